"""Commands whose streams, locale or caches are not what they should be."""

import json
import os
import subprocess
import sys

import pytest

from tests.james.helpers import FULL_OPTIONS
from tests.network import SMALL_OPTIONS, noise
from tests.processes import Commands

ASCII = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


@pytest.fixture
def commands(tmp_path):
    with Commands(tmp_path) as commands:
        yield commands


def shell(redirection, first=":"):
    return {"prefix": ["sh", "-c", f'{first}; exec "$@" {redirection}', "sh"]}


@pytest.mark.parametrize(
    ("redirection", "reason"),
    [(">&-", "bad file descriptor"), (">/dev/full", "no space left"), (">>nearly", "too large")],
)
def test_a_result_that_was_not_written_is_a_failure(commands, tmp_path, redirection, reason):
    (tmp_path / "nearly").write_bytes(bytes(500))
    options = {"env": {"PYTHONUNBUFFERED": "1"}, **shell(redirection, "ulimit -f 1")}
    status, _, errors = commands.run("keygen", **options)
    assert status == 1
    assert errors.startswith("Error: cannot write to standard output: ")
    assert reason in errors


def test_a_code_page_gets_the_names_of_symbols_and_the_escapes_of_words():
    code = "from weldon.cli import _streams as s; s.prepare(); print('1 − ρ, é, ρω')"
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    shown = subprocess.check_output([sys.executable, "-c", code], env=environment)
    assert shown.decode("cp1252") == "1 - rho, é, \\u03c1\\u03c9\n"


@pytest.mark.system
def test_a_short_write_at_bob_is_no_delivery(commands, tmp_path):
    (tmp_path / "file").write_bytes(noise(3000))
    (tmp_path / "out").write_bytes(bytes(1024 * 512 - 1000))
    options = {"env": {"PYTHONUNBUFFERED": "1"}, **shell(">>out", "ulimit -f 1024")}
    url = (bob := commands.service("bob", "--out=-", **options)).url()
    status, out, errors = commands.run("alice", "file", "--via", url, "--bob", url, *SMALL_OPTIONS)
    assert (status, out, bob.finish()[0]) == (1, b"", 1)
    assert "Bob cannot save the file: file too large" in errors


@pytest.mark.system
def test_a_delivery_is_a_success_wherever_its_report_goes(commands, tmp_path):
    url = commands.service("bob", **shell(">/dev/full")).url()
    alice = ["alice", "--text=hi", "--via", url, "--bob", url, *SMALL_OPTIONS]
    status, _, errors = commands.run(*alice, **shell(">/dev/full"))
    assert (status, "Delivered message.txt" in errors, "Traceback" in errors) == (0, True, False)
    assert commands.run(*alice, "--log-format=JSON", **shell("<&- >&- 2>&-"))[0] == 0
    assert [path.read_bytes() for path in (tmp_path / "received").iterdir()] == [b"hi"] * 2


@pytest.mark.system
def test_a_file_that_changes_while_it_is_sent_exits_with_1(commands, tmp_path):
    (tmp_path / "file").write_bytes(noise(3 << 20)[: (1 << 20) + 9])
    (tmp_path / "meddle.py").write_text(
        "def jam(view):\n"
        "    if view.frame == view.index == 0:\n"
        "        with open('file', 'r+b') as file: file.write(b'new')\n"
        "    return view.block\n"
    )
    plan = ["--q=256", "--rho=0.01", "--feedback=full", "--n=2^18", "--kappa=1/64"]
    status, _, errors = commands.run("demo", "file", "--jammer=meddle.py", "--out=got", *plan)
    assert (status, list((tmp_path / "got").iterdir())) == (1, [])
    assert "the file changed while it was being sent" in errors


@pytest.mark.system
def test_a_name_arrives_whole_in_a_locale_that_knows_only_ascii(commands, tmp_path):
    (tmp_path / (name := "Curaçao 日本.txt")).write_bytes(b"content")
    status, out, _ = commands.run("demo", name, "--json", "--out=got", *SMALL_OPTIONS, env=ASCII)
    report = json.loads(out)
    assert (status, report["name"], report["paths"]) == (0, name, [str(tmp_path / "got" / name)])
    assert (tmp_path / "got" / name).read_bytes() == b"content"


@pytest.mark.system
def test_the_arena_needs_no_cache_and_says_so_once(commands, tmp_path):
    (tmp_path / "file").touch()
    arena = ["arena", *FULL_OPTIONS, "--jammer=BURST", "--trials=2", "--searches=0", "--seed=1e3"]
    status, out, errors = commands.run(*arena, "--workers=1", env={"WELDON_CACHE": "file/cache"})
    assert (status, b"2/2" in out) == (0, True)
    assert (errors.count("Cannot keep plans"), errors.count("cannot be resumed")) == (1, 1)
