"""Checks on the fields that the plans of all code versions share. A stranger wrote them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from weldon_common.code.fields import real, rows, whole
from weldon_common.code.limits import MAX_BLOCKS, MAX_ENDINGS, MAX_FINAL_BITS, MAX_FRAME, MAX_Q
from weldon_common.errors import PeerError

COMMON_FIELDS = (
    "q",
    "rho",
    "n",
    "block",
    "stratum",
    "message_bytes",
    "failure",
    "price",
    "final_bits",
)


def common_fields(wire: Mapping[str, Any], most_bytes: int | None = None) -> dict[str, Any]:
    """A message may have `most_bytes`, or else what n symbols hold."""
    q = whole("q", wire.get("q"), 2, MAX_Q)
    n = whole("n", wire.get("n"), 1, MAX_FRAME)
    block = whole("block", wire.get("block"), -(-n // MAX_BLOCKS), n)
    if n % block:
        raise PeerError(f"the plan's n, {n}, is not a multiple of its block, {block}")
    most_bytes = most_bytes or int(n * math.log2(q) / 8)
    return {
        "q": q,
        "rho": real("rho", wire.get("rho"), 1 - 1 / q),
        "n": n,
        "block": block,
        "stratum": whole("stratum", wire.get("stratum"), 1, block + 1),
        "message_bytes": whole("message_bytes", wire.get("message_bytes"), 1, most_bytes),
        "failure": real("failure", wire.get("failure"), 1),
        "price": real("price", wire.get("price"), block),
        "final_bits": whole("final_bits", wire.get("final_bits"), 1, MAX_FINAL_BITS),
    }


def ending_rows(value: object, n: int, block: int) -> Iterator[tuple[int, Sequence[Any]]]:
    """Each ending's length, and the rest of its row."""
    length = 0
    for row in rows("endings", value, 1, MAX_ENDINGS):
        length = whole("ending length", row[0], length + 1, n)
        if length % block:
            raise PeerError("one of the plan's endings is not a whole number of blocks")
        yield length, row[1:]
