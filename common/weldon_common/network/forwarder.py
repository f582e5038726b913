"""What Alice's session and James's have in common: blocks go out, and Bob's answers come in."""

import dataclasses
from abc import abstractmethod
from typing import ClassVar

from weldon_common.arrays import Symbols
from weldon_common.code.adaptive.verdict import Verdict
from weldon_common.code.feedback import Feedback
from weldon_common.errors import PeerError
from weldon_common.files.transcript import Kind
from weldon_common.network import wire
from weldon_common.network.phases import Phase, Step
from weldon_common.network.session import Link, Recorded, Session, Timeout

_MADE_UP = "Bob answered a block that had not been sent, so someone made it up"


class Forwarder(Session):
    """Sends the hello and then blocks on the outbound link, and is done at Bob's receipt."""

    #: How long Bob has to explain a broken forward link.
    explanation_seconds: ClassVar[float]

    def __init__(self, hello: wire.Hello, opening: bytes) -> None:
        super().__init__(hello)
        self.receipt: wire.Receipt | None = None
        self._opening: bytes | None = opening
        #: Blocks that have gone out, and those that Bob has answered, over all frames.
        self._sent = self._answered = hello.first
        #: The answer to a slot's last block, until its verdict has come.
        self._unjudged: Feedback | None = None
        #: Whether Bob has answered more blocks than went out.
        self._outrun = False
        #: Whether Alice says that her blocks are over by closing the forward link.
        self._open_ended = hello.plan.adaptive
        #: For a proxy, whether she has done so.
        self._alice_left = False

    @property
    def resting(self) -> bool:
        answered = self.phase is Phase.STREAMING and self._answered == self._sent
        return answered and bool(self.hello.stream)

    def wants(self, link: Link) -> bool:
        return not self.done

    def receive(self, link: Link, message: bytes | str) -> None:
        if link is Link.OUTBOUND:
            complaint = "sent a message back, and nothing may come back on /forward"
            self.lose(link, PeerError(f"{self.peers[link]} {complaint}"))
            return
        fields = wire.load(message, "feedback", "verdict", "accept", "receipt", "refuse", "busy")
        if fields["type"] == "busy":
            return self._busy(stalled=fields.get("stalled") is True)
        self.traffic.back += len(message)
        match fields["type"]:
            case "refuse":
                raise wire.refusal(fields, resumable=self.hello.resume is not None)
            case "accept":
                self._step(Step.ACCEPT)
                self._accepted(fields)
            case "feedback":
                self._step(Step.FEEDBACK)
                self._answer(fields)
                self.events.append(Recorded(Kind.FEEDBACK, message))
            case "verdict":
                self._step(Step.FEEDBACK)
                self._verdict(fields)
                self.events.append(Recorded(Kind.VERDICT, message))
            case "receipt":
                self._step(Step.RECEIPT)
                self.receipt = wire.Receipt.parse(fields)

    def lose(self, link: Link, error: PeerError) -> None:
        if link is Link.FEEDBACK:
            raise error
        if link is Link.INBOUND and self._open_ended and self.phase is Phase.STREAMING:
            self._alice_left = True
            return
        before = self.phase
        self._step(Step.FORWARD_LOST)
        if self.phase is not before:
            self.timeout = Timeout(self.explanation_seconds, error)

    def offers(self, link: Link) -> bool:
        if link is not Link.OUTBOUND:
            return False
        return self._opening is not None or (self.phase is Phase.STREAMING and self._has_block())

    def ends(self, link: Link) -> bool:
        return link is Link.OUTBOUND and self._open_ended and self.phase is Phase.CONCLUDING

    def take(self, link: Link) -> bytes:
        if self._opening is None:
            message = self._take_block()
        else:
            message, self._opening = self._opening, None
            self.events.append(Recorded(Kind.HELLO, self.hello.encode()))
        self.traffic.forward += len(message)
        return message

    def _pass(self, kind: Kind, symbols: Symbols) -> bytes:
        """The next block as a message, which is recorded as `kind`."""
        plan = self.hello.plan
        if self._outrun:
            raise PeerError(_MADE_UP)
        message = wire.encode_block(plan, *divmod(self._sent, plan.blocks), symbols)
        self._sent += 1
        last = self._sent == self.hello.frames * plan.blocks
        self._step(Step.LAST_BLOCK if last else Step.BLOCK)
        self.events.append(Recorded(kind, message))
        return message

    def _answer(self, fields: wire.Fields) -> None:
        plan = self.hello.plan
        if self._unjudged:
            raise PeerError("feedback came when a verdict was due")
        if self._answered == self._sent:
            if not self._open_ended:
                raise PeerError(_MADE_UP)
            # It does no harm unless there is more to send, which may not be known yet.
            self._outrun = True
            return
        frame, index = divmod(self._answered, plan.blocks)
        feedback = wire.parse_feedback(fields, plan, frame, index)
        if plan.verdict_due(self._answered + 1):
            self._unjudged = feedback
        else:
            self._answered += 1
            self._heard(frame, feedback)

    def _verdict(self, fields: wire.Fields) -> None:
        plan, feedback = self.hello.plan, self._unjudged
        if self._outrun:
            return
        if feedback is None:
            raise PeerError("a verdict came when none was due")
        frame, self._unjudged = self._answered // plan.blocks, None
        data = wire.parse_verdict(fields, frame, feedback.index)
        self._answered += 1
        Verdict.read(plan, self._answered, data, feedback.seed)  # A bad one is refused at once.
        self._heard(frame, dataclasses.replace(feedback, verdict=data))

    def _busy(self, *, stalled: bool) -> None:
        """Bob is making his receipt."""

    @abstractmethod
    def _accepted(self, fields: wire.Fields) -> None: ...

    @abstractmethod
    def _heard(self, frame: int, feedback: Feedback) -> None: ...

    @abstractmethod
    def _has_block(self) -> bool: ...

    @abstractmethod
    def _take_block(self) -> bytes: ...
