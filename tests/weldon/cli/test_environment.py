"""Variables that are not meant for the command, other systems' habits, and typed secrets."""

import os
import socket
import sys
import types

import click.core
import pytest

from tests.james.helpers import FULL_OPTIONS
from tests.processes import Commands
from weldon.arena import workers
from weldon.cli import _variables, main, weldon
from weldon_common import notices
from weldon_common.text import cause

ALICE = "alice --via=:1 --bob=:1"


@pytest.fixture
def parse(monkeypatch):
    """The values that a command would be given."""

    def parse(line, **variables):
        for name, value in variables.items():
            monkeypatch.setenv(f"WELDON_{name}", value)
        name, *arguments = line.split()
        return weldon.get_command(None, name).make_context(name, arguments).params

    monkeypatch.setattr(_variables, "_read", {})
    return parse


@pytest.fixture
def refusal(monkeypatch, capsys, tmp_path):
    def refusal(line, status=2, **variables):
        for name, value in variables.items():
            monkeypatch.setenv(f"WELDON_{name}", value)
        monkeypatch.setattr(sys, "argv", ["weldon", *line.split()])
        with pytest.raises(SystemExit, match=str(status)):
            main()
        return capsys.readouterr().err

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(notices.logger, "handlers", [])
    monkeypatch.setattr(_variables, "_read", {})
    return refusal


@pytest.mark.parametrize(
    ("line", "name", "value"),
    [
        ("demo", "PORT", "http"),
        ("demo --web", "PORT", "tcp://10.0.0.7:8080"),
        ("demo --web", "JSON", "1"),
        ("demo --web", "TRACE", "1"),
        ("demo --web", "RECORD", "/dev/null/x"),
        ("demo", "MARGIN", "3"),
        ("demo", "GIVE_UP", "1e6"),
        ("demo --adaptive", "KAPPA", "1/64"),
        ("demo", "SEED", " "),
        (f"{ALICE} file", "TEXT", "hello"),
        (f"{ALICE} file", "CONTROL", "1"),
        (f"{ALICE} --control", "NAME", "a"),
        (f"{ALICE} file", "TLS_CA", "missing.pem"),
        ("bob", "TLS_KEY", "key.pem"),
    ],
)
def test_a_variable_that_the_command_has_no_use_for_changes_nothing(parse, line, name, value):
    assert parse(line) == parse(line, **{name: value})


def test_the_same_variables_are_read_where_they_are_used(parse):
    assert parse("demo", WEB="1", PORT="81")["port"] == 81
    assert parse("demo", ADAPTIVE="1", MARGIN="3")["margin"] == 3
    assert parse(ALICE, TEXT="hello")["text"] == "hello"


def test_a_jammers_options_may_hold_spaces_and_belong_to_him(parse):
    variables = {"JAMMER": "impostor", "JAMMER_OPTION": "file=my  file count=2 a='b c=d' 'e=f g'"}
    options = ("file=my  file", "count=2", "a=b c=d", "e=f g")
    assert parse("simulate", **variables)["jammer_option"] == options
    assert parse("simulate --jammer=burst", **variables)["jammer_option"] == ()


@pytest.mark.parametrize(
    ("line", "name", "value"),
    [
        ("plan", "RHO", "much"),
        ("plan", "RHO", "0.7"),
        ("bob", "LISTEN", "nowhere"),
        ("bob", "KEY_FILE", "missing"),
        ("bob", "ONCE", "perhaps"),
        ("simulate", "JAMMER", "nobody"),
        ("alice --text=a --via=wss://127.0.0.1:1 --bob=:1", "TLS_CA", "missing.pem"),
    ],
)
def test_a_variable_that_stops_the_work_is_named_in_one_line(refusal, line, name, value):
    errors = refusal(line, **{name: value})
    assert (f"WELDON_{name}" in errors, errors.count("\n")) == (True, 1)


def test_variables_for_other_programs_stop_nothing(tmp_path):
    others = {"NUMBA_DISABLE_JIT": "1", "NUMBA_NUM_THREADS": "0", "WEBSOCKETS_MAX_LOG_SIZE": ""}
    (tmp_path / "j.py").write_text(
        "import os\nos.write(1, b'noise')\njam = lambda view: view.block"
    )
    with Commands(tmp_path) as commands:
        options = [*FULL_OPTIONS, "--trials=1", "--json", "--jammer=j.py"]
        status, out, errors = commands.run("simulate", *options, env=others)
    assert (status, out[:1], "Traceback" in errors) == (0, b"{", False)


@pytest.mark.parametrize(
    "line",
    [
        "alice --text=a --via=wss://ann:c0ffee@host --bob=:1",
        "alice --text=a --via=ann:c0ffee@host:1 --bob=:1",
        "james --bob=wss://host/?token=c0ffee --listen=:0",
        "bob --listen=ws://ann:p?c0ffee@host:1",
        "bob wss://ann:c0ffee@host",
        f"{ALICE} wss://ann:c0ffee@host",
        f"{ALICE} --text=a --key-file={'c0ffee00' * 8}",
        "bob --tls-cert=a --tls-key=-----BEGIN_PRIVATE_KEY-----c0ffee",
        "arena --feedback=full --n=2^12 --jammer=none --scheduler=tls://ann:c0ffee@127.0.0.1:1",
    ],
)
def test_a_typed_secret_is_not_repeated(refusal, line):
    assert "c0ffee" not in refusal(line)


def test_a_token_in_a_path_is_not_repeated(refusal):
    places = "--via=ws://127.0.0.1:1/c0ffee --bob=:1/c0ffee"
    message = refusal(f"alice --text=a --feedback=none {places} --connect-timeout=0.1", status=1)
    assert "cannot reach Bob at ws://127.0.0.1:1/***" in message


def test_a_tls_scheduler_without_settings_says_which(refusal):
    line = "arena --feedback=full --n=2^12 --jammer=none --scheduler=tls://127.0.0.1:1"
    assert "TLS__CA_FILE" in refusal(line)


def test_windows_leaves_an_argument_as_it_was_typed(refusal, monkeypatch, tmp_path):
    (tmp_path / "scan1.txt").touch()
    monkeypatch.setattr(click.core, "os", types.SimpleNamespace(**{**vars(os), "name": "nt"}))
    assert "cannot read scan[1].txt" in refusal(f"{ALICE} scan[1].txt --connect-timeout=0.1")


def test_windows_gets_no_more_workers_than_its_pool_takes(monkeypatch):
    monkeypatch.setattr(workers, "sys", types.SimpleNamespace(platform="win32"))
    with workers.local_workers(64) as pool:
        assert pool.backlog == 2 * 61


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (socket.gaierror(8, "nodename nor servname provided"), "nodename nor servname provided"),
        (socket.gaierror(11001, "getaddrinfo failed"), "getaddrinfo failed"),
        (ConnectionRefusedError(22, "The remote computer refused"), "the remote computer refused"),
        (OSError(13, "Connect call failed ('127.0.0.1', 1)"), "permission denied"),
    ],
)
def test_an_error_keeps_its_systems_words(error, words):
    assert cause(error) == words
