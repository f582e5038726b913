import asyncio
import time

from tests.network import synchronous
from weldon.dashboard.pacer import Pacer


@synchronous
async def test_a_frame_is_never_early():
    pacer, began = Pacer(), time.monotonic()
    pacer.set(0.2, paused=False)
    pacer.begin(500)
    for _ in range(500):
        await pacer.wait()
    assert time.monotonic() - began >= 0.199


@synchronous
async def test_a_change_reaches_a_block_that_is_waiting():
    for seconds, paused in ((600, False), (0, True)):
        pacer = Pacer()
        pacer.set(seconds, paused)
        pacer.begin(1)
        waiting = asyncio.create_task(pacer.wait())
        await asyncio.sleep(0.02)
        assert not waiting.done()
        pacer.set(0, paused=False)
        await waiting
