import asyncio
import socket

import pytest

from tests.network import SMALL, Network, dial, goodbye, hear_all, noise, synchronous
from weldon_common.code.planner import Request, plan_frame
from weldon_common.errors import PeerError
from weldon_common.network.events import TransferStarted
from weldon_common.network.limits import Limits


@synchronous
async def test_a_subscriber_who_comes_just_after_misses_nothing(tmp_path):
    async with Network(tmp_path) as network:
        report = await network.send(b"data")
        async with dial(f"{network.bob.url}/feedback/{report.transfer}") as late:
            messages = await hear_all(late)
    kinds = [message["type"] for message in messages]
    assert kinds == ["accept", *["feedback"] * plan_frame(SMALL).blocks, "receipt"]
    assert len(messages[-1]["digests"]) == 1


@pytest.mark.parametrize("message", [b"\x81\xa4type\xa6refuse", "text", bytes(1 << 20)], ids=len)
@synchronous
async def test_nobody_can_write_to_the_feedback(tmp_path, message):
    resume = asyncio.Event()
    async with Network(tmp_path) as network:
        sending = asyncio.create_task(network.send(b"data", pace=resume.wait))
        transfer = (await network.at_bob.wait(TransferStarted)).transfer
        async with dial(f"{network.bob.url}/feedback/{transfer}") as writer:
            await writer.send(message[:2000])
            reason = await goodbye(writer)
            assert "read-only" in reason or "exceeds limit" in reason
        resume.set()
        assert (await sending).delivered


@synchronous
async def test_the_limit_on_subscribers(tmp_path):
    async with Network(tmp_path, bob={"limits": Limits(subscribers=2)}) as network:
        url = f"{network.bob.url}/feedback/t"
        async with dial(url), dial(url):
            with pytest.raises(PeerError, match="2 subscribers"):
                await network.send(b"data", via=network.bob.url)
        assert (await network.send(b"data", via=network.bob.url)).delivered


@synchronous
async def test_a_stuck_subscriber_delays_no_one_and_is_dropped(tmp_path):
    request, resume = (
        Request(q=256, rho=0.03, feedback=None, n=1 << 17, kappa=1 / 64),
        asyncio.Event(),
    )
    data = noise(2_000_000)
    async with Network(tmp_path, "none") as network:
        # Small buffers on both ends, so that two megabytes cannot hide in them.
        network.bob._listener.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 16)
        sending = asyncio.create_task(network.send(data, request=request, pace=resume.wait))
        transfer = (await network.at_bob.wait(TransferStarted)).transfer
        small = socket.socket()
        small.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 14)
        small.connect(network.bob._listener.getsockname())
        async with dial(f"{network.bob.url}/feedback/{transfer}", sock=small) as stuck:
            stuck.transport.pause_reading()
            resume.set()
            assert (await sending).delivered
            stuck.transport.resume_reading()
            assert "too far behind" in await goodbye(stuck)
