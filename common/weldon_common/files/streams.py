"""Reading and writing all of it, on streams that may take or give only a part at a time."""

import errno
import io
import os
import select
from collections.abc import Iterator
from typing import IO

_PIECE_BYTES = 1 << 20


def write_all(stream: IO[bytes] | io.RawIOBase, data: bytes) -> None:
    """Write every byte or raise OSError. An unbuffered stream's own `write` promises neither."""
    rest = memoryview(data)
    while rest:
        if (count := stream.write(rest)) is None:  # Another program made it non-blocking.
            select.select([], [stream], [])
        elif count == 0:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        else:
            rest = rest[count:]


def read_all(stream: IO[bytes]) -> Iterator[bytes]:
    """Every piece up to the end. A non-blocking stream that is empty for now has not ended."""
    while (piece := stream.read(_PIECE_BYTES)) != b"":
        if piece is None:
            select.select([stream], [], [])
        else:
            yield piece


def read_as_it_comes(stream: IO[bytes]) -> Iterator[bytes]:
    """Like `read_all`, but past any buffer, which would hold back a piece until it was full."""
    return read_all(getattr(stream, "raw", stream))
