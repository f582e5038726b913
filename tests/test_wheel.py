"""The built wheel, installed apart from the clone, beside a user's own modules."""

import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

pytestmark = pytest.mark.system

ROOT = Path(__file__).parent.parent
FULL = ["--feedback=full", "--n=2^13"]
#: The example of docs/paper.md at release 0.1.
OLD_EXAMPLE = """
from james.loading import load_jammer
from weldon.paper import theorem_1
from weldon.paper.settings import Theorem1

report = theorem_1.run(Theorem1(n=1024, rho=0.02), load_jammer("burst"))
print(report.results["rate"])
"""


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Runs a Python that has the wheel and this one's libraries, but not the clone."""
    home = tmp_path_factory.mktemp("wheel")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", home], check=True)
    (site,) = home.glob("lib/*/site-packages")
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", site, ROOT]
    subprocess.run(pip, check=True)
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))

    def run(folder, *arguments):
        environment = os.environ | {"PYTHONPATH": "", "WELDON_CACHE": str(home / "plans")}
        command = [home / "bin/python", *arguments]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert run(home, "-c", "import weldon; print(weldon.__file__)").startswith(str(site))
    return run


@pytest.fixture
def crowded(tmp_path):
    """A folder whose modules have the names of Weldon's folders."""
    for name in ("common", "alice", "james"):
        (tmp_path / f"{name}.py").write_text("MINE = 3\n")
    (tmp_path / "bob").mkdir()
    (tmp_path / "bob/__init__.py").write_text("MINE = 3\n")
    return tmp_path


def test_a_script_keeps_its_own_modules_and_can_transfer(python, crowded):
    (crowded / "script.py").write_text(
        "import alice, bob, common, james, weldon\n"
        "print(weldon.transfer(b'hi', feedback='full').data, alice.MINE + bob.MINE + james.MINE)\n"
    )
    assert python(crowded, "script.py") == "b'hi' 9\n"


def test_a_jammer_may_lie_beside_them_and_import_them(python, crowded):
    (crowded / "mine.py").write_text(
        "import common\n\ndef jam(view):\n    return view.scatter(common.MINE)\n"
    )
    table = python(crowded, "-m", "weldon", "arena", *FULL, "--jammer=mine.py", "--trials=2")
    assert re.search(r"mine.py +2/2", table)


def test_the_papers_example_of_0_1_still_runs(python, tmp_path):
    assert 0.5 < float(python(tmp_path, "-c", OLD_EXAMPLE)) < 1
