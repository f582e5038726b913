"""Each cable between three network namespaces is cut until both ends notice, and then mended."""

import json
import time

import pytest

from tests.hosts.namespaces import CABLES
from tests.hosts.sites import in_namespaces
from tests.network import noise
from tests.processes import PATIENCE

pytestmark = pytest.mark.system

# After a few blocks of each connection he waits for `go`, so that the cut falls in mid-transfer.
HOLDING_JAMMER = """
import pathlib, time

def jam(view):
    while view.index == 5 and view.frame == 0 and not pathlib.Path("go").exists():
        pathlib.Path("holding").touch()
        time.sleep(0.02)
    return view.scatter(view.budget * len(view.block) // view.remaining)
"""


@pytest.mark.parametrize("cable", CABLES, ids=["to James", "from James", "feedback"])
def test_a_file_arrives_once_the_cable_is_mended(tmp_path, cable):
    (tmp_path / "holding.py").write_text(HOLDING_JAMMER)
    brief = ["--idle-timeout=6", "--connect-timeout=4"]
    with in_namespaces(tmp_path, james=["--jammer=holding.py", *brief], bob=brief[:1]) as site:
        alice, name = site.start(noise(30_000), "--adaptive", "--resume", *brief)
        deadline = time.monotonic() + PATIENCE
        while not (tmp_path / "holding").exists():
            assert time.monotonic() < deadline
            time.sleep(0.02)
        time.sleep(0.2)  # For the blocks before to be answered.
        site.hosts.plug(*cable, "down")
        (tmp_path / "go").touch()
        alice.wait_for("paused")
        site.at_bob.wait_for("paused")
        site.hosts.plug(*cable, "up")
        site.confirm(alice, name)
        assert site.at_bob.wait_for("resumed")["block"] >= 5
    assert [path.name for path in site.received.iterdir()] == [name]
    assert "failed" not in [json.loads(line)["event"] for line in site.at_bob.lines]
