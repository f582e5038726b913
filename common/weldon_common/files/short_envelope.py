"""A small file as the message of a single frame, where envelope version 1 would outweigh it.

    envelope version 2 | 1 | zeros to the end of the frame

A first frame in version 1 begins with a zero, so the first byte tells the two apart.
"""

from collections.abc import Iterable, Iterator

from weldon_common.errors import PeerError
from weldon_common.files import envelope, open_envelope

#: It is for files of up to so many bytes. A plan usually leaves so many for the name.
MOST_BYTES, NAME_BYTES = 1 << 16, 60
_END = b"\1"


def sealed_size(size: int, name_bytes: int = NAME_BYTES) -> int:
    return open_envelope.sealed_size(size, name_bytes) + len(_END)


def is_needed(size: int, frames: int, message_bytes: int) -> bool:
    """Whether these frames are a single one, with no room for the file in version 1."""
    return frames == 1 and message_bytes < envelope.LINK_BYTES + envelope.sealed_size(size)


def fill(sealed: bytes, message_bytes: int) -> bytes:
    """The message for a file that is sealed in version 2."""
    return (sealed + _END).ljust(message_bytes, b"\0")


def inspect(messages: Iterable[bytes]) -> envelope.Label:
    """Check a single frame's message, in either envelope. PeerError if it is not intact."""
    (message,) = messages
    return open_envelope.inspect([_sealed(message)]) if message[0] else envelope.inspect([message])


def content_of(messages: Iterable[bytes]) -> Iterator[bytes]:
    """The file in a message that `inspect` has passed."""
    (message,) = messages
    if message[0]:
        return open_envelope.content_of([_sealed(message)])
    return envelope.content_of([message])


def _sealed(message: bytes) -> bytes:
    if not (sealed := message.rstrip(b"\0")).endswith(_END):
        raise PeerError("the file is followed by something other than zeros")
    return sealed.removesuffix(_END)
