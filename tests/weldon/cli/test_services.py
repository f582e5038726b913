"""The commands of the three services and the demo, as a user runs them."""

import http.client
import json
import re
import signal
import sys

import psutil
import pytest

from tests.network import SMALL_OPTIONS, noise, reserved_port
from tests.processes import Commands
from weldon.cli import main
from weldon.processes.demo import sample_file
from weldon_common import notices
from weldon_common.network.address import bind, url_of


@pytest.fixture
def commands(tmp_path):
    with Commands(tmp_path) as commands:
        yield commands


def health(url):
    connection = http.client.HTTPConnection(url.removeprefix("ws://"), timeout=60)
    try:
        connection.request("GET", "/health")
        response = connection.getresponse()
        return response.status, response.read()
    finally:
        connection.close()


def test_an_ordinary_day(commands, tmp_path):
    assert commands.run("keygen", "key")[0] == commands.run("keygen", "other")[0] == 0
    windows = (tmp_path / "key").read_text().replace("\n", "\r\n").encode("utf-8-sig")
    (tmp_path / "windows").write_bytes(windows)
    (tmp_path / "-é 文.bin").write_bytes(noise(4000))
    bob = commands.service("bob", env={"WELDON_OUT": "inbox", "WELDON_KEY_FILE": "key"})
    at_bob = bob.url()
    james = commands.start("james", "--listen=:0", "--bob", at_bob[5:], "--jammer=burst")
    via = re.search(r'james - listening url="(.*?)"', james.popen.stderr.readline().decode())[1]
    assert health(at_bob) == health(via) == (200, b"ok\n")
    alice = ["alice", "--via", via, "--bob", at_bob, "--rho=5%", "--feedback=full", "--n=2^15"]

    status, out, errors = commands.run(*alice, "--key-file=windows", "--json", "--", "-é 文.bin")
    report = json.loads(out)
    assert (status, report["delivered"], report["list_size"]) == (0, True, 1)
    assert all(line.endswith("s so far)...") for line in errors.splitlines())
    assert (tmp_path / "inbox/-é 文.bin").read_bytes() == noise(4000)
    assert bob.wait_for("delivered")["transfer"] == report["transfer"]

    status, out, _ = commands.run(*alice, "--key-file=other", "--text=hello")
    assert status == 1
    assert out.startswith(b"Not delivered: wrong key")
    assert len(list((tmp_path / "inbox").iterdir())) == 1

    bob.popen.send_signal(signal.SIGTERM)
    james.popen.send_signal(signal.SIGINT)
    status, out, errors = bob.finish()
    assert status == 0
    assert all(json.loads(line)["service"] == "bob" for line in errors.splitlines())
    for row in ("rate", "capacity 0.714", "feedback rate", "corrupted", "stages", "list size"):
        assert row in out.decode()
    status, _, errors = james.finish()
    assert status == 0
    assert f"james {report['transfer']} jammed frame=1 corrupted=1638 clipped=0\n" in errors


def test_from_standard_input_to_standard_output_without_uvloop(commands, tmp_path):
    (tmp_path / "uvloop.py").write_text("raise ImportError")
    (tmp_path / "input").write_bytes(noise(1000))
    bob = commands.service("bob", "--out=-")
    url = bob.url()
    with (tmp_path / "input").open("rb") as stdin:
        alice = commands.run("alice", "-", "--via", url, "--bob", url, *SMALL_OPTIONS, stdin=stdin)
    assert alice[0] == 0
    assert bob.finish()[:2] == (0, noise(1000))


@pytest.mark.system
def test_the_demo_as_it_comes(commands, tmp_path):
    status, out, _ = commands.run("demo", "--json", "--out=kept", env={"WELDON_TLS_CERT": "none"})
    report = json.loads(out)
    assert (status, report["identical"]) == (0, True)
    assert 100_000 <= report["size"] <= 300_000
    assert report["feedback_rate"] <= 0.05
    assert report["james_corrupted"] == report["frames"] * report["budget"]
    assert (tmp_path / "kept" / report["name"]).read_bytes() == sample_file().read_bytes()


