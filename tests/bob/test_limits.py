"""Bob's limits on sizes, transfers and silence."""

import asyncio

import numpy as np
import pytest
from websockets.frames import Frame, Opcode

from tests.network import (
    SMALL,
    Network,
    block,
    dial,
    goodbye,
    hello,
    outcome,
    pass_time,
    synchronous,
    with_movable_clock,
)
from weldon_bob.admission import memory_for
from weldon_common.code.planner import plan_frame
from weldon_common.errors import PeerError
from weldon_common.network.events import BlockReceived, TransferEnded, TransferStarted
from weldon_common.network.limits import Limits


@synchronous
async def test_the_limit_on_messages(tmp_path):
    async with Network(tmp_path, bob={"limits": Limits(message=1 << 14)}) as network:
        _, reason = await outcome(network, hello(), bytes(1 << 15))
        assert "over the size limit" in reason
        assert await network.still_works()


@synchronous
async def test_the_limit_on_files_is_exact(tmp_path):
    async with Network(tmp_path, bob={"limits": Limits(file_size=100)}) as network:
        with pytest.raises(PeerError, match="limit of 100 bytes"):
            await network.send(bytes(101))
        assert (await network.send(bytes(100))).delivered


@pytest.mark.parametrize("limit", ["transfers", "memory"])
@synchronous
async def test_a_transfer_too_many_is_refused_until_there_is_room(tmp_path, limit):
    limits = Limits(**{limit: 1 if limit == "transfers" else memory_for(plan_frame(SMALL)) + 1})
    resume = asyncio.Event()
    async with Network(tmp_path, bob={"limits": limits}) as network:
        first = asyncio.create_task(network.send(b"first", pace=resume.wait))
        await network.at_bob.wait(TransferStarted)
        with pytest.raises(PeerError, match=f"--max-{limit}.; try later"):
            await network.send(b"second")
        resume.set()
        assert (await first).delivered
        await network.at_james.wait(count=2)
        assert await network.still_works()


@with_movable_clock
async def test_silence_ends_a_transfer(tmp_path):
    opening = hello()
    async with Network(tmp_path, bob={"limits": Limits(idle=5)}) as network:
        url = network.bob.url
        async with dial(f"{url}/forward") as mute, dial(f"{url}/feedback/none") as hopeful:
            async with dial(f"{url}/forward") as forward:
                await forward.send(opening)
                await network.at_bob.wait(TransferStarted)
                await pass_time(5)
                assert await goodbye(forward) == "nothing came from James for 5 s"
            assert await goodbye(mute) == "nothing came from James for 5 s"
            assert await goodbye(hopeful) == "no hello came for 5 s"


@with_movable_clock
async def test_a_message_that_comes_slowly_is_no_silence_but_pings_alone_are(tmp_path):
    async def drip(message):
        frame = Frame(Opcode.BINARY, message).serialize(mask=True)
        for part in np.array_split(np.frombuffer(frame, np.uint8), 4):
            await pass_time(2)
            forward.transport.write(part.tobytes())

    async with Network(tmp_path) as network:
        assert await network.still_works()  # Compiling must not take up the time.
    async with (
        Network(tmp_path, bob={"limits": Limits(idle=4)}) as network,
        dial(f"{network.bob.url}/forward", ping_interval=None) as forward,
    ):
        await drip(hello())
        await network.at_bob.wait(TransferStarted)
        await drip(block())
        await network.at_bob.wait(BlockReceived)
        for _ in range(3):
            await forward.ping()
            await pass_time(1)
        await pass_time(2)
        assert "nothing came from James" in network.at_bob.all(TransferEnded)[0].reason
