"""What Alice sends: a name, and bytes that are read once. Fixed frames need the size first."""

import contextlib
import hashlib
import io
import os
import stat
import sys
import tempfile
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from weldon_alice.pipe import Pipe
from weldon_common.errors import FileError, UsageError
from weldon_common.files.streams import read_all, read_as_it_comes
from weldon_common.text import cause, from_system, printable

#: A file up to this size is always read twice. A larger one would keep Bob waiting, so it is read
#: again only if something about it has changed. Windows does not say: its ctime is the creation's.
_REREAD_BYTES = 256 << 20
#: A last piece may be so much longer than the plan's, rather than leave a scrap for another.
_SPARE_BYTES = 512


@dataclass(frozen=True)
class Source:
    name: str
    size: int
    content: IO[bytes]

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", from_system(self.name))

    @classmethod
    def from_bytes(cls, name: str, data: bytes) -> "Source":
        return cls(name, len(data), io.BytesIO(data))

    def piece(self, room: int, start: int, *, at_once: bool = False) -> tuple[bytes, bool]:
        """The bytes from `start`, where the last piece ended, and whether they are the last."""
        left = self.size - start
        count = left if left <= room + _SPARE_BYTES else room
        content = b""
        while len(content) < count and (part := self.content.read(count - len(content))):
            content += part
        if len(content) < count or (count == left and self.content.read(1)):
            raise FileError("the file changed size while it was being sent")
        return content, count == left


class PipeSource:
    """Input for an adaptive transfer, from a file or a pipe that another fills. No copy is kept."""

    def __init__(self, name: str, stream: IO[bytes] | Pipe) -> None:
        self.name, self._pipe = from_system(name), stream if isinstance(stream, Pipe) else Pipe()
        if not isinstance(stream, Pipe):
            chunks = read_as_it_comes(stream)
            threading.Thread(target=self._pipe.fill, args=(chunks,), daemon=True).start()

    def speak_within(self, seconds: float) -> None:
        """Give a piece, if only an empty one, at least so often."""
        self._pipe.patience = seconds

    def size_within(self, most: int) -> int | None:
        try:
            return self._pipe.size_within(most)
        except OSError as error:
            raise UsageError(f"cannot read the input: {cause(error)}") from None

    def piece(self, room: int, start: int, *, at_once: bool = False) -> tuple[bytes, bool]:
        """With `at_once`, whatever has come, as soon as anything has."""
        return self._pipe.read(room, _SPARE_BYTES, at_once=at_once)


class _Steady(io.BufferedReader):
    """A file to be read once in order, which raises FileError if what it gave is a mix of versions.

    Its time shows most changes at once. But that can be coarse, or be put back, so at the end the
    file must still hold the bytes that were read.
    """

    def __init__(self, descriptor: int) -> None:
        super().__init__(io.FileIO(descriptor, closefd=False))
        self._opened, self._given = os.fstat(descriptor), hashlib.sha256()

    def read(self, size: int | None = -1, /) -> bytes:
        piece = super().read(size)
        self._given.update(piece)
        opened, now = self._opened, os.fstat(self.fileno())
        changed = (now.st_size, now.st_mtime_ns) != (opened.st_size, opened.st_mtime_ns)
        touched = sys.platform == "win32" or now.st_ctime_ns != opened.st_ctime_ns
        doubtful = touched or now.st_size <= _REREAD_BYTES
        if changed or (size and not piece and doubtful and not self._reads_the_same()):
            raise FileError("the file changed while it was being sent; send it again, or a copy")
        return piece

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        """Back to the start, to read it all once more."""
        assert (offset, whence) == (0, io.SEEK_SET)
        self._given = hashlib.sha256()
        return super().seek(0)

    def _reads_the_same(self) -> bool:
        # Past the buffer, which may hold old bytes. It leaves the file at its end again.
        with io.FileIO(self.fileno(), closefd=False) as file:
            file.seek(0)
            return hashlib.file_digest(file, "sha256").digest() == self._given.digest()


def standard_input() -> IO[bytes]:
    if sys.stdin is None:
        raise UsageError("standard input is closed, so there is nothing to send")
    return sys.stdin.buffer


def open_standard_input(name: str | None = None) -> contextlib.AbstractContextManager[Source]:
    return open_stream(name or "stdin", standard_input())


@contextlib.contextmanager
def open_stream(name: str, stream: IO[bytes]) -> Iterator[Source]:
    """Copy a stream to a temporary file, because the plan depends on its size."""
    with contextlib.ExitStack() as stack:
        try:
            copy = stack.enter_context(tempfile.TemporaryFile())
            copy.writelines(read_all(stream))
            size = copy.tell()
            copy.seek(0)
        except OSError as error:
            raise UsageError(f"cannot copy the input to a temporary file: {cause(error)}") from None
        yield Source(name, size, copy)


@contextlib.contextmanager
def open_file(path: Path, name: str | None = None) -> Iterator[Source]:
    with _open_path(path) as file:
        if size := _true_size(file):
            with _Steady(file.fileno()) as steady:
                yield Source(name or path.name, size, steady)
        else:
            with open_stream(name or path.name, file) as source:
                yield source


def open_live(
    path: Path, name: str | None = None
) -> contextlib.AbstractContextManager[Source | PipeSource]:
    """For a stream. A FIFO or a device is sent as it comes, where `open_file` waits for its end."""
    if path.is_file():
        return open_file(path, name)
    file, pipe = _open_path(path), Pipe()

    def fill() -> None:
        with file:  # A read may still be blocked when the transfer ends, so this thread closes it.
            pipe.fill(read_all(file))

    threading.Thread(target=fill, daemon=True).start()
    return contextlib.nullcontext(PipeSource(name or path.name, pipe))


def _open_path(path: Path) -> io.FileIO:
    shown = printable(str(path))
    if path.is_dir():
        raise UsageError(f"{shown} is a folder; pack it into one file first, with tar or zip")
    try:
        return path.open("rb", buffering=0)
    except OSError as error:
        raise UsageError(f"cannot read {shown}: {cause(error)}") from None


def _true_size(file: io.FileIO) -> int | None:
    """The size that the system gives, if the file does end there.

    A pipe has none. Files that are made up as they are read claim 0 or 4096 bytes, or a guess.
    """
    status = os.fstat(file.fileno())
    if not (stat.S_ISREG(status.st_mode) and status.st_size and file.seekable()) or file.tell():
        return None
    ends_there = False
    with contextlib.suppress(OSError):
        file.seek(status.st_size - 1)
        ends_there = len(file.read(2) or b"") == 1
    file.seek(0)
    # One that is being written does know its size, and `_Steady` will refuse it.
    growing = os.fstat(file.fileno()).st_size != status.st_size
    return status.st_size if ends_there or growing else None