@pytest.mark.system
def test_the_demo_fails_when_james_wins_or_his_jammer_breaks(commands, tmp_path):
    (tmp_path / "broken.py").write_text("def jam(view):\n    return view.blok\n")
    status, out, _ = commands.run("demo", "broken.py", *SMALL_OPTIONS, "--james-rho=0.4")
    assert (status, out[:13]) == (1, b"Not delivered")
    status, out, errors = commands.run("demo", "broken.py", *SMALL_OPTIONS, "--jammer=broken.py")
    assert (status, out) == (1, b"")
    assert "return view.blok" in errors


@pytest.mark.system
def test_ctrl_c_stops_the_demo_and_all_its_processes(commands, tmp_path):
    (tmp_path / "slow.py").write_text(
        "import time\n"
        "def jam(view):\n"
        '    print(\'{"event": "jamming"}\', flush=True)\n'
        "    time.sleep(50)\n"
    )
    demo = commands.start("demo", "slow.py", "--jammer=slow.py", *SMALL_OPTIONS)
    demo.wait_for("jamming")
    children = psutil.Process(demo.popen.pid).children()
    demo.popen.send_signal(signal.SIGINT)
    status, _, errors = demo.finish()
    assert (status, len(children)) == (1, 3)
    assert not any(child.is_running() for child in children)
    assert errors.endswith("Error: the demo was stopped\n")
    assert "Traceback" not in errors


ALICE = "alice --via {nowhere} --bob {nowhere}"


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("bob --listen {taken}", "address already in use"),
        ("james --listen {taken} --bob {nowhere}", "address already in use"),
        ("bob --listen nowhere", "is not an address"),
        ("bob --listen :0 --out file", "is a file"),
        ("bob --listen :0 --out file/inner", "cannot write to the folder"),
        ("bob --listen :0 --key-file missing", "cannot read the key file missing"),
        ("bob --listen :0 --tls-cert file", "must be a PEM certificate"),
        ("bob --listen :0 --tls-cert file --tls-key missing", "cannot read missing"),
        ("bob --listen :0 --tls-key file", "needs a --tls-cert"),
        ("james --listen :0 --bob {nowhere} --rho 2", "from 0 to 1"),
        (f"{ALICE} missing", "cannot read missing: no such file"),
        (f"{ALICE} .", "is a folder"),
        (f"{ALICE} file --rho 1/2", "1 - 1/q"),
        (f"{ALICE} file --q 3 --rho 70%", "1 - 1/q"),
        (f"{ALICE} file --text hello", "one thing to send"),
        (f"{ALICE} file --tls-ca file", "holds no PEM certificate"),
        (f"{ALICE} file --record file", "is a file"),
        ("alice file --via james --bob {nowhere}", "'james' is not an address"),
        (f"{ALICE} file file", "pack them into one file first, with tar or zip"),
        ("demo file file", "pack them into one file first, with tar or zip"),
        ("demo missing", "cannot read missing"),
        ("demo .", "is a folder"),
        ("keygen file", "exists"),
        ("replay file", "not a transcript"),
    ],
)
def test_a_mistake_gets_one_sentence_and_status_2(tmp_path, monkeypatch, capsys, line, reason):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(notices.logger, "handlers", [])
    (tmp_path / "file").write_text("content")
    with bind(":0") as taken, reserved_port() as (_, nowhere):
        arguments = line.format(taken=url_of(taken), nowhere=nowhere).split()
        monkeypatch.setattr(sys, "argv", ["weldon", *arguments])
        with pytest.raises(SystemExit) as leaving:
            main()
    out, errors = capsys.readouterr()
    assert (leaving.value.code, out) == (2, "")
    assert re.fullmatch(f"Error: .*{re.escape(reason)}.*\n", errors)
