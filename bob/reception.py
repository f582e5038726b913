"""One transfer at Bob: he answers each block at once, and decodes each frame behind the next."""

import asyncio
import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from websockets.asyncio.server import ServerConnection

from bob.admission import backlog_for
from bob.broadcast import Topic
from bob.feedback import answer
from bob.receiver import Receiver, Verdict
from common import link, wire
from common.arrays import Symbols
from common.events import BlockReceived, Observer, TransferStarted
from common.plan import Plan
from common.threads import Worker, abandon
from common.transcript import Kind, Recorder


@dataclass(frozen=True)
class Reception:
    hello: wire.Hello
    connection: ServerConnection
    topic: Topic
    recorder: Recorder
    worker: Worker
    observer: Observer
    idle: float

    async def run(self, accept: bytes, receiver: Receiver) -> Verdict:
        """Accept the transfer, and take frames until there is a verdict."""
        hello, plan, worker = self.hello, self.hello.plan, self.worker
        await worker.run(_warm_up, plan)
        self.topic.backlog = backlog_for(plan)
        self.topic.publish(accept)
        self.observer(TransferStarted(hello.transfer, plan, hello.frames))
        arriving = asyncio.create_task(self._receive(0))
        try:
            for frame in range(hello.frames):
                decoding = worker.run(receiver.decode, *await arriving)
                if frame + 1 < hello.frames:
                    arriving = asyncio.create_task(self._receive(frame + 1))
                    both: list[asyncio.Future[Any]] = [arriving, decoding]
                    await asyncio.wait(both, return_when=asyncio.FIRST_COMPLETED)
                    if arriving.done() and (error := arriving.exception()):
                        await abandon(decoding)
                        raise error
                self.observer(await decoding)
                if receiver.finished:
                    break
        finally:
            await abandon(arriving)
        return await worker.run(receiver.verdict)

    async def _receive(self, frame: int) -> tuple[Symbols, list[bytes]]:
        transfer, plan = self.hello.transfer, self.hello.plan
        received, seeds = np.empty((plan.blocks, plan.block), np.uint8), []
        async with link.expecting("James", self.idle) as heard:
            for index in range(plan.blocks):
                data = await link.receive(self.connection, "James")
                heard()
                received[index] = symbols = wire.parse_block(data, plan, frame, index)
                # Drawn only now, so James could not know it while he chose this block's errors.
                seeds.append(os.urandom(plan.seed_bytes))
                feedback = answer(plan, index, symbols, seeds[-1])
                reply = wire.encode_feedback(plan, frame, feedback)
                self.topic.publish(reply)
                self.recorder.add(Kind.DELIVERED, data)
                self.recorder.add(Kind.FEEDBACK, reply)
                self.observer(BlockReceived(transfer, frame, index, symbols, feedback))
        return received.reshape(-1), seeds


def _warm_up(plan: Plan) -> None:
    """Have the sampling kernel compiled before the event loop needs it."""
    answer(plan, 0, np.zeros(plan.block, np.uint8), bytes(plan.seed_bytes))
