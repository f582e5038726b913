"""Slow and broken cables between three network namespaces."""

import json
import time

import pytest

from tests.hosts.sites import in_namespaces
from tests.network import SMALL_OPTIONS, noise
from tests.processes import PATIENCE, Commands

pytestmark = pytest.mark.system

DELAY = 0.025
# While the file `hold` exists, he stops in the second frame and says so, for a cable to be cut.
HOLDING_JAMMER = """
import pathlib, time

def jam(view):
    while view.frame == 1 and pathlib.Path("hold").exists():
        pathlib.Path("holding").touch()
        time.sleep(0.02)
    return view.scatter(view.budget * len(view.block) // view.remaining)
"""


def test_a_delayed_link_costs_time_and_nothing_else(tmp_path):
    with in_namespaces(tmp_path, delay=DELAY, james=["--jammer=optimal"]) as site:
        report = site.deliver(noise(30_000))
    # After every stage but the last, Alice waits for a trip along all three cables.
    assert report["seconds"] > (report["stages"] - 1) * 3 * DELAY > 0


def cut_in_mid_transfer(site, cable):
    folder, deadline = site.commands.folder, time.monotonic() + PATIENCE
    (folder / "hold").touch()
    started = site.start(noise(9000), *SMALL_OPTIONS)
    while not (folder / "holding").exists():
        assert time.monotonic() < deadline
        time.sleep(0.02)
    site.hosts.plug(*cable, "down")
    for marker in ("hold", "holding"):
        (folder / marker).unlink()
    return started


@pytest.fixture
def james(tmp_path):
    (tmp_path / "holding.py").write_text(HOLDING_JAMMER)
    return ["--jammer=holding.py"]


def test_a_short_cut_is_survived(tmp_path, james):
    with in_namespaces(tmp_path, james=james) as site:
        alice, name = cut_in_mid_transfer(site, ("james", "bob"))
        time.sleep(1)
        assert alice.popen.poll() is None
        site.hosts.plug("james", "bob", "up")
        site.confirm(alice, name)


@pytest.mark.parametrize("cable", [("james", "bob"), ("alice", "bob")], ids=["forward", "feedback"])
def test_a_lasting_cut_fails_cleanly_and_the_next_transfer_works(tmp_path, james, cable):
    with Commands(tmp_path) as commands:  # Compiling kernels would outlast Bob's short patience.
        assert commands.run("simulate", *SMALL_OPTIONS, "--trials=1")[0] == 0
    with in_namespaces(tmp_path, james=james, bob=["--idle-timeout=8"]) as site:
        alice, _ = cut_in_mid_transfer(site, cable)
        status, output, errors = alice.finish()
        assert (status, json.loads(output)["delivered"]) == (1, False)
        assert "Traceback" not in errors
        assert "nothing came from James" in site.at_bob.wait_for("failed")["reason"]
        assert not list(site.received.iterdir())
        site.hosts.plug(*cable, "up")
        site.deliver(noise(9000), *SMALL_OPTIONS)
