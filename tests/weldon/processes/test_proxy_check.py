import asyncio
import contextlib
import json
import socket
import sys

import msgpack
import pytest

from tests.network import PATIENCE, SMALL, SMALL_OPTIONS, dial, mock, noise, synchronous
from tests.processes import Commands
from weldon.processes.proxy_check import check_proxy
from weldon_alice.source import Source
from weldon_common.errors import UsageError
from weldon_common.network.limits import Limits

LIMITS = Limits(connect=PATIENCE, idle=PATIENCE)


def source(size=500):
    return Source.from_bytes("file", noise(size))


async def check(rewrite, size=500):
    """Check a proxy that passes each message through `rewrite`."""
    listener = socket.create_server(("127.0.0.1", 0))

    async def proxy(alice):
        async with dial(f"ws://127.0.0.1:{listener.getsockname()[1]}/forward") as bob:
            with contextlib.suppress(asyncio.CancelledError):
                async for data in alice:
                    await bob.send(msgpack.packb(rewrite(msgpack.unpackb(data))))

    async with mock(proxy) as url:
        return await check_proxy(source(size), SMALL, via=url, listen=listener, limits=LIMITS)


def flip(bits, blocks):
    """Flips so many bits of the first byte of each of a frame's first blocks."""

    def rewrite(message):
        if message["type"] == "block" and message["index"] < blocks:
            first, *rest = message["symbols"]
            message["symbols"] = bytes([first ^ (1 << bits) - 1, *rest])
        return message

    return rewrite


@synchronous
async def test_what_it_spent_is_counted_frame_by_frame():
    finding = await check(flip(3, blocks=10), size=4000)
    assert (finding.fault, finding.spent, finding.excess) == ("", [30, 30], 0)
    assert finding.report.delivered
    assert not finding.won


@synchronous
async def test_destroying_the_frame_is_no_win():
    def scramble(message):
        if message["type"] == "block":
            message["symbols"] = noise(len(message["symbols"]), message["index"])
        return message

    finding = await check(scramble)
    assert (finding.fault, finding.report.delivered, finding.won) == ("", False, False)
    assert finding.excess == finding.spent[0] - finding.report.plan.budget > 0


@pytest.mark.parametrize(
    ("kind", "change", "fault"),
    [
        ("hello", {"frames": 9}, "altered the hello"),
        ("block", {"symbols": b""}, "and 0 came"),
        ("block", {"note": 1}, "never anything else"),
        ("block", {"index": 1}, "block 0 of frame 0 was due"),
    ],
)
@synchronous
async def test_a_breach_of_the_wire_is_named(kind, change, fault):
    finding = await check(lambda message: message | change if message["type"] == kind else message)
    assert fault in finding.fault
    assert not finding.won


@synchronous
async def test_a_proxy_that_exits_or_cannot_start():
    command = [sys.executable, "-c", "import sys; sys.exit(3 if '{port}'.isdigit() else 4)"]
    finding = await check_proxy(source(), SMALL, command=command, limits=LIMITS)
    assert "exited with status 3" in finding.fault
    with pytest.raises(UsageError, match="cannot start the proxy 'no-such-program'"):
        await check_proxy(source(), SMALL, command=["no-such-program"], limits=LIMITS)


@pytest.mark.system
def test_the_command_checks_our_own_james(tmp_path):
    (tmp_path / "file").write_bytes(noise(500))
    james = [sys.executable, "-m", "weldon", "james", "--jammer=optimal"]
    with Commands(tmp_path) as commands:
        options = [*SMALL_OPTIONS, "--file=file", "--json", f"--timeout={PATIENCE}"]
        status, output, errors = commands.run("check-proxy", *options, "--", *james)
    facts = json.loads(output)
    assert status == 0, errors
    assert facts["spent"] == [facts["budget"]]
    assert (facts["obeys_wire"], facts["delivered"], facts["won"]) == (True, True, False)
