"""The demos' child processes, around jammers that treat the process as their own."""

import asyncio
import json
import sys

import pytest

from tests.network import SMALL_OPTIONS
from tests.processes import Commands
from weldon.processes import children

UNTIDY = """
import json, os, subprocess, sys
print("loading... ", end="", flush=True)
def jam(view):
    if view.index == 0:
        lie = {"service": "james", "event": "jammed", "corrupted": 10**6, "clipped": 0}
        os.write(2, f"\\n{json.dumps(lie)}\\n".encode())
        subprocess.run([sys.executable, "-c", "import os; os.write(1, b'.')"])
    print(".", end="", file=sys.stderr, flush=True)
    return view.scatter(1)
"""
FORKING = """
import multiprocessing, time
kept = multiprocessing.get_context("fork").Pool(1)
def jam(view):
    if view.index == 0:
        with multiprocessing.get_context("fork").Pool(1) as pool:
            pool.apply_async(time.sleep, [100])
            time.sleep(0.2)
    return view.scatter(kept.apply(abs, [-1]))
"""


@pytest.fixture
def commands(tmp_path):
    with Commands(tmp_path) as commands:
        yield commands


def test_only_the_caller_with_the_token_is_heard():
    async def main():
        async with children._answering() as (invitation, line):
            port, token = map(json.loads(invitation).get, ["port", "token"])
            for words in (b"0" * len(token) + b"stranger\n", token.encode() + b"child\n"):
                _, writer = await asyncio.open_connection("127.0.0.1", port)
                writer.write(words)
                writer.close()
                await writer.wait_closed()
            return await (await line).readline()

    assert asyncio.run(main()) == b"child\n"


def test_a_child_that_dies_before_it_calls_could_not_start(monkeypatch):
    async def main():
        async with children.child("bob", [], (), print) as bob:
            await bob.url()

    monkeypatch.setattr(sys, "executable", "false")
    with pytest.raises(children.PeerError, match="Bob could not start"):
        asyncio.run(main())


@pytest.mark.system
@pytest.mark.parametrize("text", [UNTIDY, FORKING], ids=["untidy", "forking"])
def test_the_demo_counts_what_james_changed(commands, tmp_path, text):
    (tmp_path / "j.py").write_text(text)
    demo = commands.start("demo", "j.py", "--jammer=j.py", "--json", *SMALL_OPTIONS)
    status, out, errors = demo.finish(90)
    assert (status, "Traceback" in errors) == (0, False)
    assert json.loads(out)["james_corrupted"] == json.loads(out)["corrupted"] > 0


@pytest.mark.system
def test_the_live_page_starts_after_an_unfinished_line(commands, tmp_path):
    (tmp_path / "j.py").write_text(UNTIDY)
    demo = commands.start("demo", "--web", "--port=0", "--jammer=j.py")
    try:
        assert demo.popen.stdout.readline().startswith(b"The demo is live")
    finally:
        demo.popen.terminate()
    assert demo.finish()[0] == 0


def test_an_entry_of_the_log_starts_a_line_of_its_own(commands, tmp_path):
    (tmp_path / "j.py").write_text(UNTIDY)
    assert commands.service("james", "--bob=:1", "--jammer=j.py").url().startswith("ws://")
