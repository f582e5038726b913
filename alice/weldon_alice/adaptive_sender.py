"""Alice over a whole adaptive transfer: her file in pieces, through one encoder."""

from collections.abc import Iterable, Iterator

from weldon_alice.adaptive import AdaptiveEncoder, Piece
from weldon_alice.source import PipeSource, Source
from weldon_common.code.adaptive.plan import AdaptivePlan
from weldon_common.code.feedback import Feedback
from weldon_common.errors import FileError
from weldon_common.files.open_envelope import OpenSealer
from weldon_common.network.events import BlockSent, StageEnded
from weldon_common.network.wire import Hello
from weldon_common.text import cause


class AdaptiveSender:
    """Like `Sender`. She learns that she is done only from an answer to her last block."""

    def __init__(self, hello: Hello, source: Source | PipeSource, key: bytes | None) -> None:
        assert isinstance(hello.plan, AdaptivePlan)
        self._hello, self._source = hello, source
        self.sealer = OpenSealer(source.name, key=key, transfer=hello.transfer)
        self.encoder = AdaptiveEncoder(hello.plan, self._pieces())
        self.waiting = False
        self._stages_told = 0

    @property
    def done(self) -> bool:
        return self.encoder.done

    def advance(
        self, answers: Iterable[tuple[int, Feedback]], limit: int
    ) -> list[BlockSent | StageEnded]:
        encoder, transfer, window = self.encoder, self._hello.transfer, self._hello.plan.blocks
        for _, feedback in answers:
            encoder.receive(feedback)
        steps: list[BlockSent | StageEnded] = []
        for _ in range(limit):
            symbols = encoder.next_block()
            self.waiting = symbols is None
            ended = encoder.stages[self._stages_told : len(encoder.stages) - (not encoder.done)]
            self._stages_told += len(ended)
            steps += [StageEnded(transfer, stage.start // window, stage) for stage in ended]
            if symbols is None:
                break
            frame, index = divmod(encoder.given - 1, window)
            steps.append(BlockSent(transfer, frame, index, symbols, encoder.stages[-1]))
        return steps

    def _pieces(self) -> Iterator[Piece]:
        sealer, room = self.sealer, self._hello.plan.message_bytes
        heading, last = sealer.heading, False
        while not last:
            try:
                content, last = self._source.piece(room - len(heading), sealer.size)
            except OSError as error:
                raise FileError(f"cannot read the file any more: {cause(error)}") from None
            yield heading + sealer.add(content) + (sealer.close() if last else b""), last
            heading = b""
