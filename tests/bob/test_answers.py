"""When Bob answers, and with what."""

import asyncio
from dataclasses import replace

import msgpack
import pytest

from tests.network import (
    SMALL,
    Network,
    block,
    dial,
    hear,
    hello,
    synchronous,
)
from weldon_common.code.planner import plan_frame


@synchronous
async def test_bob_answers_a_block_only_after_it_and_with_a_fresh_seed(tmp_path):
    request = replace(SMALL, feedback=0.2, n=1 << 17)
    async with Network(tmp_path) as network:
        url, seeds = network.bob.url, set()
        async with dial(f"{url}/feedback/t") as feedback, dial(f"{url}/forward") as forward:
            await forward.send(opening := hello(request=request, later="addition"))
            assert await hear(feedback) == {"type": "accept", "hello": msgpack.unpackb(opening)}
            for index in range(3):
                with pytest.raises(TimeoutError):
                    await asyncio.wait_for(feedback.recv(), 0.05)
                await forward.send(block(index, request=request))
                answer = await hear(feedback)
                seeds.add(answer.pop("seed"))
                samples = bytes(-(-plan_frame(request).samples // 8))
                assert answer == {
                    "type": "feedback",
                    "frame": 0,
                    "index": index,
                    "samples": samples,
                }
    assert len(seeds) == 3
