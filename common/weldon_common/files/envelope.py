"""A file as the messages of one or more frames. Nothing about it travels outside them.

    sealed file:  version (1) | size (8) | name length (1) | name (255) | content
                  | checksum (32) | signature (32) | zeros to the end of the last frame
    message:      link (32) | the next piece of the sealed file

The checksum is SHA-256 of all before it. The signature is HMAC-SHA-256 of the checksum and the
transfer id, or zeros without a key. A link is SHA-256 of the previous frame's message, or zeros in
the first frame. The name field has a fixed width, so that a plan depends on the size alone.
"""

import hashlib
import hmac
import io
import itertools
import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import IO, Literal

from weldon_common.errors import FileError, PeerError, UsageError

VERSION = 1
NAME_BYTES = 255
LINK_BYTES = 32
FIRST_LINK = bytes(LINK_BYTES)

_HEADER = struct.Struct(f">BQB{NAME_BYTES}s")
_TAG_BYTES = 32
_UNSIGNED = bytes(_TAG_BYTES)
_PIECE_BYTES = 1 << 20


def sealed_size(size: int) -> int:
    """How many bytes a file of `size` takes in its envelope, links apart."""
    return _HEADER.size + size + 2 * _TAG_BYTES


def encode_name(name: str) -> bytes:
    if len(encoded := name.encode(errors="replace")) > NAME_BYTES:
        raise UsageError(f"a name may have {NAME_BYTES} bytes in UTF-8, not {len(encoded)}")
    return encoded


def link_to(message: bytes) -> bytes:
    """What the next frame's message starts with."""
    return hashlib.sha256(message).digest()


class Sealer:
    """Reads a file once, and gives the message of each frame in turn.

    After the file has ended, further messages are valid padding, for as long as they are asked for.
    """

    def __init__(
        self,
        name: str,
        size: int,
        content: IO[bytes],
        message_bytes: int,
        *,
        key: bytes | None = None,
        transfer: str = "",
    ) -> None:
        encoded = encode_name(name)
        if message_bytes <= LINK_BYTES:
            raise UsageError(f"a frame must carry over {LINK_BYTES} bytes, not {message_bytes}")
        #: The file's checksum, once all of it has been read. Bob's receipt lists these.
        self.digest: bytes | None = None
        header = _HEADER.pack(VERSION, size, len(encoded), encoded)
        self._sealed = _Reader(self._pieces(header, size, content, key, transfer))
        self._room = message_bytes - LINK_BYTES
        self._link = FIRST_LINK

    def __iter__(self) -> Iterator[bytes]:
        return self

    def __next__(self) -> bytes:
        message = self._link + self._sealed.read(self._room).ljust(self._room, b"\0")
        self._link = link_to(message)
        return message

    def _pieces(
        self, header: bytes, size: int, content: IO[bytes], key: bytes | None, transfer: str
    ) -> Iterator[bytes]:
        checksum = hashlib.sha256(header)
        yield header
        while size and (piece := content.read(min(size, _PIECE_BYTES))):
            size -= len(piece)
            checksum.update(piece)
            yield piece
        if size or content.read(1):
            raise FileError("the file changed size while it was being sent")
        self.digest = checksum.digest()
        yield self.digest + (_UNSIGNED if key is None else sign(key, self.digest, transfer))


def seal(name: str, content: bytes, message_bytes: int) -> Iterator[bytes]:
    """The endless messages of an unsigned file that is held in memory."""
    return Sealer(name, len(content), io.BytesIO(content), message_bytes)


@dataclass(frozen=True)
class Label:
    """What an intact envelope says of its file. The name is the sender's, and may be hostile."""

    name: str
    size: int
    digest: bytes
    signature: bytes

    @property
    def is_signed(self) -> bool:
        return any(self.signature)

    def signed(self, key: bytes, transfer: str) -> Literal["yes", "no", "wrongly"]:
        if not self.is_signed:
            return "no"
        expected = sign(key, self.digest, transfer)[: len(self.signature)]
        return "yes" if hmac.compare_digest(self.signature, expected) else "wrongly"


def inspect(messages: Iterable[bytes]) -> Label:
    """Check the envelope in these messages, one from each frame. PeerError if it is not intact."""
    sealed = _Reader(message[LINK_BYTES:] for message in messages)
    header = sealed.exactly(_HEADER.size)
    version, size, name_length, name = _HEADER.unpack(header)
    if version != VERSION:
        raise PeerError(f"the file's envelope has version {version}, and only {VERSION} is known")
    checksum = hashlib.sha256(header)
    for piece in sealed.pieces(size):
        checksum.update(piece)
    if sealed.exactly(_TAG_BYTES) != checksum.digest():
        raise PeerError("the file does not match its checksum")
    signature = sealed.exactly(_TAG_BYTES)
    while padding := sealed.read(_PIECE_BYTES):
        if padding.count(0) != len(padding):
            raise PeerError("the file is followed by something other than zeros")
    return Label(name[:name_length].decode(errors="replace"), size, checksum.digest(), signature)


def content_of(messages: Iterable[bytes]) -> Iterator[bytes]:
    """The file in messages that `inspect` has passed, piece by piece."""
    sealed = _Reader(message[LINK_BYTES:] for message in messages)
    _, size, _, _ = _HEADER.unpack(sealed.exactly(_HEADER.size))
    return sealed.pieces(size)


def sign(key: bytes, digest: bytes, transfer: str) -> bytes:
    # With the id signed too, James cannot slip a file from an earlier transfer into the list.
    return hmac.digest(key, digest + transfer.encode(), "sha256")


class _Reader:
    """Cuts a run of byte strings at other places."""

    def __init__(self, pieces: Iterable[bytes]) -> None:
        self._pieces = iter(pieces)
        self._rest = memoryview(b"")

    def read(self, count: int) -> bytes:
        parts = []
        for piece in itertools.chain([self._rest], map(memoryview, self._pieces)):
            parts.append(piece[:count])
            self._rest = piece[count:]
            count -= len(parts[-1])
            if not count:
                break
        return b"".join(parts)

    def exactly(self, count: int) -> bytes:
        data = self.read(count)
        if len(data) < count:
            raise PeerError("the file is longer than the frames that carry it")
        return data

    def pieces(self, count: int) -> Iterator[bytes]:
        for start in range(0, count, _PIECE_BYTES):
            yield self.exactly(min(_PIECE_BYTES, count - start))
