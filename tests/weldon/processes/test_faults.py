"""One service is a process that dies, hangs or runs short. The other two are in this one."""

import asyncio
import contextlib
import dataclasses
import resource
import signal
import sys
import threading

import pytest

import weldon
import weldon_bob.fixed
from tests.network import (
    SMALL,
    SMALL_OPTIONS,
    Network,
    Seen,
    channels,
    dial,
    mock,
    noise,
    pass_time,
    synchronous,
    with_movable_clock,
)
from tests.processes import Commands
from weldon_alice.service import send
from weldon_alice.source import Source
from weldon_common.errors import PeerError
from weldon_common.network.events import BlockReceived, TransferStarted
from weldon_common.network.limits import Limits
from weldon_james.service import James

pytestmark = pytest.mark.system
DATA = noise(2000)

# Bob as a process that stops for good at one of his steps, and says so.
STUCK_BOB = """
import os, sys, time
import weldon_bob.fixed
def stick(*_):
    print('{"event": "stuck"}', file=sys.stderr, flush=True)
    time.sleep(600)
%s = stick
from weldon.cli import main
sys.argv = ["weldon", *sys.argv[sys.argv.index("weldon") + 1:]]
main()
"""


@pytest.fixture(scope="module")
def compiled():
    """Kernels are on disk before any process has to beat a timeout."""
    weldon.transfer(noise(20_000), rho=SMALL.rho, feedback="full", n=SMALL.n)


@pytest.fixture
def commands(tmp_path, compiled):
    with Commands(tmp_path) as commands:
        yield commands


class Gate:
    """Holds Alice back before one of her blocks."""

    def __init__(self, block):
        self.left, self.reached, self.open = block, asyncio.Event(), asyncio.Event()

    async def __call__(self):
        self.left -= 1
        if self.left == -1:
            self.reached.set()
            await self.open.wait()


@contextlib.contextmanager
def held_decoder(monkeypatch):
    """Gives an event that is set when Bob starts to decode. He goes on when the block ends."""
    loop, decoding, release = asyncio.get_running_loop(), asyncio.Event(), threading.Event()
    decode = weldon_bob.fixed.decode_blocks

    def hold(*arguments):
        loop.call_soon_threadsafe(decoding.set)
        release.wait(100)
        return decode(*arguments)

    monkeypatch.setattr(weldon_bob.fixed, "decode_blocks", hold)
    try:
        yield decoding
    finally:
        release.set()


@pytest.mark.parametrize(
    ("phase", "number", "reason"),
    [
        ("hello", signal.SIGKILL, "connection to Bob ended"),
        ("blocks", signal.SIGKILL, "connection to Bob ended"),
        ("decoding", signal.SIGKILL, "connection to Bob ended"),
        ("saving", signal.SIGKILL, "connection to Bob ended"),
        ("blocks", signal.SIGSTOP, "Bob stopped answering"),
        ("decoding", signal.SIGTERM, "Bob was stopped"),
        ("blocks", signal.SIGINT, "Bob was stopped"),
    ],
)
@synchronous
async def test_bob_dies(commands, tmp_path, phase, number, reason):
    step = "os.fsync" if phase == "saving" else "weldon_bob.fixed.decode_blocks"
    victim = commands.service("bob", "--out=out", prefix=[sys.executable, "-c", STUCK_BOB % step])
    url, seen = await asyncio.to_thread(victim.url), Seen()
    limits = Limits(idle=3 if number == signal.SIGSTOP else 100)
    gate = Gate({"hello": 0, "blocks": 5}.get(phase, -1))
    async with James(":0", url, channels(), observer=seen, limits=limits) as james:
        source = Source.from_bytes("file", DATA)
        sending = asyncio.create_task(
            send(source, SMALL, via=james.url, bob=url, pace=gate, limits=limits)
        )
        if phase in ("hello", "blocks"):
            await gate.reached.wait()
        else:
            await asyncio.to_thread(victim.wait_for, "stuck")
        victim.popen.send_signal(number)
        gate.open.set()
        with pytest.raises(PeerError, match=reason):
            await sending
        assert (await seen.wait()).outcome == "failed"
    assert not [path for path in (tmp_path / "out").iterdir() if path.suffix != ".partial"]
    if number in (signal.SIGTERM, signal.SIGINT):
        status, _, errors = victim.finish(timeout=20)
        assert (status, "Traceback" in errors) == (0, False)


@pytest.mark.parametrize(
    ("block", "number", "reason"),
    [
        (0, signal.SIGKILL, "connection to James ended"),
        (5, signal.SIGKILL, "connection to James ended"),
        (5, signal.SIGSTOP, "nothing came from James for 3 s"),
        (5, signal.SIGTERM, "James was stopped"),
    ],
)
@synchronous
async def test_james_dies(commands, tmp_path, block, number, reason):
    limits, gate = Limits(idle=3 if number == signal.SIGSTOP else 100), Gate(block)
    async with Network(tmp_path / "out", bob={"limits": limits}) as network:
        victim = commands.service("james", "--bob", network.bob.url)
        via = await asyncio.to_thread(victim.url)
        sending = asyncio.create_task(network.send(DATA, via=via, pace=gate))
        await gate.reached.wait()
        victim.popen.send_signal(number)
        if number != signal.SIGSTOP:
            await asyncio.to_thread(victim.finish, 20)
        gate.open.set()
        with pytest.raises(PeerError, match=reason):
            await sending
        assert reason in (await network.at_bob.wait()).reason
        assert network.files() == []
        assert await network.still_works()


