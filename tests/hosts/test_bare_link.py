"""A bare link across three network namespaces, with a James who knows nothing of Weldon."""

import json
import os
import shutil
import signal
import subprocess

import pytest

from tests.hosts.namespaces import Hosts
from tests.network import noise
from tests.processes import Commands

pytestmark = pytest.mark.system


@pytest.mark.skipif(not all(map(shutil.which, ("zzuf", "socat"))), reason="needs zzuf and socat")
def test_a_file_crosses_socat_and_zzuf_on_a_delayed_link(tmp_path):
    (tmp_path / "file").write_bytes(data := noise(30_000))
    with Hosts(delay=0.01) as hosts, Commands(tmp_path) as commands:
        hosts.lay_out()
        serving = [f"--listen={hosts.listen(8765)}", f"--link=tcp://{hosts.listen(9000)}"]
        bob = commands.start("bob", *serving, "--log-format=json", prefix=hosts.inside("bob"))
        bob.wait_for("listening")
        onward = hosts.place("bob", 9000, seen_from="james")
        relay = f"socat -u TCP-LISTEN:9000 - | zzuf -r 0.05 | socat -u - TCP:{onward}"
        james = subprocess.Popen([*hosts.inside("james"), "sh", "-c", relay], process_group=0)
        commands.enter_context(james)
        commands.callback(os.killpg, james.pid, signal.SIGKILL)
        way = [
            f"--link=tcp://{hosts.place('james', 9000, seen_from='alice')}",
            f"--bob={hosts.url('bob', 8765, seen_from='alice')}",
        ]
        status, output, errors = commands.run(
            "alice", "file", "--adaptive", "--json", *way, prefix=hosts.inside("alice")
        )
    assert status == 0, (output, errors)
    assert (tmp_path / "received/file").read_bytes() == data
    report = json.loads(output)
    assert (report["noise"], report["slips"]) == (pytest.approx(0.05, abs=0.01), 0)
