"""A file as the pieces that Alice encodes. Each kind of transfer has an envelope."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Iterator

from weldon_alice.encoder import Piece
from weldon_alice.source import PipeSource, Source
from weldon_common.code.plan import Plan
from weldon_common.code.planner import Request, plan_message, plan_segment
from weldon_common.code.planner.adaptive import most_segment_bytes
from weldon_common.errors import UsageError
from weldon_common.files import envelope, open_envelope, short_envelope, stream_envelope
from weldon_common.files.report import Report
from weldon_common.network.wire import Hello, new_transfer_id

#: A stream is planned for pieces of up to so many bytes, and its hello allows so many windows:
#: more than any link will carry, and few enough for a proxy whose numbers are doubles.
STREAM_PIECE_BYTES, _STREAM_WINDOWS = 1_000_000, 1 << 52


def make_hello(request: Request, size: int, transfer: str | None = None, name: str = "") -> Hello:
    """Plan for a file. Apart from the id, the result depends only on the request and the size.

    Only a small file's very long name can add to that, and not on a bare link, where the hello
    goes past James and so must tell Bob nothing more.
    """
    plan, messages = plan_message(request, *sealed_size(request, size, name))
    return Hello(transfer or new_transfer_id(), plan.frames_for(messages), plan)


def sealed_size(request: Request, size: int, name: str = "") -> tuple[int, int]:
    """The bytes of the file in its envelope, and those that each frame needs beside them."""
    if request.adaptive:
        return open_envelope.sealed_size(size), 0
    if size <= short_envelope.MOST_BYTES:
        usual = len(envelope.encode_name(name)) <= short_envelope.NAME_BYTES
        room = (
            short_envelope.NAME_BYTES if usual and not request.whole_bytes else envelope.NAME_BYTES
        )
        short = short_envelope.sealed_size(size, room)
        if plan_message(request, short, 0)[1] == 1:
            return short, 0
    return envelope.sealed_size(size), envelope.LINK_BYTES


def hello_for(
    request: Request, source: Source | PipeSource, transfer: str, key: bytes | None = None
) -> Hello:
    """A pipe that goes on is planned as a file of the longest segments.

    A stream's hello says nothing of its input, so she need not wait for any.
    """
    if request.stream:
        if not key:
            raise UsageError(stream_envelope.NO_KEY)
        plan = plan_segment(request, STREAM_PIECE_BYTES)
        return Hello(transfer, _STREAM_WINDOWS, plan, stream=stream_envelope.proof(key, transfer))
    if isinstance(source, Source):
        return make_hello(request, source.size, transfer, source.name)
    most = most_segment_bytes(request.q) - open_envelope.sealed_size(0)
    size = source.size_within(most)
    return make_hello(request, most if size is None else size, transfer)


class Envelope(ABC):
    #: Its `digest` is the file's checksum, once all of the file has been read.
    sealer: envelope.Sealer | open_envelope.Sealer | stream_envelope.Sealer
    #: How many encoders it takes, one after another.
    encoders = 1

    @abstractmethod
    def pieces(self) -> Iterator[Piece]:
        """Those for the next encoder."""

    def measure(self, report: Report, blocks: int) -> Report:
        """The report, with any sizes that were not known until so many blocks had gone."""
        return report


def envelope_for(hello: Hello, source: Source | PipeSource, key: bytes | None) -> Envelope:
    if hello.stream and key:
        return _Stream(hello, source, key)
    if hello.plan.adaptive or isinstance(source, PipeSource):
        return _Segments(hello, source, key)
    if short_envelope.is_needed(source.size, hello.frames, hello.plan.message_bytes):
        return _ShortFrame(hello, source, key)
    return _Frames(hello, source, key)


class _Frames(Envelope):
    sealer: envelope.Sealer

    def __init__(self, hello: Hello, source: Source, key: bytes | None) -> None:
        self.encoders, room = hello.frames, hello.plan.message_bytes
        self.sealer = envelope.Sealer(
            source.name, source.size, source.content, room, key=key, transfer=hello.transfer
        )

    def pieces(self) -> Iterator[Piece]:
        yield next(self.sealer), True


class _OpenEnded(Envelope):
    """Its length is known only afterwards."""

    sealer: open_envelope.Sealer | stream_envelope.Sealer
    _plan: Plan

    def measure(self, report: Report, blocks: int) -> Report:
        windows, length = -(-blocks // self._plan.blocks), blocks * self._plan.block
        size = self.sealer.size if self.sealer.digest else report.size
        return dataclasses.replace(report, frames=windows, length=length, size=size)


class _Stream(_OpenEnded):
    sealer: stream_envelope.Sealer

    def __init__(self, hello: Hello, source: Source | PipeSource, key: bytes) -> None:
        self._plan, self._source = hello.plan, source
        self.sealer = stream_envelope.Sealer(source.name, key, hello.transfer)

    def pieces(self) -> Iterator[Piece]:
        """The encoder asks for one only when Bob has the one before. His forgetting rests on it."""
        sealer, last = self.sealer, False
        while not last:
            room = self._plan.message_bytes - sealer.overhead
            content, last = self._source.piece(room, sealer.size, at_once=True)
            yield sealer.seal(content, last), last

    def measure(self, report: Report, blocks: int) -> Report:
        return dataclasses.replace(super().measure(report, blocks), pieces=self.sealer.pieces)


class _Segments(_OpenEnded):
    sealer: open_envelope.Sealer

    def __init__(self, hello: Hello, source: Source | PipeSource, key: bytes | None) -> None:
        self._plan, self._source = hello.plan, source
        self.sealer = open_envelope.Sealer(source.name, key=key, transfer=hello.transfer)

    def pieces(self) -> Iterator[Piece]:
        sealer = self.sealer
        heading, last = sealer.heading, False
        while not last:
            content, last = self._source.piece(self._plan.message_bytes - len(heading), sealer.size)
            yield heading + sealer.add(content) + (sealer.close() if last else b""), last
            heading = b""


class _ShortFrame(_Segments):
    """A small file goes in one piece, which fills a frame."""

    def pieces(self) -> Iterator[Piece]:
        ((sealed, last),) = super().pieces()
        yield short_envelope.fill(sealed, self._plan.message_bytes), last

    def measure(self, report: Report, blocks: int) -> Report:
        return report
