"""Envelope version 3, for streams. Each piece is signed, so Bob can hand it on by itself.

    first piece:   version (1) | name length (1) | name | content | signature (16)
    later pieces:  content | signature (16)

A signature is HMAC-SHA-256 of the piece's place (8), whether it is the last (1), and all of the
piece before it. Its key is derived from the shared key and the transfer's id. The place and the
flag are not sent: Bob knows which place is due, and a segment says whether it is the last.
"""

import hashlib
import hmac
import struct

from weldon_common.errors import PeerError
from weldon_common.files.envelope import Label, encode_name

VERSION = 3
TAG_BYTES = 16
NO_KEY = (
    "a stream needs a key at both ends (--key-file), since without one Bob cannot tell a piece "
    "of Alice's from one that James has made up"
)
_PLACE = struct.Struct(">Q?")


def proof(key: bytes, transfer: str) -> bytes:
    """For the hello. Without it Bob could not tell a wrong key from a forger, who is ignored."""
    return hmac.digest(key, b"stream hello " + transfer.encode(), "sha256")[:TAG_BYTES]


class _Tally:
    """The pieces so far, as either end has them."""

    def __init__(self, key: bytes, transfer: str) -> None:
        self._key = hmac.digest(key, b"stream pieces " + transfer.encode(), "sha256")
        self._checksum = hashlib.sha256()
        #: How many there were, and the bytes of their content.
        self.pieces = self.size = 0
        #: The checksum of the heading and all content, after the last piece.
        self.digest: bytes | None = None

    def _sign(self, body: bytes, last: bool) -> bytes:
        return hmac.digest(self._key, _PLACE.pack(self.pieces, last) + body, "sha256")[:TAG_BYTES]

    def _count(self, body: bytes, content: bytes, last: bool) -> None:
        self._checksum.update(body)
        self.pieces, self.size = self.pieces + 1, self.size + len(content)
        self.digest = self._checksum.digest() if last else None


class Sealer(_Tally):
    def __init__(self, name: str, key: bytes, transfer: str) -> None:
        super().__init__(key, transfer)
        encoded = encode_name(name)
        self._heading = bytes([VERSION, len(encoded)]) + encoded

    @property
    def overhead(self) -> int:
        """The bytes that the next piece has beside its content."""
        return len(self._heading) + TAG_BYTES

    def seal(self, content: bytes, last: bool) -> bytes:
        body, self._heading = self._heading + content, b""
        piece = body + self._sign(body, last)
        self._count(body, content, last)
        return piece


class Opener(_Tally):
    #: The sender's, once the first piece has come.
    name: str | None = None

    def open(self, piece: bytes, last: bool) -> bytes | None:
        """The content, if this is Alice's piece for the place that is due. Otherwise None."""
        content = body = piece[:-TAG_BYTES]
        if self.digest or not hmac.compare_digest(piece[-TAG_BYTES:], self._sign(body, last)):
            return None
        if not self.pieces:
            if len(body) < 2 or body[0] != VERSION or len(body) < 2 + body[1]:
                raise PeerError(f"the stream does not begin with an envelope of version {VERSION}")
            name, content = body[2 : 2 + body[1]], body[2 + body[1] :]
            self.name = name.decode(errors="replace")
        self._count(body, content, last)
        self._signature = piece[-TAG_BYTES:]
        return content

    def label(self) -> Label:
        assert self.name is not None, "a stream has no label before its first piece"
        assert self.digest is not None, "or before its last"
        return Label(self.name, self.size, self.digest, self._signature)
