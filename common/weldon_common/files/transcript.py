"""A service's record of one transfer, version 1.

    "weldon transcript\\n" | version (1) | role (1), and then for each message
    kind (1) | length (4, big-endian) | the wire message

A transcript that was cut short is readable up to the cut.
"""

import contextlib
import enum
import itertools
import math
import struct
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Self

from weldon_common.errors import PeerError, UsageError, WeldonError
from weldon_common.text import cause

VERSION = 1
_MAGIC = b"weldon transcript\n"
_RECORD = struct.Struct(">cI")
_PIECE_BYTES = 1 << 20


class Role(enum.Enum):
    ALICE = b"A"
    JAMES = b"J"
    BOB = b"B"


class Kind(enum.Enum):
    HELLO = b"H"
    ACCEPT = b"A"
    #: A block as Alice sent it, and as Bob got it. James records both.
    SENT = b"S"
    DELIVERED = b"D"
    FEEDBACK = b"F"
    VERDICT = b"V"
    COUNT = b"C"
    #: Only in a journal.
    JOURNAL = b"J"
    CHECK = b"K"
    RECEIPT = b"R"


def encode_heading(role: Role) -> bytes:
    return _MAGIC + bytes([VERSION]) + role.value


def encode_record(kind: Kind, message: bytes) -> bytes:
    return _RECORD.pack(kind.value, len(message)) + message


class Recorder:
    """Writes FOLDER/TRANSFER.ROLE.transcript, or nothing if there is no folder."""

    def __init__(self, folder: Path | None, transfer: str, role: Role) -> None:
        self._file: IO[bytes] | None = None
        if folder is None:
            return
        with _writing():
            folder.mkdir(parents=True, exist_ok=True)
            for copy in itertools.count(1):
                stem = transfer if copy == 1 else f"{transfer} ({copy})"
                with contextlib.suppress(FileExistsError):
                    self._file = (folder / f"{stem}.{role.name.lower()}.transcript").open("xb")
                    self._file.write(encode_heading(role))
                    break

    def add(self, kind: Kind, message: bytes | str) -> None:
        if self._file is not None and isinstance(message, bytes):
            with _writing():
                self._file.write(encode_record(kind, message))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        file, self._file = self._file, None
        if file is not None:
            with _writing():
                file.close()


@contextlib.contextmanager
def _writing() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise WeldonError(f"the transcript cannot be written: {cause(error)}") from None


class TranscriptEnded(PeerError):
    """There is no further message of the kind that was asked for."""


class Transcript:
    """Reads a transcript once, in order. PeerError if it is damaged."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        #: The bytes of the messages so far, by the letter of their kind.
        self.sizes: Counter[bytes] = Counter()
        heading = file.read(len(_MAGIC) + 2)
        if heading[:-2] != _MAGIC:
            raise UsageError("it is not a transcript")
        if heading[-2] != VERSION:
            raise UsageError(f"it has version {heading[-2]}, and only {VERSION} is known")
        try:
            self.role = Role(heading[-1:])
        except ValueError:
            raise PeerError("it names no known service") from None

    def next(self, kind: Kind) -> bytes:
        """The next message of this kind. Others on the way are skipped."""
        while True:
            found, message = self.read()
            if found == kind.value:
                return message

    def read(self, longest: float = math.inf) -> tuple[bytes, bytes]:
        """The next message, after the letter of its kind."""
        letter, length = _RECORD.unpack(self._read(_RECORD.size))
        if length > longest:
            raise PeerError("a message's length is damaged")
        message = self._read(length)
        self.sizes[letter] += length
        return letter, message

    def _read(self, count: int) -> bytes:
        # In pieces, so that a damaged length costs no more memory than the file is long.
        data = bytearray()
        while len(data) < count:
            if not (piece := self._file.read(min(count - len(data), _PIECE_BYTES))):
                raise TranscriptEnded("it ends before the transfer does")
            data += piece
        return bytes(data)
