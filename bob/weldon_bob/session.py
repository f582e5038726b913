"""Bob's side of a transfer, with no I/O. He answers each block, and does the slow work as jobs."""

import functools
import math
from collections import deque
from types import MappingProxyType

import numpy as np

from weldon_bob.decoder import DrawSeed
from weldon_bob.feedback import answer
from weldon_bob.file_list import FileList
from weldon_bob.receiver import Receiver, Work
from weldon_common.errors import Interrupted, PeerError
from weldon_common.files.transcript import Kind
from weldon_common.network import wire
from weldon_common.network.events import BlockReceived, FrameDecoded, TransferStarted, VerdictGiven
from weldon_common.network.phases import Phase, Step
from weldon_common.network.session import Job, Link, Recorded, Session, Timeout, no_work


class BobSession(Session):
    """Accepts the hello whose map is `fields`, and is done when he has his list.

    The caller then keeps the list, and only after that publishes `receipt()`. `draw_seed(size)`
    gives fresh random bytes, and a block that is due must come within `idle_seconds`.

    In a transfer that can resume, `receiver` has had the blocks before this connection. The blocks
    then end only with Alice's stop, on the feedback link. Any other end raises Interrupted.
    """

    peers = MappingProxyType({Link.INBOUND: "James"})

    def __init__(
        self,
        hello: wire.Hello,
        fields: wire.Fields,
        receiver: Receiver,
        draw_seed: DrawSeed,
        idle_seconds: float = math.inf,
    ) -> None:
        super().__init__(hello)
        self._receiver = receiver
        #: The work that is undone, of which the first is under way.
        self._work: deque[Work] = deque()
        self.listed: FileList | None = None
        self._fields, self._draw_seed, self._idle_seconds = fields, draw_seed, idle_seconds
        silence = f"nothing came from James for {idle_seconds:g} s"
        piped = " (--idle-timeout): he has stalled, or Alice has, or the input that she waits for"
        self._silence = Interrupted(silence + piped * hello.plan.adaptive)
        self.traffic.forward += len(wire.dump(fields))
        self._said: deque[bytes] = deque()
        self._taken = hello.first
        self.events.append(Recorded(Kind.HELLO, hello.encode()))
        self.jobs.append(Job(self._warm_up, self._accept))

    @property
    def done(self) -> bool:
        return self.listed is not None

    @property
    def resting(self) -> bool:
        return self._takes_block and self._receiver.may_rest

    @property
    def working(self) -> bool:
        """Whether the receiver is in the middle of something."""
        return bool(self._work)

    def receipt(self) -> bytes:
        assert self.listed is not None, "there is no receipt before the session is done"
        self._step(Step.RECEIPT)
        self.traffic.back += len(receipt := self.listed.receipt().encode())
        return receipt

    def status(self, *, stalled: bool) -> bytes | None:
        """What tells Alice that her receipt is being made, once he takes no more blocks."""
        return wire.encode_busy(stalled=stalled) if self.phase is Phase.CONCLUDING else None

    def wants(self, link: Link) -> bool:
        if link is Link.FEEDBACK:
            return self.phase in (Phase.OPENING, Phase.STREAMING)
        return self._takes_block

    def receive(self, link: Link, message: bytes | str) -> None:
        if self.phase in (Phase.CONCLUDING, Phase.EXPLAINING):  # Since he began to wait for this.
            return
        self.traffic.forward += len(message)
        if link is not Link.FEEDBACK:
            return self._take_block(message)
        wire.load(message, "stop")
        if self.phase is Phase.OPENING:
            raise PeerError("Alice stopped")
        self._receiver.closed(error := PeerError("Alice stopped"))
        self._stop(str(error))

    @property
    def _takes_block(self) -> bool:
        return self.phase is Phase.STREAMING and len(self._work) < self._receiver.most_work

    def _take_block(self, message: bytes | str) -> None:
        plan = self.hello.plan
        frame, index = divmod(self._taken, plan.blocks)
        try:
            symbols = wire.parse_block(message, plan, frame, index)
        except PeerError as error:
            return self.time_out(error)
        self._taken += 1
        self._step(Step.BLOCK if self._taken < self.hello.frames * plan.blocks else Step.LAST_BLOCK)
        feedback, work = self._receiver.answer(symbols, self._draw_seed)
        self.events.append(Recorded(Kind.DELIVERED, message))
        self._say(Kind.FEEDBACK, wire.encode_feedback(plan, frame, feedback))
        self.events.append(BlockReceived(self.hello.transfer, frame, index, symbols, feedback))
        if work:
            self._work.append(work)
            if len(self._work) == 1:
                self.jobs.append(Job(work, self._worked))
        elif not self._work and self._taken == self.hello.frames * plan.blocks:
            self._stop(self._receiver.reason_to_stop)
        self._wait()

    def lose(self, link: Link, error: PeerError) -> None:
        if self.phase is Phase.CONCLUDING:  # By then he needs nobody.
            return
        if self.hello.resume:
            return self._pause(error)
        self._receiver.closed(error)
        self._stop(str(error))

    def time_out(self, error: PeerError) -> None:
        if self.hello.resume:
            return self._pause(error)
        self._receiver.failed(error)
        self._stop(str(error))

    def _pause(self, error: PeerError) -> None:
        """Jobs run in order, so a verdict that is under way is given, and recorded, first."""

        def interrupt(_: object) -> None:
            raise Interrupted(str(error))

        self._step(Step.FORWARD_LOST)
        self.timeout = None
        self.jobs.append(Job(no_work, interrupt))

    def offers(self, link: Link) -> bool:
        return link is Link.FEEDBACK and bool(self._said)

    def take(self, link: Link) -> bytes:
        self.traffic.back += len(message := self._said.popleft())
        return message

    def _warm_up(self) -> None:
        """Have the sampling kernel compiled before the driver's own thread needs it."""
        plan = self.hello.plan
        answer(plan, 0, np.zeros(plan.block, np.uint8), bytes(plan.seed_bytes))

    def _accept(self, _: None) -> None:
        self._step(Step.ACCEPT)
        self._say(Kind.ACCEPT, wire.encode_accept(self._fields, self._idle_seconds))
        hello = self.hello
        self.events.append(TransferStarted(hello.transfer, hello.plan, hello.frames, hello.first))
        self._wait()
        if hello.first and (reason := self._receiver.reason_to_stop):
            self._stop(reason)

    def _wait(self) -> None:
        """Start the clock if a block is due. Time spent decoding does not count."""
        seconds = math.inf if self.resting else self._idle_seconds
        self.timeout = Timeout(seconds, self._silence) if self._takes_block else None

    def _say(self, kind: Kind, message: bytes) -> None:
        self._said.append(message)
        self.events.append(Recorded(kind, message))

    def _worked(self, event: FrameDecoded | VerdictGiven) -> None:
        self._work.popleft()
        if isinstance(event, VerdictGiven):
            self._say(Kind.VERDICT, wire.encode_verdict(event.frame, event.index, event.data))
        self.events.append(event)
        if reason := self._receiver.reason_to_stop:
            self._stop(reason)
        elif self._work:
            self.jobs.append(Job(self._work[0], self._worked))
        if self.timeout is None:
            self._wait()

    def _stop(self, reason: str) -> None:
        if self.phase is Phase.STREAMING:
            self._step(Step.LAST_BLOCK)
        self.timeout = None
        self.jobs.append(Job(functools.partial(self._receiver.file_list, reason), self._conclude))

    def _conclude(self, listed: FileList) -> None:
        self.listed = listed
