"""One transfer at James. Blocks stream through the jammer's thread, and back to the event loop."""

import asyncio
import threading
from collections.abc import Sequence
from typing import overload

from websockets.asyncio.connection import Connection

from common import link, wire
from common.arrays import Symbols
from common.errors import PeerError
from common.events import BlockJammed, FrameJammed, Observer
from common.feedback import Feedback
from common.threads import Worker, abandon
from common.transcript import Kind, Recorder
from james.channel import Channel

# How much may be on its way through the jammer's thread.
_WINDOW_BLOCKS = 256
_WINDOW_SYMBOLS = 1 << 21
# When a link closes, Bob's verdict is often just behind.
_EXPLANATION_SECONDS = 0.5

_Jammed = tuple[BlockJammed, FrameJammed | None]


class _Answers:
    """Bob's feedback on the frames in hand, added on the event loop and read by the jammer."""

    def __init__(self) -> None:
        self._frames: dict[int, list[Feedback]] = {}
        self._changed = threading.Condition()
        self._closed = False

    def add(self, frame: int, feedback: Feedback) -> None:
        with self._changed:
            self._frames.pop(frame - 2, None)
            self._frames.setdefault(frame, []).append(feedback)
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()

    def get(self, frame: int, index: int) -> Feedback:
        with self._changed:
            while index >= len(self._frames.get(frame, ())):
                if self._closed or frame + 2 in self._frames:
                    raise PeerError("Bob's feedback on that block is not to be had")
                self._changed.wait()
            return self._frames[frame][index]


class _Awaited(Sequence[Feedback]):
    """The answers before one block. Only a jammer who reads them waits for them."""

    def __init__(self, answers: _Answers, frame: int, count: int) -> None:
        self._answers, self._frame, self._indices = answers, frame, range(count)

    def __len__(self) -> int:
        return len(self._indices)

    @overload
    def __getitem__(self, where: int) -> Feedback: ...
    @overload
    def __getitem__(self, where: slice) -> Sequence[Feedback]: ...
    def __getitem__(self, where: int | slice) -> Feedback | Sequence[Feedback]:
        if isinstance(where, slice):
            return [self[index] for index in self._indices[where]]
        return self._answers.get(self._frame, self._indices[where])


class Relay:
    def __init__(
        self,
        hello: wire.Hello,
        channel: Channel,
        worker: Worker,
        recorder: Recorder,
        observer: Observer,
    ) -> None:
        self._hello, self._channel, self._worker = hello, channel, worker
        self._recorder, self._observer = recorder, observer
        self._blocks = hello.frames * hello.plan.blocks
        window = max(2, min(_WINDOW_BLOCKS, _WINDOW_SYMBOLS // hello.plan.block))
        self._jamming: asyncio.Queue[asyncio.Future[_Jammed]] = asyncio.Queue(window)
        self._answers = _Answers()
        self._answered = 0
        self._heard = asyncio.Event()

    async def run(self, alice: Connection, feedback: Connection, bob: Connection) -> None:
        """Return at Bob's receipt. His idle limit ends a transfer that has stalled."""
        listening = asyncio.create_task(self._listen(feedback))
        taking = asyncio.create_task(self._take(alice))
        passing = asyncio.create_task(self._pass_on(bob))
        watching = asyncio.create_task(link.receive(bob, "Bob"))
        pending = {listening, taking, passing, watching}
        try:
            while not listening.done():
                done, pending = await asyncio.wait(pending, return_when=asyncio.FIRST_COMPLETED)
                try:
                    await asyncio.gather(*done)
                except PeerError:
                    # Once every block is out, only Bob can say whether they all reached him.
                    out = passing.done() and not passing.exception()
                    await asyncio.wait([listening], timeout=None if out else _EXPLANATION_SECONDS)
                    if not listening.done():
                        raise
            await listening
        finally:
            self._answers.close()
            jamming = [self._jamming.get_nowait() for _ in range(self._jamming.qsize())]
            await abandon(listening, taking, passing, watching, *jamming)

    async def _take(self, alice: Connection) -> None:
        plan = self._hello.plan
        for position in range(self._blocks):
            # He is never far ahead of what he has heard, so Bob need not keep much for him.
            while position - self._answered >= 2 * plan.blocks:
                self._heard.clear()
                await self._heard.wait()
            data = await link.receive(alice, "Alice")
            frame, index = divmod(position, plan.blocks)
            symbols = wire.parse_block(data, plan, frame, index)
            self._recorder.add(Kind.SENT, data)
            jamming = self._worker.run(self._jam, frame, index, symbols)
            try:
                await self._jamming.put(jamming)
            except asyncio.CancelledError:
                await abandon(jamming)
                raise

    def _jam(self, frame: int, index: int, symbols: Symbols) -> _Jammed:
        channel, transfer = self._channel, self._hello.transfer
        delivered = channel.transmit(frame, index, symbols, _Awaited(self._answers, frame, index))
        spent = channel.corrupted[-1]
        block = BlockJammed(transfer, frame, index, symbols, delivered, channel.budget - spent)
        if index + 1 < channel.plan.blocks:
            return block, None
        return block, FrameJammed(transfer, frame, spent, channel.clipped[-1])

    async def _pass_on(self, bob: Connection) -> None:
        for _ in range(self._blocks):
            block, frame = await (await self._jamming.get())
            data = wire.encode_block(self._hello.plan, block.frame, block.index, block.delivered)
            self._recorder.add(Kind.DELIVERED, data)
            await link.send(bob, "Bob", data)
            self._observer(block)
            if frame:
                self._observer(frame)

    async def _listen(self, feedback: Connection) -> None:
        plan = self._hello.plan
        while True:
            data = await link.receive(feedback, "Bob")
            fields = wire.load(data, "feedback", "accept", "refuse", "receipt")
            if fields["type"] == "receipt":
                return
            if fields["type"] == "refuse":
                raise PeerError(f"Bob refused the transfer: {wire.parse_reason(fields)}")
            if fields["type"] == "feedback":
                frame, index = divmod(self._answered, plan.blocks)
                self._answers.add(frame, wire.parse_feedback(fields, plan, frame, index))
                self._recorder.add(Kind.FEEDBACK, data)
                self._answered += 1
                self._heard.set()
