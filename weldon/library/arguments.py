"""A caller's arguments as the types that the rest expects, or a UsageError that names them."""

from typing import TYPE_CHECKING, Any, SupportsFloat, TypedDict, Unpack

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.errors import UsageError
from weldon_common.spellings import parse_real, parse_whole

if TYPE_CHECKING:
    from weldon_common.code.plan import Plan
    from weldon_common.code.planner import Request

#: Any kind of number, or text as on the command line: "10%", "2^20", "full".
Number = SupportsFloat | str


class PlanOptions(TypedDict, total=False):
    q: Number
    rho: Number
    feedback: Number
    n: Number | None
    kappa: Number | None
    failure: Number
    adaptive: bool
    margin: Number | None
    give_up: Number | None


def as_request(**options: Unpack[PlanOptions]) -> "Request":
    from weldon_common.code.planner import Request

    known = PlanOptions.__annotations__
    if unknown := set(options) - set(known):
        raise UsageError(f"there is no option {min(unknown)!r}; a plan's are {', '.join(known)}")
    given: dict[str, Any] = dict(options)
    return Request(**given)


def as_plan(plan: object) -> "Plan":
    from weldon_common.code.plan import Plan

    if not isinstance(plan, Plan):
        raise UsageError(f"plan must be a Plan, as from weldon.plan(), not {type(plan).__name__}")
    return plan


def as_bytes(data: object, name: str) -> bytes:
    if not isinstance(data, bytes | bytearray | memoryview):
        raise UsageError(f"{name} must be bytes, not {type(data).__name__}")
    return bytes(data)


def as_key(key: bytes | None) -> bytes | None:
    if key is not None and not (isinstance(key, bytes) and key):
        raise UsageError("key must be bytes, and not empty")
    return key


def as_seed(seed: Number | None) -> int | None:
    return None if seed is None else parse_whole(seed, "seed")


def as_share(value: Number, name: str) -> float:
    if not 0 <= (share := parse_real(value, name)) <= 1:
        raise UsageError(f"{name} must be from 0 to 1, not {share:g}")
    return share


def as_symbols(values: object, q: int, name: str) -> Symbols:
    """A private copy of a row of integers or booleans. Bytes are one symbol each."""
    if isinstance(values, bytes):
        values = np.frombuffer(values, np.uint8)
    try:
        row = np.asarray(values)
    except (TypeError, ValueError):
        row = np.asarray(None)
    if row.ndim != 1:
        found = f"an array of shape {row.shape}" if row.ndim else type(values).__name__
        raise UsageError(f"{name} must be one row of symbols, not {found}")
    if row.size and row.dtype.kind not in "iub":
        raise UsageError(f"{name} must hold integers or booleans, not {row.dtype}")
    for extreme in (int(row.min()), int(row.max())) if row.size else ():
        if not 0 <= extreme < q:
            raise UsageError(f"{name} must hold symbols from 0 to {q - 1}, and has {extreme}")
    return row.astype(np.uint8, order="C")
