"""What Alice sends: a name, a size known beforehand, and bytes that are read once."""

import contextlib
import hashlib
import io
import os
import stat
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from weldon_common.errors import FileError, UsageError
from weldon_common.files.streams import read_all
from weldon_common.text import cause, from_system, printable

#: A file up to this size is always read twice. A larger one would keep Bob waiting, so it is read
#: again only if something about it has changed.
_REREAD_BYTES = 256 << 20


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
        doubtful = now.st_size <= _REREAD_BYTES or now.st_ctime_ns != opened.st_ctime_ns
        if changed or (size and not piece and doubtful and not self._reads_the_same()):
            raise FileError("the file changed while it was being sent; send it again, or a copy")
        return piece

    def _reads_the_same(self) -> bool:
        # Past the buffer, which may hold old bytes. It leaves the file at its end again.
        with io.FileIO(self.fileno(), closefd=False) as file:
            file.seek(0)
            return hashlib.file_digest(file, "sha256").digest() == self._given.digest()


def open_standard_input(name: str | None = None) -> contextlib.AbstractContextManager[Source]:
    if sys.stdin is None:
        raise UsageError("standard input is closed, so there is nothing to send")
    return open_stream(name or "stdin", sys.stdin.buffer)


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
    shown = printable(str(path))
    if path.is_dir():
        raise UsageError(f"{shown} is a folder; pack it into one file first, with tar or zip")
    try:
        file = path.open("rb")
    except OSError as error:
        raise UsageError(f"cannot read {shown}: {cause(error)}") from None
    with file:
        status = os.fstat(file.fileno())
        # A pipe has no size, and the files that a kernel makes up claim to be empty.
        if stat.S_ISREG(status.st_mode) and status.st_size:
            with _Steady(file.fileno()) as steady:
                yield Source(name or path.name, status.st_size, steady)
        else:
            with open_stream(name or path.name, file) as source:
                yield source
