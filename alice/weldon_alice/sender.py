"""Alice over a whole transfer: one encoder after another. It does no network I/O."""

from collections import deque
from collections.abc import Iterable, Iterator

from weldon_alice.encoder import Encoder, Piece
from weldon_alice.envelopes import Envelope
from weldon_common.code.feedback import Feedback
from weldon_common.errors import FileError
from weldon_common.network.events import BlockSent, StageEnded
from weldon_common.network.wire import Hello
from weldon_common.text import cause


class Sender:
    """Gives out blocks for as long as it can without feedback, across the ends of frames."""

    def __init__(self, hello: Hello, envelope: Envelope) -> None:
        self._hello, self.envelope = hello, envelope
        #: Only for a transfer that can resume: the blocks that Bob has not answered.
        self.unanswered: deque[BlockSent] = deque()
        #: The latest, once she has begun.
        self.encoder: Encoder | None = None
        #: Whether the last call to `advance` stopped for lack of feedback.
        self.waiting = False
        #: The encoders that are done, and the transfer's block at which the latest began.
        self._finished = self._first = self._stages_told = 0

    @property
    def done(self) -> bool:
        return self._finished == self.envelope.encoders

    def advance(
        self, answers: Iterable[tuple[int, Feedback]], limit: int
    ) -> list[BlockSent | StageEnded]:
        """Take Bob's new answers, each with its frame, and return up to `limit` blocks.

        The ends of stages are among them, in order.
        """
        plan, transfer, blocks = self._hello.plan, self._hello.transfer, self._hello.plan.blocks
        if self.encoder is None or self.encoder.done:
            self._first += self.encoder.given if self.encoder else 0
            self.encoder, self._stages_told = Encoder(plan, self._pieces()), 0
        encoder = self.encoder
        self._stages_told -= encoder.forget_stages(self._stages_told)
        for frame, feedback in answers:
            if frame * blocks >= self._first:  # The frame before needs no more answers.
                encoder.receive(feedback)
        steps: list[BlockSent | StageEnded] = []
        for _ in range(limit):
            symbols = encoder.next_block()
            self.waiting = symbols is None
            steps += self._ended(encoder, len(encoder.stages) - 1)
            if symbols is not None:
                frame, index = divmod(self._first + encoder.given - 1, blocks)
                steps.append(BlockSent(transfer, frame, index, symbols, encoder.stages[-1]))
            if encoder.done:
                self._finished += 1
                return steps + self._ended(encoder, len(encoder.stages))
            if self.waiting:
                break
        return steps

    def _pieces(self) -> Iterator[Piece]:
        try:
            yield from self.envelope.pieces()
        except OSError as error:
            raise FileError(f"cannot read the file any more: {cause(error)}") from None

    def _ended(self, encoder: Encoder, count: int) -> list[StageEnded]:
        if count <= self._stages_told:
            return []
        stages, self._stages_told = encoder.stages[self._stages_told : count], count
        transfer, blocks = self._hello.transfer, self._hello.plan.blocks
        return [StageEnded(transfer, (self._first + each.start) // blocks, each) for each in stages]
