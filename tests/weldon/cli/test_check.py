import json
import socket

import pytest

from tests.processes import Commands


def test_services_that_are_down_fail_once(tmp_path):
    with socket.socket() as closed, Commands(tmp_path) as commands:
        closed.bind(("127.0.0.1", 0))
        url = f"ws://127.0.0.1:{closed.getsockname()[1]}"
        status, output, _ = commands.run(
            "check", "--via", url, "--bob", url, "--connect-timeout=0.1"
        )
    first, *rest = output.decode().splitlines()
    assert status == 1
    assert f"cannot reach Bob at {url}" in first
    assert {line.split()[0] for line in rest} == {"skipped"}


@pytest.mark.system
@pytest.mark.parametrize(
    ("at_bob", "at_james", "own", "reason"),
    [
        (["--key-file=key"], [], ["--key-file=key"], None),
        (["--key-file=key"], [], [], "not delivered"),
        ([], [], ["--key-file=key"], "Bob has no --key-file"),
        ([], ["--rho=0.0501"], [], "James passed a frame's budget"),
        (["--max-transfers=1"], [], [], "--max-transfers"),
    ],
)
def test_running_services_are_judged(tmp_path, at_bob, at_james, own, reason):
    (tmp_path / "key").write_text("secret")
    with Commands(tmp_path) as commands:
        bob = commands.service("bob", *at_bob).url()
        via = commands.service("james", "--bob", bob, *at_james).url()
        status, output, _ = commands.run("check", "--via", via, "--bob", bob, "--json", *own)
    report = json.loads(output)
    failed = [each["detail"] for each in report["checks"] if each["outcome"] != "passed"]
    assert (status, report["passed"]) == (1 if reason else 0, not reason), failed
    if reason:
        assert reason in failed[0]
    else:
        assert len(list(tmp_path.glob("received/check-*.bin"))) == 7
