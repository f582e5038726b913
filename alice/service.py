"""Alice on the network: blocks out through James, and Bob's answers straight back."""

import asyncio
import contextlib
import ssl
import time
from collections.abc import Awaitable, Callable
from pathlib import Path

from websockets.asyncio.client import ClientConnection

from alice.sender import Sender, make_hello, make_sealer
from alice.source import Source
from common import link, wire
from common.address import parse_url
from common.errors import PeerError, UsageError
from common.events import BlockSent, Observer, TransferEnded, TransferStarted, ignore
from common.feedback import Feedback
from common.planner import Request
from common.report import Report
from common.service_limits import Limits
from common.text import cause, counted
from common.threads import Worker, abandon
from common.transcript import Kind, Recorder, Role

# Blocks are encoded a batch to each visit to the worker thread.
_BATCH_BLOCKS = 256
_BATCH_SYMBOLS = 1 << 20
# When James hangs up, Bob often knows why, and is about to say so.
_EXPLANATION_SECONDS = 1.0


async def send(
    source: Source,
    request: Request,
    *,
    via: str,
    bob: str,
    key: bytes | None = None,
    observer: Observer = ignore,
    limits: Limits | None = None,
    tls: ssl.SSLContext | None = None,
    record: Path | None = None,
    pace: Callable[[], Awaitable[None]] | None = None,
) -> Report:
    """Send a file through the James at `via`, and return Bob's verdict, for or against.

    Raises PeerError if there is none. `pace` is awaited before each block.
    """
    via, bob, limits = parse_url(via), parse_url(bob), limits or Limits()
    transfer, reason = wire.new_transfer_id(), ""
    try:
        async with contextlib.AsyncExitStack() as stack:
            worker = stack.enter_context(Worker())
            hello = await worker.run(make_hello, request, source.size, transfer)
            sealer = make_sealer(hello, source, key)
            recorder = stack.enter_context(Recorder(record, transfer, Role.ALICE))
            # Subscribed before hello goes out, she misses nothing.
            url = f"{bob}/feedback/{transfer}"
            feedback = await link.dial("Bob", url, limits=limits, tls=tls, ping=True)
            stack.push_async_callback(link.hang_up, feedback)
            forward = await link.dial("James", f"{via}/forward", limits=limits, tls=tls, ping=False)
            stack.push_async_callback(lambda: link.hang_up(forward, reason))
            started = time.monotonic()
            dialogue = _Dialogue(hello, forward, feedback, recorder, observer, pace)
            try:
                receipt = await dialogue.run(Sender(hello, sealer), worker, limits)
            except BaseException as error:
                reason = link.explain(error, "Alice")
                raise
    except BaseException as error:
        observer(TransferEnded(transfer, "failed", reason or link.explain(error, "Alice")))
        raise
    place = receipt.digests.index(sealer.digest) if sealer.digest in receipt.digests else None
    others = f"Bob decoded {counted(len(receipt.digests), 'file')}, but not this one"
    report = Report(
        transfer=transfer,
        plan=hello.plan,
        frames=hello.frames,
        delivered=place is not None,
        reason="" if place is not None else others if receipt.digests else receipt.reason,
        name=source.name,
        size=source.size,
        list_size=len(receipt.digests),
        corrupted=None if place is None else receipt.corrupted[place],
        excess=0 if place is None else receipt.excess[place],
        stages=dialogue.stages,
        seconds=time.monotonic() - started,
    )
    observer(TransferEnded.with_report(report))
    return report


