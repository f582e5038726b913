"""The commands over bare links made of Debian's zzuf and socat."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import time

import pytest

from tests.network import noise, reserved_port
from tests.processes import PATIENCE, Commands

pytestmark = [
    pytest.mark.system,
    pytest.mark.skipif(
        not all(map(shutil.which, ("zzuf", "socat"))), reason="needs zzuf and socat"
    ),
]
DATA = noise(20_000)
#: Passes on 960 bytes a second, as a line of 9,600 baud does.
SLOW = """import os, time
while data := os.read(0, 48):
    time.sleep(len(data) / 960)
    os.write(1, data)"""


@pytest.fixture
def commands(tmp_path):
    (tmp_path / "file").write_bytes(DATA)
    with Commands(tmp_path) as started:
        yield started


def socat(commands, *arguments, making=()):
    process = commands.enter_context(subprocess.Popen(["socat", *arguments], cwd=commands.folder))
    commands.callback(process.terminate)
    deadline = time.monotonic() + PATIENCE
    while not all((commands.folder / name).exists() for name in making):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return process


def report_of(outcome):
    status, output, errors = outcome
    assert status == 0, (output, errors)
    return json.loads(output)


@pytest.mark.parametrize("mode", [["--adaptive"], [], ["--q=256", "--rho=0.3"]], ids=str)
def test_zzuf_is_a_jammer(commands, mode):
    report = report_of(commands.run("demo", "file", "--json", "--through=zzuf -r 0.02", *mode))
    assert (report["identical"], report["slips"]) == (True, 0)
    assert report["noise"] > 0.015
    assert report["feedback_rate"] <= 0.05


@pytest.mark.parametrize(
    ("through", "complaint"), [("tr a b", "stdbuf -o0"), ("exit 3", "exit 3 ended with status 3")]
)
def test_a_filter_that_holds_bytes_back_or_fails_is_named(commands, through, complaint):
    status, _, errors = commands.run("demo", "file", "--adaptive", f"--through={through}")
    assert status == 1
    assert complaint in errors
    assert "Traceback" not in errors


def test_the_advice_for_such_a_filter_works(commands):
    through = "--through=stdbuf -o0 tr a b"
    assert report_of(commands.run("demo", "file", "--adaptive", "--json", through))["identical"]


def test_9600_baud_works_with_the_default_timeouts(commands):
    through = f"--through=zzuf -r 0.01 | {shlex.join([sys.executable, '-c', SLOW])}"
    (commands.folder / "file").write_bytes(DATA[:3000])
    report = report_of(commands.run("demo", "file", "--adaptive", "--json", through))
    assert (report["identical"], report["slips"]) == (True, 0)


@pytest.mark.parametrize("baud", [[], ["--baud=115200"]], ids=["as set", "serial"])
def test_a_pair_of_pseudo_terminals_until_it_is_unplugged(commands, baud):
    cable = socat(commands, "pty,link=near", "pty,link=far", making=("near", "far"))
    bob = commands.service("bob", "--link=far", *baud)
    alice = ["alice", "file", "--adaptive", "--json", "--link=near", f"--bob={bob.url()}", *baud]
    for name in "ab":
        assert report_of(commands.run(*alice, f"--name={name}"))["corrupted"] == 0
        assert (commands.folder / "received" / name).read_bytes() == DATA
    (commands.folder / "file").write_bytes(noise(2_000_000))
    sending = commands.start(*alice, "--log-format=json")
    sending.wait_for("started")
    cable.terminate()
    status, output, _ = sending.finish()
    assert status == 1
    assert "unplugged" in json.loads(output)["reason"]


def test_a_tcp_relay_with_noise_in_it(commands):
    bob = commands.service("bob", "--link=tcp://127.0.0.1:0", "--once")
    listening = bob.wait_for("listening")
    with reserved_port() as (_, url):
        port = url.rpartition(":")[2]
    script = f"zzuf -r 0.03 | socat -u - TCP:{listening['link'].removeprefix('tcp://')}"
    (commands.folder / "james").write_text(script)
    socat(commands, "-u", f"TCP-LISTEN:{port},bind=127.0.0.1,reuseaddr", "EXEC:sh james")
    way = [f"--link=tcp://127.0.0.1:{port}", f"--bob={listening['url']}"]
    assert report_of(commands.run("alice", "file", "--adaptive", "--json", *way))["noise"] > 0.02
    assert bob.finish()[0] == 0
    assert (commands.folder / "received/file").read_bytes() == DATA


def test_on_standard_output_her_report_goes_aside(commands):
    ends = os.pipe()
    with os.fdopen(ends[0], "rb") as reading, os.fdopen(ends[1], "wb") as writing:
        bob = commands.service("bob", "--link=-", "--out=-", stdin=reading)
        alice = [sys.executable, "-m", "weldon", "alice", "--text=hi", "--link=-", "--json"]
        done = subprocess.run(
            [*alice, f"--bob={bob.url()}"], stdout=writing, stderr=subprocess.PIPE, check=True
        )
    assert json.loads(done.stderr.splitlines()[-1])["delivered"]
    assert bob.finish()[:2] == (0, b"hi")
