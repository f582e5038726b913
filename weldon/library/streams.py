"""What `weldon.send` and `weldon.Bob` need for streams: chunks in, and pieces out."""

import asyncio
import contextlib
import errno
import os
import tempfile
import threading
from collections import deque
from collections.abc import AsyncIterable, AsyncIterator
from dataclasses import dataclass, field
from pathlib import Path

from weldon.library.arguments import as_bytes
from weldon_alice.pipe import Pipe
from weldon_alice.source import PipeSource, Source
from weldon_bob.store import Appender, Folder
from weldon_common.errors import FileError, PeerError, UsageError
from weldon_common.network.waiting import abandon

#: Alice is held back while so many bytes of pieces wait to be taken. Each counts so many more.
_MOST_WAITING, _PIECE_BYTES = 1 << 24, 256


@dataclass(frozen=True)
class Piece:
    """Some bytes of a stream, which Alice has signed. Public."""

    transfer: str
    #: The sender's name for the stream. It need not be safe as a file's name.
    name: str
    data: bytes = field(repr=False)
    #: Whether the stream ends here. Only its last piece may be empty.
    last: bool


async def _checked(chunks: AsyncIterable[object]) -> AsyncIterator[bytes]:
    async for chunk in chunks:
        yield as_bytes(chunk, "each chunk of data")


@contextlib.asynccontextmanager
async def piped(name: str, chunks: AsyncIterable[object]) -> AsyncIterator[PipeSource]:
    """The chunks as they come. An error of theirs cuts the transfer, and is raised here."""
    pipe = Pipe()
    # Alice tells her peers why she stops, so the producer's own words are kept out of this.
    cut = OSError(errno.EPIPE, os.strerror(errno.EPIPE))
    failures: list[Exception] = []

    async def fill() -> None:
        try:
            await pipe.fill_from(_checked(chunks))
        except BaseException as error:
            pipe.close(cut)
            if not isinstance(error, Exception):
                raise
            failures.append(error)

    filling = asyncio.create_task(fill())
    try:
        yield PipeSource(name, pipe)
    except (FileError, UsageError):
        if not failures:
            raise
    finally:
        pipe.close(cut)
        await abandon(filling)
    if failures:
        raise failures[0]


@contextlib.asynccontextmanager
async def collected(name: str, chunks: AsyncIterable[object]) -> AsyncIterator[Source]:
    """All the chunks in a temporary file, because a plan of frames depends on their size."""
    with tempfile.TemporaryFile() as copy:
        async for chunk in _checked(chunks):
            copy.write(chunk)
        size = copy.tell()
        copy.seek(0)
        yield Source(name, size, copy)


class Inbox(Folder):
    """Saves files in its folder, and keeps the pieces of streams until a program takes them."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._waiting: deque[Piece | PeerError] = deque()
        self._changed, self._bytes, self._closed = threading.Condition(), 0, False
        #: The streams that have given a piece, and not yet their last.
        self._open: set[str] = set()
        #: Set on the event loop whenever there is something to take.
        self.news = asyncio.Event()
        self.loop: asyncio.AbstractEventLoop

    def begin(self, transfer: str, name: str) -> Appender:
        return _ToInbox(self, transfer, name)

    def put(self, piece: Piece) -> None:
        """On a transfer's thread. It waits for room."""
        with self._changed:
            self._changed.wait_for(lambda: self._bytes < _MOST_WAITING or self._closed)
            if self._closed:
                raise PeerError("Bob was stopped")
            self._bytes += len(piece.data) + _PIECE_BYTES
            self._waiting.append(piece)
            (self._open.discard if piece.last else self._open.add)(piece.transfer)
            self.loop.call_soon_threadsafe(self.news.set)

    def ended(self, transfer: str, reason: str) -> None:
        """If that was a stream in mid-course, its reader is told after its last piece."""
        with self._changed:
            if transfer in self._open:
                self._open.remove(transfer)
                self._waiting.append(PeerError(f"transfer {transfer}: {reason}"))
        self.news.set()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        self.news.set()

    async def take(self) -> Piece:
        while not self._waiting:
            if self._closed:
                raise PeerError("Bob has stopped, so no more pieces will come")
            self.news.clear()
            await self.news.wait()
        with self._changed:
            if isinstance(piece := self._waiting.popleft(), PeerError):
                raise piece
            self._bytes -= len(piece.data) + _PIECE_BYTES
            self._changed.notify_all()
        return piece


@dataclass
class _ToInbox:
    inbox: Inbox
    transfer: str
    name: str
    path: Path | None = None

    def append(self, content: bytes, last: bool) -> None:
        self.inbox.put(Piece(self.transfer, self.name, content, last))

    def close(self) -> None:
        """The inbox learns of a cut, with its reason, from Bob's events."""
