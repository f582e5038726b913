"""Alice over a whole transfer: one encoder after another. It does no network I/O."""

from collections.abc import Iterable, Iterator

from weldon_alice.encoder import Encoder
from weldon_alice.source import PipeSource, Source
from weldon_common.code.feedback import Feedback
from weldon_common.code.limits import MAX_ADAPTIVE_BLOCKS
from weldon_common.code.planner import Request, plan_message
from weldon_common.code.planner.adaptive import most_segment_bytes
from weldon_common.errors import FileError
from weldon_common.files import envelope, open_envelope
from weldon_common.network.events import BlockSent, StageEnded
from weldon_common.network.wire import Hello, new_transfer_id
from weldon_common.text import cause


def make_hello(request: Request, size: int, transfer: str | None = None) -> Hello:
    """Plan for a file. Apart from the id, the result depends only on the request and the size."""
    if request.adaptive:
        plan, _ = plan_message(request, open_envelope.sealed_size(size))
        frames = MAX_ADAPTIVE_BLOCKS // plan.blocks
    else:
        plan, frames = plan_message(request, envelope.sealed_size(size), envelope.LINK_BYTES)
    return Hello(transfer or new_transfer_id(), frames, plan)


def hello_for(request: Request, source: Source | PipeSource, transfer: str) -> Hello:
    """A pipe that goes on is planned as a file of the longest segments."""
    if isinstance(source, Source):
        return make_hello(request, source.size, transfer)
    most = most_segment_bytes(request.q) - open_envelope.sealed_size(0)
    size = source.size_within(most)
    return make_hello(request, most if size is None else size, transfer)


def make_sealer(hello: Hello, source: Source, key: bytes | None) -> envelope.Sealer:
    room = hello.plan.message_bytes
    return envelope.Sealer(
        source.name, source.size, source.content, room, key=key, transfer=hello.transfer
    )


class Sender:
    """Gives out blocks for as long as it can without feedback, across the ends of frames."""

    def __init__(self, hello: Hello, messages: Iterator[bytes]) -> None:
        self._hello, self._messages = hello, messages
        self._encoder: Encoder | None = None
        self._frame = self._index = self._stages_told = 0
        #: Whether the last call to `advance` stopped for lack of feedback.
        self.waiting = False

    @property
    def done(self) -> bool:
        return self._frame == self._hello.frames

    def advance(
        self, answers: Iterable[tuple[int, Feedback]], limit: int
    ) -> list[BlockSent | StageEnded]:
        """Take Bob's new answers, each with its frame, and return up to `limit` blocks.

        The ends of stages are among them, in order.
        """
        if self._encoder is None:
            self._encoder = Encoder(self._hello.plan, self._next_message())
        encoder, transfer, frame = self._encoder, self._hello.transfer, self._frame
        for answered_frame, feedback in answers:
            if answered_frame == frame:
                encoder.receive(feedback)
        steps: list[BlockSent | StageEnded] = []
        for _ in range(limit):
            symbols = encoder.next_block()
            self.waiting = symbols is None
            steps += self._ended(encoder, len(encoder.stages) - 1)
            if symbols is None:
                break
            steps.append(BlockSent(transfer, frame, self._index, symbols, encoder.stages[-1]))
            self._index += 1
            if encoder.done:
                steps += self._ended(encoder, len(encoder.stages))
                self._encoder, self._frame = None, frame + 1
                self._index = self._stages_told = 0
                break
        return steps

    def _next_message(self) -> bytes:
        try:
            return next(self._messages)
        except OSError as error:
            raise FileError(f"cannot read the file any more: {cause(error)}") from None

    def _ended(self, encoder: Encoder, count: int) -> list[StageEnded]:
        if count <= self._stages_told:
            return []
        stages, self._stages_told = encoder.stages[self._stages_told : count], count
        return [StageEnded(self._hello.transfer, self._frame, stage) for stage in stages]
