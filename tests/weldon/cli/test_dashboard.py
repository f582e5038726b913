import signal
import socket
import urllib.request

import pytest

from tests.processes import Commands


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("alice --control --via=1 --bob=2 notes.txt", "--control goes with no FILE"),
        ("demo --web --json", "no --record or --json"),
        ("demo --web notes.txt", "notes.txt is not a picture"),
        ("demo --web --port={taken}", "choose another --port"),
        ("dashboard --bob=nowhere", "'nowhere' is not an address"),
    ],
)
def test_bad_usage_is_one_sentence(tmp_path, arguments, complaint):
    (tmp_path / "notes.txt").write_text("no picture")
    with socket.create_server(("127.0.0.1", 0)) as taken, Commands(tmp_path) as commands:
        status, _, errors = commands.run(*arguments.format(taken=taken.getsockname()[1]).split())
    assert (status, errors.count("\n")) == (2, 1)
    assert complaint in errors


def test_the_page_is_served_before_any_service_is_up(tmp_path):
    with socket.socket() as silent, Commands(tmp_path) as commands:
        silent.bind(("127.0.0.1", 0))
        peers = [f"--{role}={silent.getsockname()[1]}" for role in ("alice", "james", "bob")]
        dashboard = commands.service("dashboard", *peers)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(dashboard.url()) as page:
            assert b"<h1>Weldon</h1>" in page.read()
        dashboard.popen.send_signal(signal.SIGTERM)
        assert dashboard.finish()[0] == 0
