"""James's side of a transfer, with no I/O. Blocks pass through his jammer as jobs."""

import dataclasses
import functools
from collections import deque
from types import MappingProxyType

from weldon_common.arrays import Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.errors import PeerError
from weldon_common.files.transcript import Kind
from weldon_common.network import wire
from weldon_common.network.events import BlockJammed, FrameJammed, TransferStarted
from weldon_common.network.forwarder import Forwarder
from weldon_common.network.phases import Phase, Step
from weldon_common.network.session import Job, Link, Recorded
from weldon_james.answers import AnswerBoard
from weldon_james.channel import JammedChannel

# How much may be on its way through the jammer.
_WINDOW_BLOCKS = 256
_WINDOW_SYMBOLS = 1 << 21
#: A prompt jammer is done with a block this short sooner than a job could change threads.
_SHORT_BLOCK = 1 << 16

_Jammed = tuple[BlockJammed, FrameJammed | None]


class JamesSession(Forwarder):
    """Relays the transfer that `opening`, Alice's hello as it came, begins.

    He has no time limit of his own: Bob's ends a transfer that has stalled. A jammer sees only
    this connection of a resumed transfer, with its blocks and windows counted from 0.
    """

    peers = MappingProxyType({Link.INBOUND: "Alice", Link.OUTBOUND: "Bob", Link.FEEDBACK: "Bob"})
    explanation_seconds = 0.5

    def __init__(self, hello: wire.Hello, opening: bytes, channel: JammedChannel) -> None:
        super().__init__(hello, opening)
        self._channel, self._board = channel, AnswerBoard()
        self._window = max(2, min(_WINDOW_BLOCKS, _WINDOW_SYMBOLS // hello.plan.block))
        self._taken = channel.resumed = hello.first
        if hello.first or hello.stream:  # He knows neither her state, nor a piece's length.
            channel.lose_track()
        self._jammed: deque[_Jammed] = deque()
        self.events.append(TransferStarted(hello.transfer, hello.plan, hello.frames, hello.first))

    def wants(self, link: Link) -> bool:
        if link is not Link.INBOUND:
            return super().wants(link)
        blocks = self.hello.plan.blocks
        # He is never far ahead of what he has heard, so Bob need not keep much for him.
        limits = self.hello.frames * blocks, self._sent + self._window, self._answered + 2 * blocks
        return self.phase is Phase.STREAMING and self._taken < min(limits)

    def receive(self, link: Link, message: bytes | str) -> None:
        if link is not Link.INBOUND:
            super().receive(link, message)
            if self.done and self.hello.resume and not self._alice_left:  # She leaves only now.
                self._tell_last_window()
            return
        plan, first = self.hello.plan, self.hello.first
        symbols = wire.parse_block(message, plan, *divmod(self._taken, plan.blocks))
        frame, index = divmod(self._taken - first, plan.blocks)
        self._taken += 1
        self.events.append(Recorded(Kind.SENT, message))
        jam = functools.partial(self._jam, frame, index, symbols)
        # The first block may have kernels to compile, and no block may overtake another.
        free = first + 1 < self._taken == self._sent + len(self._jammed) + 1
        if free and self._channel.prompt and len(symbols) <= _SHORT_BLOCK:
            self._jammed.append(jam())
        else:
            self.jobs.append(Job(jam, self._jammed.append))

    def lose(self, link: Link, error: PeerError) -> None:
        super().lose(link, error)
        self._follow_alice()

    def _follow_alice(self) -> None:
        """Once she has left and her last block has passed, he closes his own link too."""
        if self._alice_left and self._sent == self._taken and self.phase is Phase.STREAMING:
            self._step(Step.LAST_BLOCK)
            self._tell_last_window()

    def _tell_last_window(self) -> None:
        frame, index = divmod(self._sent - self.hello.first, self.hello.plan.blocks)
        if index:
            spent, clipped = self._channel.corrupted[-1], self._channel.clipped[-1]
            self.events.append(FrameJammed(self.hello.transfer, frame, spent, clipped))

    def close(self) -> None:
        self._board.close()

    def _jam(self, frame: int, index: int, symbols: Symbols) -> _Jammed:
        channel, transfer = self._channel, self.hello.transfer
        answers = self._board.before(frame, index)
        earlier = self._board.before(frame - 1, channel.plan.blocks if frame else 0)
        delivered = channel.transmit(frame, index, symbols, answers, earlier)
        spent = channel.corrupted[-1]
        block = BlockJammed(transfer, frame, index, symbols, delivered, channel.budget - spent)
        if index + 1 < channel.plan.blocks:
            return block, None
        return block, FrameJammed(transfer, frame, spent, channel.clipped[-1])

    def _accepted(self, fields: wire.Fields) -> None:
        """Whether the hello arrived as it was sent is for Alice to check."""

    def _heard(self, frame: int, feedback: Feedback) -> None:
        if first := self.hello.first:
            frame, index = divmod(self._answered - 1 - first, self.hello.plan.blocks)
            feedback = dataclasses.replace(feedback, index=index)
        self._board.add(frame, feedback)

    def _has_block(self) -> bool:
        return bool(self._jammed)

    def _take_block(self) -> bytes:
        block, frame = self._jammed.popleft()
        message = self._pass(Kind.DELIVERED, block.delivered)
        self.events += [block, frame] if frame else [block]
        self._follow_alice()
        return message
