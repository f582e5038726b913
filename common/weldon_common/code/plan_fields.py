"""Checks on the fields that the plans of all code versions share. A stranger wrote them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from weldon_common.code.limits import MAX_BLOCKS, MAX_ENDINGS, MAX_FRAME, MAX_Q
from weldon_common.code.primitives.inner import inner_code
from weldon_common.code.primitives.radius import MAX_CONDITIONS, is_proven
from weldon_common.code.primitives.termination import TerminationCode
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
_MOST_FINAL_BITS = 2048


def whole(name: str, value: object, least: int, most: int) -> int:
    if type(value) is not int or not least <= value <= most:
        raise PeerError(f"the plan's {name} is not a whole number from {least} to {most}")
    return value


def real(name: str, value: object, below: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < below:
        raise PeerError(f"the plan's {name} is not a number from 0 to under {below:g}")
    return float(value)


def rows(name: str, value: object, least: int, most: int) -> Sequence[Sequence[Any]]:
    """A list of so many lists, none of them empty."""
    if not isinstance(value, list | tuple) or not least <= len(value) <= most:
        raise PeerError(f"the plan's {name} are not a list of {least} to {most} rows")
    if not all(isinstance(row, list | tuple) and len(row) > 1 for row in value):
        raise PeerError(f"one of the plan's {name} is not a row of values")
    return value


def common_fields(wire: Mapping[str, Any]) -> dict[str, Any]:
    q = whole("q", wire.get("q"), 2, MAX_Q)
    n = whole("n", wire.get("n"), 1, MAX_FRAME)
    block = whole("block", wire.get("block"), -(-n // MAX_BLOCKS), n)
    if n % block:
        raise PeerError(f"the plan's n, {n}, is not a multiple of its block, {block}")
    most_bytes = MAX_FRAME // 16 if wire.get("adaptive") is True else int(n * math.log2(q) / 8)
    return {
        "q": q,
        "rho": real("rho", wire.get("rho"), 1 - 1 / q),
        "n": n,
        "block": block,
        "stratum": whole("stratum", wire.get("stratum"), 1, block),
        "message_bytes": whole("message_bytes", wire.get("message_bytes"), 1, most_bytes),
        "failure": real("failure", wire.get("failure"), 1),
        "price": real("price", wire.get("price"), block),
        "final_bits": whole("final_bits", wire.get("final_bits"), 1, _MOST_FINAL_BITS),
    }


def ending_rows(value: object, n: int, block: int) -> Iterator[tuple[int, Sequence[Any]]]:
    """Each ending's length, and the rest of its row."""
    length = 0
    for row in rows("endings", value, 1, MAX_ENDINGS):
        length = whole("ending length", row[0], length + 1, n)
        if length % block:
            raise PeerError("one of the plan's endings is not a whole number of blocks")
        yield length, row[1:]


def reed_solomon_ending(q: int, length: int, row: Sequence[Any]) -> TerminationCode:
    try:
        field_bits, k, points, threshold, step, radius, conditions = row
    except ValueError:
        raise PeerError("one of the plan's endings is not a termination code") from None
    inner = inner_code(q, whole("ending field", field_bits, 2, 8))
    most_points = min(inner.size, length // -(-inner.length // 2))
    ending = TerminationCode(
        q=q,
        length=length,
        field_bits=field_bits,
        points=whole("ending points", points, 2, most_points),
        k=whole("ending dimension", k, 2, points),
        threshold=whole("ending threshold", threshold, 1, length),
        step=whole("ending step", step, 1, 8 * length),
        radius=whole("ending radius", radius, 0, length),
        conditions=whole("ending conditions", conditions, 1, MAX_CONDITIONS),
    )
    if not is_proven(ending):
        raise PeerError("one of the plan's endings claims a radius or a cost that is not proven")
    return ending