class _Dialogue:
    """One transfer on its two connections. One task talks while another listens."""

    def __init__(
        self,
        hello: wire.Hello,
        forward: ClientConnection,
        feedback: ClientConnection,
        recorder: Recorder,
        observer: Observer,
        pace: Callable[[], Awaitable[None]] | None,
    ) -> None:
        self._hello, self._forward, self._feedback = hello, forward, feedback
        self._recorder, self._observer, self._pace = recorder, observer, pace
        self._accepted = asyncio.Event()
        self._caught_up = asyncio.Event()
        self._answers: list[tuple[int, Feedback]] = []
        self._sent = self._answered = 0
        self.stages = 0

    async def run(self, sender: Sender, worker: Worker, limits: Limits) -> wire.Receipt:
        listening = asyncio.create_task(self._listen())
        talking = asyncio.create_task(self._talk(sender, worker, limits))
        watching = asyncio.create_task(self._watch())
        try:
            await asyncio.wait([listening, talking, watching], return_when=asyncio.FIRST_COMPLETED)
            if listening.done():
                return listening.result()
            try:
                await (talking if talking.done() else watching)
            except PeerError:
                # Once every block is out, only Bob can say whether they all reached him.
                finished = self._sent == self._hello.frames * self._hello.plan.blocks
                await asyncio.wait([listening], timeout=None if finished else _EXPLANATION_SECONDS)
                if not listening.done():
                    raise
            return await listening
        finally:
            await abandon(listening, talking, watching)

    async def _watch(self) -> None:
        await link.receive(self._forward, "James")
        raise PeerError("James sent a message back, and nothing may come back on /forward")

    async def _talk(self, sender: Sender, worker: Worker, limits: Limits) -> None:
        hello, plan = self._hello, self._hello.plan
        self._recorder.add(Kind.HELLO, hello.encode())
        await link.send(self._forward, "James", hello.encode())
        patience = limits.connect + 2 * link.CLOSE_SECONDS  # James may still be looking for Bob.
        try:
            await asyncio.wait_for(self._accepted.wait(), patience)
        except TimeoutError:
            raise PeerError(
                f"Bob did not get this transfer's hello within {patience:g} s: "
                "James dropped or altered it, or passed it to another Bob"
            ) from None
        self._observer(TransferStarted(hello.transfer, plan, hello.frames))
        batch = max(1, min(_BATCH_BLOCKS, _BATCH_SYMBOLS // plan.block))
        while not sender.done:
            # She is never far ahead of what she has heard, so Bob need not keep much for her.
            while self._sent - self._answered > (0 if sender.waiting else plan.blocks):
                self._caught_up.clear()
                await self._caught_up.wait()
            answers, self._answers = self._answers, []
            try:
                steps = await worker.run(sender.advance, answers, batch)
            except OSError as error:
                raise UsageError(f"cannot read the file any more: {cause(error)}") from None
            for step in steps:
                if isinstance(step, BlockSent):
                    await self._send(step)
                else:
                    self.stages += 1
                self._observer(step)

    async def _send(self, block: BlockSent) -> None:
        if self._pace:
            await self._pace()
        data = wire.encode_block(self._hello.plan, block.frame, block.index, block.symbols)
        self._recorder.add(Kind.SENT, data)
        self._sent += 1
        await link.send(self._forward, "James", data)

    async def _listen(self) -> wire.Receipt:
        plan = self._hello.plan
        _, fields = await self._hear("accept")
        if fields.get("hello") != wire.load(self._hello.encode()):
            raise PeerError("James altered the hello on its way to Bob, so no symbol was sent")
        self._accepted.set()
        while True:
            data, fields = await self._hear("feedback", "receipt")
            if fields["type"] == "receipt":
                return wire.Receipt.parse(fields)
            if self._answered == self._sent:
                raise PeerError("Bob answered a block that Alice had not sent; James made it up")
            frame, index = divmod(self._answered, plan.blocks)
            self._answers.append((frame, wire.parse_feedback(fields, plan, frame, index)))
            self._recorder.add(Kind.FEEDBACK, data)
            self._answered += 1
            if self._answered == self._sent:
                self._caught_up.set()

    async def _hear(self, *types: str) -> tuple[bytes | str, wire.Fields]:
        data = await link.receive(self._feedback, "Bob")
        fields = wire.load(data, *types, "refuse")
        if fields["type"] == "refuse":
            raise PeerError(f"Bob refused the transfer: {wire.parse_reason(fields)}")
        return data, fields
