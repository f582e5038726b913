"""Real processes, ended by SIGKILL."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.network import noise
from tests.processes import PATIENCE, Commands

pytestmark = pytest.mark.system

SLOW_JAMMER = """
import time

def jam(view):
    time.sleep(0.02)
    return view.scatter(view.budget * len(view.block) // view.remaining)
"""


def test_a_few_seeded_kills_of_each_party():
    script = Path(__file__).parents[2] / "benchmarks/kills.py"
    command = [sys.executable, script, "--kills=15", "--size=0"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    assert "through 15 kills" in done.stdout


def test_the_same_command_goes_on_after_both_ends_were_killed(tmp_path):
    (tmp_path / "file").write_bytes(data := noise(30_000))
    (tmp_path / "slow.py").write_text(SLOW_JAMMER)
    with Commands(tmp_path) as commands:
        bob = (first := commands.service("bob", "--once")).url()
        via = commands.service("james", f"--bob={bob}", "--jammer=slow.py").url()
        command = ["alice", "file", "--adaptive", "--resume", f"--via={via}", f"--bob={bob}"]
        alice = commands.start(*command, "--log-format=json")
        alice.wait_for("stage")
        alice.popen.kill()
        first.wait_for("paused")
        first.popen.kill()
        first.popen.wait()
        second = commands.start("bob", "--once", f"--listen={bob.removeprefix('ws://')}")
        status, _, errors = commands.run(*command)
        assert (status, second.finish()[0]) == (0, 0), errors
    assert "Alice goes on from where Bob stands" in errors
    assert [path.read_bytes() for path in (tmp_path / "received").iterdir()] == [data]
