"""Alice's side of a transfer, with no I/O but the reading of her source."""

import functools
import math
from collections import deque
from types import MappingProxyType

from weldon_alice.envelopes import envelope_for
from weldon_alice.sender import Sender
from weldon_alice.source import PipeSource, Source
from weldon_common.code.feedback import Feedback
from weldon_common.errors import PeerError
from weldon_common.files.report import Report
from weldon_common.files.transcript import Kind
from weldon_common.network import wire
from weldon_common.network.events import BlockSent, StageEnded, TransferStarted
from weldon_common.network.forwarder import Forwarder
from weldon_common.network.packing import packed_size
from weldon_common.network.phases import Phase, Step
from weldon_common.network.session import Job, Link, Timeout
from weldon_common.text import counted

# Blocks are encoded a batch to a job.
_BATCH_BLOCKS = 256
_BATCH_SYMBOLS = 1 << 20
#: A cut wastes what is on its way. If she can resume, that is at most this share of a segment, or
#: so many bytes if that is more.
_AHEAD_SHARE, _AHEAD_BYTES = 0.05, 1 << 16
#: Where a proxy stays open in silence, a Bob with the same timeout as hers must act first.
_GRACE_SECONDS = 4 * wire.BUSY_SECONDS


class AliceSession(Forwarder):
    """Sends `source`. Bob must accept the hello within `accept_seconds`.

    Once all her blocks are answered, she waits `idle_seconds` for his receipt, or for word that he
    is making it. To resume, she takes a `sender` who has heard all before this connection.
    """

    peers = MappingProxyType({Link.OUTBOUND: "James", Link.FEEDBACK: "Bob"})
    explanation_seconds = 1.0

    def __init__(
        self,
        hello: wire.Hello,
        source: Source | PipeSource,
        key: bytes | None = None,
        accept_seconds: float = math.inf,
        idle_seconds: float = math.inf,
        *,
        sender: Sender | None = None,
    ) -> None:
        super().__init__(hello, hello.encode())
        self._source, self._idle_seconds = source, idle_seconds
        self._stalled = False
        self._sender = sender or Sender(hello, envelope_for(hello, source, key))
        self._envelope = self._sender.envelope
        #: Whether she has yet to tell Bob herself when she stops. If not, she closes the link.
        self._owes_stop = self._open_ended and bool(hello.bare or hello.resume)
        self._batch = max(1, min(_BATCH_BLOCKS, _BATCH_SYMBOLS // hello.plan.block))
        ahead = max(_AHEAD_SHARE * hello.plan.message_bytes, _AHEAD_BYTES)
        block_bytes = packed_size(hello.plan.q, hello.plan.block)
        self._most_ahead = max(2, ahead // block_bytes) if hello.resume else math.inf
        self._answers: list[tuple[int, Feedback]] = []
        #: What the sender has made and she has not sent. The first is always a block.
        self._made: deque[BlockSent | StageEnded] = deque(self._sender.unanswered)
        self._encoding = False
        self._stages = 0
        self._signed = key is not None
        silence = (
            f"Bob did not get this transfer's hello within {accept_seconds:g} s: "
            "James dropped or altered it, or passed it to another Bob"
        )
        self.timeout = Timeout(accept_seconds, PeerError(silence))

    @property
    def begun(self) -> bool:
        return self._sent > self.hello.first

    @property
    def finished(self) -> bool:
        """Whether she has no more to send."""
        return self._sender.done

    def offers(self, link: Link) -> bool:
        if link is Link.FEEDBACK:
            return self._owes_stop and self.phase is Phase.CONCLUDING
        return super().offers(link)

    def ends(self, link: Link) -> bool:
        return super().ends(link) and not (self.hello.bare or self.hello.resume)

    def take(self, link: Link) -> bytes:
        if link is not Link.FEEDBACK:
            return super().take(link)
        self._owes_stop = False
        self.traffic.forward += len(wire.STOP)
        return wire.STOP

    def report(self, seconds: float) -> Report:
        """What Bob's receipt says of her file."""
        receipt, digest = self.receipt, self._envelope.sealer.digest
        assert receipt is not None, "there is no report before the session is done"
        place = receipt.digests.index(digest) if digest in receipt.digests else None
        others = f"Bob decoded {counted(len(receipt.digests), 'file')}, but not this one"
        encoder = self._sender.encoder
        reason = encoder and encoder.why_she_gave_up
        reason = reason or (others if receipt.digests else receipt.reason)
        report = Report(
            transfer=self.hello.transfer,
            plan=self.hello.plan,
            frames=self.hello.frames,
            delivered=place is not None,
            reason="" if place is not None else reason,
            name=self._source.name,
            size=self._source.size if isinstance(self._source, Source) else None,
            list_size=len(receipt.digests),
            corrupted=None if place is None else receipt.corrupted[place],
            excess=0 if place is None else receipt.excess[place],
            stages=receipt.stages[place] if place is not None and receipt.stages else self._stages,
            repairs=encoder.schedule.repairs if encoder else 0,
            count_rate=self.hello.count_rate,
            seconds=seconds,
            key_checked=receipt.keyed if self._signed else None,
        )
        return self._envelope.measure(self.traffic.add_to(report), self._sent)

    def receive(self, link: Link, message: bytes | str) -> None:
        super().receive(link, message)
        self._await_answer()

    def time_out(self, error: PeerError) -> None:
        if self.phase is not Phase.CONCLUDING:
            raise error
        why = "Bob has not seen her blocks end, so the proxy keeps his connection open"
        if self._outrun:
            why = "the proxy goes on sending Bob blocks that are not hers"
        if self._stalled:
            why = "Bob has his list, but whatever reads his --out has stalled"
        raise PeerError(f"{error}: {why}")

    def _accepted(self, fields: wire.Fields) -> None:
        if fields.get("hello") != wire.load(self.hello.encode()):
            raise PeerError("James altered the hello on its way to Bob, so no symbol was sent")
        if self.phase is Phase.STREAMING:
            self.timeout = None
            if isinstance(self._source, PipeSource):
                self._source.speak_within(wire.parse_idle(fields) / 3)
            hello = self.hello
            started = TransferStarted(hello.transfer, hello.plan, hello.frames, hello.first)
            self.events.append(started)
            self._encode_more()

    def _heard(self, frame: int, feedback: Feedback) -> None:
        self._answers.append((frame, feedback))
        self._encode_more()
        self._await_receipt()

    def _busy(self, *, stalled: bool) -> None:
        self._stalled = stalled
        if not stalled:
            self._await_receipt()

    def _await_answer(self) -> None:
        """Bob takes a stream's silence for a rest, so it is her clock that ends a stall there.

        It stands still while he works on a verdict, or hands a piece to a slow reader.
        """
        if self.hello.stream and not self.hello.bare and self.phase is Phase.STREAMING:
            due = self._answered < self._sent and not self._unjudged
            late = f"no block has reached Bob for {self._idle_seconds:g} s: James has stalled"
            self.timeout = Timeout(self._idle_seconds, PeerError(late)) if due else None

    def _await_receipt(self) -> None:
        """Start her clock. Until all her blocks are answered, it is Bob's that ends a stall."""
        if self.phase is Phase.CONCLUDING and self._answered == self._sent:
            late = f"no receipt came for {self._idle_seconds:g} s after Alice had stopped"
            self.timeout = Timeout(self._idle_seconds + _GRACE_SECONDS, PeerError(late))

    def _has_block(self) -> bool:
        return bool(self._made) and self._sent - self._answered < self._most_ahead

    def _take_block(self) -> bytes:
        block = self._made.popleft()
        assert isinstance(block, BlockSent)
        message = self._pass(Kind.SENT, block.symbols)
        self.events.append(block)
        if self.timeout is None:
            self._await_answer()
        self._encode_more()
        return message

    def _encode_more(self) -> None:
        """Tell of the stages that have ended, and ask for the next batch if it is time."""
        while self._made and isinstance(self._made[0], StageEnded):
            self._stages += 1
            self.events.append(self._made.popleft())
        if self._made or self._encoding or self.phase is not Phase.STREAMING:
            return
        if self._sender.done:
            self._step(Step.LAST_BLOCK)
            self._await_receipt()
            return
        # She is never far ahead of what she has heard, so Bob need not keep much for her.
        if self._sent - self._answered > (0 if self._sender.waiting else self.hello.plan.blocks):
            return
        answers, self._answers, self._encoding = self._answers, [], True
        advance = functools.partial(self._sender.advance, answers, self._batch)
        self.jobs.append(Job(advance, self._encoded))

    def _encoded(self, made: list[BlockSent | StageEnded]) -> None:
        self._encoding = False
        self._made += made
        self._encode_more()
