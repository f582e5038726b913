"""Bob's side of a transfer, with no I/O. He answers each block, and decodes each frame as a job."""

import functools
import math
from abc import abstractmethod
from collections import deque
from collections.abc import Callable
from types import MappingProxyType

import numpy as np

from weldon_bob.feedback import answer
from weldon_bob.file_list import FileList
from weldon_bob.frame import PackedBlocks
from weldon_bob.receiver import Receiver
from weldon_common.arrays import Symbols
from weldon_common.errors import PeerError
from weldon_common.files.transcript import Kind
from weldon_common.network import wire
from weldon_common.network.events import BlockReceived, FrameDecoded, TransferStarted
from weldon_common.network.phases import Phase, Step
from weldon_common.network.session import Job, Link, Patience, Recorded, Session

#: One frame is decoded while the next comes in.
_FRAMES_IN_HAND = 2


DrawSeed = Callable[[int], bytes]


class AnsweringSession(Session):
    """Accepts the hello whose map is `fields`, and is done when he has his list.

    The caller then keeps the list, and only after that publishes `receipt()`. `draw_seed(size)`
    gives fresh random bytes, and a block that is due must come within `idle_seconds`.
    """

    peers = MappingProxyType({Link.INBOUND: "James"})

    def __init__(
        self, hello: wire.Hello, fields: wire.Fields, draw_seed: DrawSeed, idle_seconds: float
    ) -> None:
        super().__init__(hello)
        self.listed: FileList | None = None
        self._fields, self._draw_seed, self._idle_seconds = fields, draw_seed, idle_seconds
        self._silence = PeerError(f"nothing came from James for {idle_seconds:g} s")
        self._said: deque[bytes] = deque()
        self._taken, self._listing = 0, False
        self.events.append(Recorded(Kind.HELLO, hello.encode()))
        self.jobs.append(Job(self._warm_up, self._accept))

    @property
    def done(self) -> bool:
        return self.listed is not None

    def receipt(self) -> bytes:
        assert self.listed is not None, "there is no receipt before the session is done"
        self._step(Step.RECEIPT)
        return self.listed.receipt().encode()

    def receive(self, link: Link, message: bytes | str) -> None:
        if self.phase is Phase.CONCLUDING:  # He stopped while he was waiting for this block.
            return
        plan = self.hello.plan
        frame, index = divmod(self._taken, plan.blocks)
        symbols = wire.parse_block(message, plan, frame, index)
        self._taken += 1
        self._step(Step.BLOCK if self._taken < self.hello.frames * plan.blocks else Step.LAST_BLOCK)
        # Drawn only now, so James could not know it while he chose this block's errors.
        feedback = answer(plan, index, symbols, self._draw_seed(plan.seed_bytes))
        self._said.append(wire.encode_feedback(plan, frame, feedback))
        self.events += [
            Recorded(Kind.DELIVERED, message),
            Recorded(Kind.FEEDBACK, self._said[-1]),
            BlockReceived(self.hello.transfer, frame, index, symbols, feedback),
        ]
        self._keep(symbols, feedback.seed)
        self._wait()

    def offers(self, link: Link) -> bool:
        return link is Link.FEEDBACK and bool(self._said)

    def take(self, link: Link) -> bytes:
        return self._said.popleft()

    def _warm_up(self) -> None:
        """Have the sampling kernel compiled before the driver's own thread needs it."""
        plan = self.hello.plan
        answer(plan, 0, np.zeros(plan.block, np.uint8), bytes(plan.seed_bytes))

    def _accept(self, _: None) -> None:
        self._step(Step.ACCEPT)
        self._said.append(wire.encode_accept(self._fields))
        self.events.append(TransferStarted(self.hello.transfer, self.hello.plan, self.hello.frames))
        self._wait()

    def _wait(self) -> None:
        """Start the clock if a block is due. Time spent decoding does not count."""
        due = self.wants(Link.INBOUND)
        self.patience = Patience(self._idle_seconds, self._silence) if due else None

    def _list(self, make: Callable[[], FileList]) -> None:
        self._listing = True
        self.jobs.append(Job(make, self._conclude))

    def _conclude(self, listed: FileList) -> None:
        self.listed = listed

    @abstractmethod
    def _keep(self, symbols: Symbols, seed: bytes) -> None: ...


class BobSession(AnsweringSession):
    """For fixed frames."""

    def __init__(
        self,
        hello: wire.Hello,
        fields: wire.Fields,
        receiver: Receiver,
        draw_seed: DrawSeed,
        idle_seconds: float = math.inf,
    ) -> None:
        super().__init__(hello, fields, draw_seed, idle_seconds)
        self._receiver, self._arriving = receiver, PackedBlocks(hello.plan)
        #: Whole frames, of which the first is being decoded.
        self._frames: deque[PackedBlocks] = deque()

    def wants(self, link: Link) -> bool:
        return self.phase is Phase.STREAMING and len(self._frames) < _FRAMES_IN_HAND

    def lose(self, link: Link, error: PeerError) -> None:
        if self.phase is not Phase.CONCLUDING:  # There is nobody to explain it to him.
            raise error

    def _keep(self, symbols: Symbols, seed: bytes) -> None:
        self._arriving.append(symbols, seed)
        if len(self._arriving) == self.hello.plan.blocks:
            self._frames.append(self._arriving)
            self._arriving = PackedBlocks(self.hello.plan)
            if len(self._frames) == 1:
                self._decode()

    def _decode(self) -> None:
        decode = functools.partial(self._receiver.decode, self._frames[0])
        self.jobs.append(Job(decode, self._decoded))

    def _decoded(self, event: FrameDecoded) -> None:
        self._frames.popleft()
        self.events.append(event)
        if self._receiver.finished:
            if self.phase is Phase.STREAMING:  # A frame is lost, and the rest cannot help.
                self._step(Step.LAST_BLOCK)
            self._list(self._receiver.file_list)
        elif self._frames:
            self._decode()
        if self.patience is None or not self.wants(Link.INBOUND):
            self._wait()
