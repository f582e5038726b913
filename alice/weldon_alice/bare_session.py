"""Alice's side of a transfer on a bare link, with no I/O.

The outbound link takes only symbols. Her hello and her stop go to Bob on the feedback connection,
and she says nothing else there.
"""

import dataclasses
import math
from collections import deque
from collections.abc import Callable
from types import MappingProxyType

import numpy as np

from weldon_alice.alignment import DEAD, HOLDING, Aligner
from weldon_alice.sender import Sender
from weldon_alice.session import AliceSession
from weldon_alice.source import PipeSource, Source
from weldon_alice.suspicion import Suspicion
from weldon_common.arrays import Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.code.planner import Request
from weldon_common.errors import PeerError
from weldon_common.files.report import Report
from weldon_common.network import wire
from weldon_common.network.events import LinkDoubted, Slipped
from weldon_common.network.packing import packed_size, unpack_symbols
from weldon_common.network.phases import Phase
from weldon_common.network.session import Job, Link, Timeout

_ONLY_NOISE = "all that crosses the link arrives as noise; check that both ends have one baud rate"
_OVERDUE = PeerError("bytes are overdue")
#: She reads no further while she holds so many answers to blocks that she has not made.
_MOST_EARLY = 1024
#: A timer that is this late shows that her own process was held up, with news perhaps unread.
_LATE_SECONDS = 0.1


def bare_hello(hello: wire.Hello, request: Request, baud: int | None) -> wire.Hello:
    """The hello for a bare link. It asks for Bob's counts unless they would pass the ceiling."""
    counted = dataclasses.replace(hello, bare=wire.Bare(True, baud))
    ceiling = math.inf if request.feedback is None or request.full_feedback else request.feedback
    if hello.plan.feedback_rate + counted.count_rate <= ceiling * (1 + 1e-12):
        return counted
    return dataclasses.replace(hello, bare=wire.Bare(False, baud))


