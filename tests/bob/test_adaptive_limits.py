"""Bob's limits on memory, stages and files, where a transfer's length is open."""

import asyncio
import dataclasses
import io
import os
import threading

import pytest

from tests.adaptive.runs import SAMPLED
from tests.network import Network, noise, synchronous
from weldon_alice import pipe
from weldon_alice.service import send
from weldon_alice.source import PipeSource
from weldon_bob.memory import Allowance, Memory, decode_memory
from weldon_common.errors import PeerError
from weldon_common.network.events import BlockReceived, TransferStarted
from weldon_common.network.limits import Limits

DATA = noise(5000)


def piped(network, stream, request=SAMPLED):
    return send(PipeSource("piped", stream), request, via=network.james.url, bob=network.bob.url)


@pytest.fixture
def short_segments(monkeypatch):
    """A pipe of DATA then fills more than a segment, so its hello does not show its size."""
    for module in ("weldon_alice.envelopes", "weldon_bob.adaptive_receiver"):
        monkeypatch.setattr(f"{module}.most_segment_bytes", lambda q: 5065)


@synchronous
async def test_a_bob_with_little_memory_takes_many_small_files_at_once(tmp_path):
    resume = asyncio.Event()
    async with Network(tmp_path, bob={"limits": Limits(memory=20_000_000)}) as network:
        sending = [network.send(DATA, request=SAMPLED, pace=resume.wait) for _ in range(5)]
        sending = asyncio.gather(*sending)
        await asyncio.wait(
            [sending, asyncio.create_task(network.at_bob.wait(TransferStarted, 5))],
            return_when=asyncio.FIRST_COMPLETED,
        )
        resume.set()
        assert all(report.delivered for report in await sending)


LIMITS = {
    "--max-frame": Limits(frame=1 << 15),
    "--max-memory": Limits(memory=3_000_000),
    "--max-file-size": Limits(file_size=1000),
}
SHORT_WINDOW = dataclasses.replace(SAMPLED, n=1 << 13)


@pytest.mark.parametrize("option", LIMITS)
@synchronous
async def test_what_the_hello_shows_is_refused_before_any_block(tmp_path, option):
    async with Network(tmp_path, bob={"limits": LIMITS[option]}) as network:
        with pytest.raises(PeerError, match=option) as refusal:
            await network.send(DATA, request=SHORT_WINDOW)
    assert "--n" not in str(refusal.value)
    assert not network.at_bob.all(BlockReceived)


@pytest.mark.parametrize("option", ["--max-frame", "--max-memory"])
@synchronous
async def test_a_pipe_meets_the_limit_at_the_stage(tmp_path, option, short_segments):
    async with Network(tmp_path, bob={"limits": LIMITS[option]}) as network:
        report = await piped(network, io.BytesIO(2 * DATA), SHORT_WINDOW)
    assert not report.delivered
    assert option in report.reason


@synchronous
async def test_a_pipe_may_pause_for_longer_than_bob_waits(tmp_path, monkeypatch, short_segments):
    monkeypatch.setattr(pipe, "PAUSE_SECONDS", 0.05)
    async with Network(tmp_path) as network:  # Has the kernels loaded.
        await piped(network, io.BytesIO(2 * DATA))
    reading, writing = os.pipe()
    os.write(writing, 2 * DATA)
    async with Network(tmp_path, bob={"limits": Limits(idle=1.5)}) as network:
        with os.fdopen(reading, "rb") as stream:
            sending = asyncio.create_task(piped(network, stream))
            await asyncio.wait([sending], timeout=3)
            os.close(writing)
            assert (await sending).delivered


def test_the_estimate_counts_the_threads(monkeypatch):
    def estimate(threads, n):
        monkeypatch.setenv("WELDON_THREADS", str(threads))
        return decode_memory(2, n)

    assert estimate(12, 1 << 25) > 681e6 > estimate(2, 1 << 25)  # 681 MB were measured.
    assert estimate(12, 1 << 16) == estimate(2, 1 << 16)


def test_a_claim_waits_for_other_claims_but_not_for_ever_for_what_is_held():
    memory = Memory(100, patience=0.01)
    first, second = Allowance(memory, 0), Allowance(memory, 0)
    first.claim(60)
    waiting = threading.Thread(target=second.claim, args=(60,), daemon=True)
    waiting.start()
    waiting.join(0.1)
    assert waiting.is_alive()
    first.release()
    waiting.join(60)
    assert not waiting.is_alive()
    second.release()
    with memory.hold(50, 0), pytest.raises(PeerError, match="try later"):
        first.claim(60)
    first.claim(100)
