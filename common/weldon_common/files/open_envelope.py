"""Envelope version 2, for adaptive transfers. It can be sealed before the file's size is known.

    version (1) | name length (1) | name | content | checksum (16) | signature (16)

The two tags are the first halves of version 1's. Nothing pads it, since a segment states its own
length, and nothing links its pieces, since a segment names the one before.
"""

import hashlib
from collections.abc import Iterable, Iterator

from weldon_common.errors import PeerError
from weldon_common.files.envelope import Label, encode_name, sign

VERSION = 2
_TAG_BYTES = 16
#: A plan allows for a name of so many bytes. The last piece makes room for a longer one.
_USUAL_NAME_BYTES = 31


def sealed_size(size: int, name_bytes: int = _USUAL_NAME_BYTES) -> int:
    """How many bytes a file of `size` takes."""
    return 2 + name_bytes + size + 2 * _TAG_BYTES


class Sealer:
    """Send `heading`, then each part of the content as `add` returns it, and last `close()`."""

    def __init__(self, name: str, *, key: bytes | None = None, transfer: str = "") -> None:
        encoded = encode_name(name)
        self.heading = bytes([VERSION, len(encoded)]) + encoded
        self.size = 0
        #: The whole checksum, once it is closed. Bob's receipt lists these.
        self.digest: bytes | None = None
        self._checksum, self._key, self._transfer = hashlib.sha256(self.heading), key, transfer

    def add(self, content: bytes) -> bytes:
        self._checksum.update(content)
        self.size += len(content)
        return content

    def close(self) -> bytes:
        self.digest = digest = self._checksum.digest()
        signature = sign(self._key, digest, self._transfer) if self._key else bytes(_TAG_BYTES)
        return digest[:_TAG_BYTES] + signature[:_TAG_BYTES]


def seal(name: str, content: bytes) -> bytes:
    """An unsigned file that is held in memory."""
    sealer = Sealer(name)
    return sealer.heading + sealer.add(content) + sealer.close()


def inspect(pieces: Iterable[bytes]) -> Label:
    """Check the envelope that these pieces make up. PeerError if it is not intact."""
    opened, checksum, size = _Opened(pieces), hashlib.sha256(), 0
    checksum.update(opened.heading)
    for part in opened.content():
        checksum.update(part)
        size += len(part)
    digest = checksum.digest()
    if opened.rest[:_TAG_BYTES] != digest[:_TAG_BYTES]:
        raise PeerError("the file does not match its checksum")
    name = opened.heading[2:].decode(errors="replace")
    return Label(name, size, digest, opened.rest[_TAG_BYTES:])


def content_of(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """The file in pieces that `inspect` has passed."""
    return _Opened(pieces).content()


class _Opened:
    def __init__(self, pieces: Iterable[bytes]) -> None:
        self._pieces, self.rest = iter(pieces), b""
        self._need(2)
        if self.rest[0] != VERSION:
            raise PeerError(
                f"the file's envelope has version {self.rest[0]}, and only {VERSION} is known"
            )
        length = 2 + self.rest[1]
        self._need(length + 2 * _TAG_BYTES)
        self.heading, self.rest = self.rest[:length], self.rest[length:]

    def content(self) -> Iterator[bytes]:
        """Leaves the tags as `rest`."""
        while True:
            part, self.rest = self.rest[: -2 * _TAG_BYTES], self.rest[-2 * _TAG_BYTES :]
            yield part
            if (piece := next(self._pieces, None)) is None:
                return
            self.rest += piece

    def _need(self, count: int) -> None:
        while len(self.rest) < count:
            if (piece := next(self._pieces, None)) is None:
                raise PeerError("the file is too short to have an envelope")
            self.rest += piece
