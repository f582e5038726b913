"""What Alice sends: a name, a size known beforehand, and bytes that are read once."""

import contextlib
import io
import os
import shutil
import stat
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from weldon_common.errors import UsageError
from weldon_common.text import cause, printable


@dataclass(frozen=True)
class Source:
    name: str
    size: int
    content: IO[bytes]

    @classmethod
    def from_bytes(cls, name: str, data: bytes) -> "Source":
        return cls(name, len(data), io.BytesIO(data))


@contextlib.contextmanager
def open_stream(name: str, stream: IO[bytes]) -> Iterator[Source]:
    """Copy a stream to a temporary file, because the plan depends on its size."""
    with contextlib.ExitStack() as stack:
        try:
            copy = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(stream, copy)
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
            yield Source(name or path.name, status.st_size, file)
        else:
            with open_stream(name or path.name, file) as source:
                yield source
