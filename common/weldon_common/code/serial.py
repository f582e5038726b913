"""The bytes of a plan or of feedback, for a user's own transport.

Two bytes say which it is, one gives the version, and the rest is a MessagePack value.
"""

from typing import Any

import msgpack

from weldon_common.errors import UsageError

VERSION = 1
_TAGS = {"Plan": b"WP", "Feedback": b"WF"}
#: A few bytes of MessagePack can ask for far more memory. No plan has a longer list or map.
_MOST_ITEMS = 4096


def dump(kind: str, value: object) -> bytes:
    body: bytes = msgpack.packb(value)
    return _TAGS[kind] + bytes([VERSION]) + body


def load(kind: str, data: bytes) -> Any:
    """The value that `dump` was given. The caller must check it."""
    if not isinstance(data, bytes | bytearray | memoryview):
        raise UsageError(f"{kind}.from_bytes takes bytes, not {type(data).__name__}")
    data = bytes(data)
    if len(data) < 3 or data[:2] != _TAGS[kind]:
        raise UsageError(f"these bytes did not come from {kind}.to_bytes")
    if data[2] != VERSION:
        raise UsageError(f"this {kind} is in format version {data[2]}, and only {VERSION} is known")
    try:
        return msgpack.unpackb(
            data[3:], max_array_len=_MOST_ITEMS, max_map_len=_MOST_ITEMS, max_ext_len=0
        )
    except (ValueError, TypeError, msgpack.UnpackException):
        raise damaged(kind) from None


def damaged(kind: str) -> UsageError:
    return UsageError(f"the bytes of this {kind} are damaged, cut short or followed by others")
