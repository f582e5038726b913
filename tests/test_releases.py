"""The earlier releases themselves, out of the repository's history, against this one."""

import io
import os
import subprocess
import tarfile
from pathlib import Path

import pytest

import weldon
from tests.network import noise
from tests.processes import Commands
from tests.test_docs import run_page

pytestmark = pytest.mark.system

RELEASES = {"0.1": "c37c19d", "0.2": "b5a10c8"}
PLANS = [["--feedback=full", "--rho=0.2"], ["--rho=0.05", "--feedback=0.1", "--n=2^17"]]


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    """The environment in which `python -m weldon` is that release."""
    command = ["git", "-C", Path(__file__).parent.parent, "archive", RELEASES[request.param]]
    archive = subprocess.run(command, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this clone does not have the history of release {request.param}")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    # Release 0.1 has its packages at the top, and later ones each in a folder of its own.
    paths = [folder, *(path.parent for path in folder.glob("*/weldon_*"))]
    return {"PYTHONPATH": os.pathsep.join(map(str, paths)), "WELDON_CACHE": str(folder / "plans")}


def root_of(release):
    return Path(release["WELDON_CACHE"]).parent


@pytest.mark.parametrize("options", [*PLANS, ["--adaptive"]], ids=["full", "minimal", "adaptive"])
def test_its_alice_reaches_this_james_and_bob(release, options, tmp_path):
    if options == ["--adaptive"] and not (root_of(release) / "docs/adaptive.md").exists():
        pytest.skip("this release has no adaptive transfers")
    (tmp_path / "file").write_bytes(noise(9000))
    with Commands(tmp_path) as commands:
        bob = commands.service("bob", "--once", "--out=out")
        at_bob = f"--bob={bob.url()}"
        james = commands.service("james", "--once", at_bob, "--jammer=optimal")
        status, _, errors = commands.run(
            "alice", "file", at_bob, f"--via={james.url()}", *options, env=release
        )
    assert status == 0, errors
    assert (tmp_path / "out/file").read_bytes() == noise(9000)


@pytest.mark.parametrize("options", [PLANS[0], ["--adaptive"]], ids=str)
def test_its_bob_refuses_this_alice_in_a_sentence(release, options, tmp_path):
    (tmp_path / "file").write_bytes(b"data")
    with Commands(tmp_path) as commands:
        url = commands.service("bob", "--out=out", env=release).url()
        status, _, errors = commands.run("alice", "file", f"--bob={url}", f"--via={url}", *options)
    assert status == 1
    assert "Bob refused the transfer: the plan is not for code version 1" in errors


@pytest.mark.parametrize("page", ["README.md", "docs/api.md", "docs/jammers.md", "docs/paper.md"])
def test_the_examples_in_its_docs_run_here(release, page, request):
    run_page(root_of(release) / page, request)


@pytest.mark.parametrize("name", ["pulse.py", "lucky.py"])
@pytest.mark.parametrize("adaptive", [False, True])
def test_its_example_jammers_play_on_these_plans(release, name, adaptive):
    jammer = str(root_of(release) / "examples/jammers" / name)
    result = weldon.transfer(noise(9000), q=4, feedback=0.2, adaptive=adaptive, jammer=jammer)
    assert result.data == noise(9000)
    assert result.report.corrupted