@pytest.mark.parametrize("who", ["james", "alice"])
@with_movable_clock
async def test_once_bob_has_every_block_he_needs_nobody(commands, tmp_path, monkeypatch, who):
    (tmp_path / "file").write_bytes(DATA)
    async with Network(tmp_path / "out") as network:
        with held_decoder(monkeypatch) as decoding:
            if who == "james":
                victim = commands.service("james", "--bob", network.bob.url)
                via = await asyncio.to_thread(victim.url)
                sending = asyncio.create_task(network.send(DATA, via=via))
            else:
                places = ["--via", network.james.url, "--bob", network.bob.url]
                victim = commands.start("alice", "file", *places, *SMALL_OPTIONS)
            await decoding.wait()
            victim.popen.kill()
            await asyncio.to_thread(victim.popen.wait)
            await pass_time(1.5)  # Longer than anyone waits for Bob to explain a broken link.
        assert (await network.at_bob.wait()).outcome == "delivered"
        assert (tmp_path / "out/file").read_bytes() == DATA
        if who == "james":
            assert (await sending).delivered


@pytest.mark.parametrize(
    ("phase", "number", "reason"),
    [
        (TransferStarted, signal.SIGKILL, "connection to Alice ended"),
        (BlockReceived, signal.SIGKILL, "connection to Alice ended"),
        (BlockReceived, signal.SIGSTOP, "nothing came from James"),
        (BlockReceived, signal.SIGINT, "Alice was stopped"),
    ],
)
@synchronous
async def test_alice_dies(commands, tmp_path, phase, number, reason):
    (tmp_path / "file").write_bytes(noise(3_000_000))
    limits = Limits(idle=3 if number == signal.SIGSTOP else 100)
    async with Network(tmp_path / "out", bob={"limits": limits}) as network:
        places = ["--via", network.james.url, "--bob", network.bob.url]
        victim = commands.start("alice", "file", *places, *SMALL_OPTIONS)
        await network.at_bob.wait(phase)
        victim.popen.send_signal(number)
        assert reason in (await network.at_bob.wait()).reason
        assert (await network.at_james.wait()).outcome == "failed"
        assert network.files() == []
        assert await network.still_works()
        if number == signal.SIGINT:
            sentence = "Error: Alice was stopped before Bob's receipt came\n"
            assert await asyncio.to_thread(victim.finish) == (1, b"", sentence)


@synchronous
async def test_the_commands_exit_with_1_when_a_peer_goes_away(commands):
    receiver = commands.service("bob", "--once")
    url = await asyncio.to_thread(receiver.url)

    async def vanish(alice):
        async with dial(f"{url}/forward") as onward:
            for _ in range(3):
                await onward.send(await alice.recv())
            onward.transport.abort()
            alice.transport.abort()

    async with mock(vanish) as via:
        sender = commands.start("alice", "--text=x", "--via", via, "--bob", url, *SMALL_OPTIONS)
        status, _, errors = await asyncio.to_thread(sender.finish)
    assert (status, errors.count("\n")) == (1, 1)
    assert "the connection to James ended before the transfer did" in errors
    assert receiver.finish()[0] == 1


def capped(kind, amount):
    return lambda: resource.setrlimit(kind, (amount, amount))


@synchronous
async def test_under_a_memory_cap_a_huge_plan_is_refused_and_a_small_one_works(commands):
    few_threads = {"OPENBLAS_NUM_THREADS": "1"}  # Each reserves address space.
    process = commands.service(
        "bob", preexec_fn=capped(resource.RLIMIT_AS, 2 << 30), env=few_threads
    )
    url = await asyncio.to_thread(process.url)
    source = Source.from_bytes("file", DATA)
    with pytest.raises(PeerError, match="MB of memory and Bob has"):
        await send(source, dataclasses.replace(SMALL, q=4, n=1 << 28), via=url, bob=url)
    assert (await send(source, SMALL, via=url, bob=url)).delivered


@synchronous
async def test_a_write_that_the_system_refuses_reaches_alice(commands, tmp_path):
    process = commands.service("bob", "--out=out", preexec_fn=capped(resource.RLIMIT_FSIZE, 20_000))
    url = await asyncio.to_thread(process.url)
    with pytest.raises(PeerError, match="Bob cannot save the file: file too large"):
        await send(Source.from_bytes("big", noise(40_000)), SMALL, via=url, bob=url)
    assert (await send(Source.from_bytes("small", DATA), SMALL, via=url, bob=url)).delivered
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["small"]