class BareAliceSession(AliceSession):
    """`clock()` gives the time in seconds."""

    peers = MappingProxyType({Link.OUTBOUND: "the link", Link.FEEDBACK: "Bob"})

    def __init__(
        self,
        hello: wire.Hello,
        source: Source | PipeSource,
        key: bytes | None = None,
        accept_seconds: float = math.inf,
        idle_seconds: float = math.inf,
        *,
        sender: Sender | None = None,
        clock: Callable[[], float],
    ) -> None:
        super().__init__(hello, source, key, accept_seconds, idle_seconds, sender=sender)
        assert hello.bare is not None
        plan, self._clock = hello.plan, clock
        self.timeout = Timeout(accept_seconds, PeerError("Bob did not accept the hello in time"))
        self._block_bytes = packed_size(plan.q, plan.block)
        self._aligner = Aligner(
            self._block_bytes,
            counts=hello.bare.counts,
            baud=hello.bare.baud,
            idle=idle_seconds,
            first=hello.first,
        )
        self._suspicion = Suspicion(plan.q, plan.samples)
        self._unheard: deque[Symbols] = deque()
        #: Bob's messages that must wait, each with the number of blocks that she must first make.
        self._early: deque[tuple[int, bytes | str]] = deque()
        self._again = b""
        self._has_receipt = False
        self._slips_told, self._began, self._due = 0, clock(), math.inf
        self._doubts: list[str] = []
        # Has the sampling kernel compiled before the driver's own thread needs it.
        self.jobs.append(Job(lambda: plan.sample_positions(bytes(plan.seed_bytes)), lambda _: None))

    def report(self, seconds: float) -> Report:
        report = super().report(seconds)
        causes = [doubt for doubt in self._doubts if doubt in (HOLDING, _ONLY_NOISE)]
        reason = report.reason and "; ".join([report.reason, *causes])
        return dataclasses.replace(
            report, reason=reason, slips=self._slips_told + len(self._aligner.slips)
        )

    def wants(self, link: Link) -> bool:
        return not self.done and len(self._early) < _MOST_EARLY

    def receive(self, link: Link, message: bytes | str) -> None:
        fields, aligner, now = wire.load(message), self._aligner, self._clock()
        match fields["type"]:
            case "count":
                self.traffic.back += len(message)
                aligner.hear_count(wire.parse_count(fields, self.hello.plan, aligner.answered), now)
            case "feedback":
                aligner.hear_answer(now)
                self._early.append((aligner.answered, message))
            case "verdict" | "receipt":
                aligner.hear(now)
                self._has_receipt |= fields["type"] == "receipt"
                self._early.append((aligner.answered, message))
            case _:
                super().receive(link, message)
        self._catch_up()

    def lose(self, link: Link, error: PeerError) -> None:
        if link is Link.OUTBOUND:  # Bob may have a better reason, and is given a moment to say it.
            self.timeout = Timeout(self.explanation_seconds, error)
        if not self._has_receipt:
            super().lose(link, error)

    def offers(self, link: Link) -> bool:
        if link is Link.FEEDBACK:
            return self._opening is not None or super().offers(link)
        ready = self.phase is Phase.STREAMING and self._has_block() and self._aligner.wants_block
        return ready or bool(self._again)

    def take(self, link: Link) -> bytes:
        if link is Link.FEEDBACK:
            return super().take(link if self._opening is None else Link.OUTBOUND)
        if self._again:
            data, self._again = self._again, b""
        else:
            plan, block = self.hello.plan, wire.load(self._take_block())["symbols"]
            self._unheard.append(unpack_symbols(block, plan.q, plan.block))
            data = self._aligner.take(block, self._clock())
        self.traffic.forward += len(data)
        self._catch_up()
        return data

    def time_out(self, error: PeerError) -> None:
        if error is not _OVERDUE:
            if self._answered < self._sent:
                raise error
            return super().time_out(error)
        if (now := self._clock()) < self._due + _LATE_SECONDS:
            if self._aligner.tries or self._aligner.answered == self.hello.first:
                self._doubt(f"Bob is getting no blocks from the link: {DEAD}")
            self._again = self._aligner.resend(now)
        self._catch_up()

    def _heard(self, frame: int, feedback: Feedback) -> None:
        sent = self._unheard.popleft()[self.hello.plan.sample_positions(feedback.seed)]
        wrong, aligner = int(np.count_nonzero(sent != feedback.samples)), self._aligner
        start = (self._answered - 1) * self._block_bytes
        unchecked = start >= aligner.agreed and not aligner.draining
        if self._suspicion.alarmed_by(wrong, unchecked=unchecked):
            aligner.drain()
        super()._heard(frame, feedback)

    def _catch_up(self) -> None:
        """Hear what no longer has to wait, tell of what has happened, and set the clock."""
        aligner, now = self._aligner, self._clock()
        while self._early and (
            self._early[0][0] <= self._sent or self.phase is not Phase.STREAMING
        ):
            super().receive(Link.FEEDBACK, self._early.popleft()[1])
        if not aligner.tries:
            self._again = b""
        for size in aligner.slips:
            self.events.append(Slipped(self.hello.transfer, size))
            self._suspicion.explain()
        self._slips_told += len(aligner.slips)
        aligner.slips.clear()  # A stream may go on for days.
        if aligner.late > 1:
            self._doubt(HOLDING)
        if self._suspicion.only_noise:
            self._doubt(_ONLY_NOISE)
            # Noise alone is for her plan to judge. With slips all the time, it would take hours.
            if self._slips_told > 2 and now > self._began + self._idle_seconds:
                raise PeerError(HOLDING if aligner.late else _ONLY_NOISE)
        if self.timeout is None or self.timeout.error is _OVERDUE:
            # Bob may stop reading, to decode, at the start of each frame after the second.
            frame, index = divmod(aligner.answered, self.hello.plan.blocks)
            deadline = aligner.deadline(may_be_busy=frame > 1 and not index)
            self._due = max(deadline or math.inf, now + _LATE_SECONDS)
            self.timeout = Timeout(self._due - now, _OVERDUE) if deadline else None

    def _doubt(self, text: str) -> None:
        if text not in self._doubts:
            self._doubts.append(text)
            self.events.append(LinkDoubted(self.hello.transfer, text))
