"""The bytes of a plan or of feedback, for a user's own transport.

Two bytes say which it is, one gives the version, and a MessagePack value follows. Version 2 ends
with the CRC-32 of all that, in four bytes, low byte first. Version 1 has none, and is still read.
"""

import zlib
from typing import Any

import msgpack

from weldon_common.errors import UsageError

VERSION = 2
_CHECKSUM_BYTES = 4
_TAGS = {"Plan": b"WP", "Feedback": b"WF"}
#: A few bytes of MessagePack can ask for far more memory. No plan has a longer list or map.
_MOST_ITEMS = 4096


def dump(kind: str, value: object) -> bytes:
    try:
        data: bytes = _TAGS[kind] + bytes([VERSION]) + msgpack.packb(value)
    except (TypeError, ValueError, OverflowError) as error:
        raise UsageError(f"this {kind} holds a value that it should not: {error}") from None
    return data + _checksum(data)


def load(kind: str, data: bytes) -> Any:
    """The value that `dump` was given. The caller must check it."""
    if not isinstance(data, bytes | bytearray | memoryview):
        raise UsageError(f"{kind}.from_bytes takes bytes, not {type(data).__name__}")
    data = bytes(data)
    if len(data) < 3 or data[:2] != _TAGS[kind]:
        raise UsageError(f"these bytes did not come from {kind}.to_bytes")
    if not 1 <= data[2] <= VERSION:
        raise UsageError(
            f"this {kind} is damaged, or in format version {data[2]}; the latest known is {VERSION}"
        )
    if data[2] > 1:
        data, checksum = data[:-_CHECKSUM_BYTES], data[-_CHECKSUM_BYTES:]
        if checksum != _checksum(data):
            raise damaged(kind)
    try:
        return msgpack.unpackb(
            data[3:], max_array_len=_MOST_ITEMS, max_map_len=_MOST_ITEMS, max_ext_len=0
        )
    except (ValueError, TypeError, msgpack.UnpackException):
        raise damaged(kind) from None


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(_CHECKSUM_BYTES, "little")


def damaged(kind: str) -> UsageError:
    return UsageError(f"the bytes of this {kind} are damaged, cut short or followed by others")
