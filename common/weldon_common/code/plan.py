"""The public plan: all that Alice, James and Bob agree on before a frame begins."""

import math
from collections.abc import Mapping
from dataclasses import astuple, dataclass, fields
from typing import Any, Self

from weldon_common.code.channel import Channel
from weldon_common.code.limits import MAX_BLOCKS, MAX_ENDINGS, MAX_FRAME, MAX_Q
from weldon_common.code.primitives.inner import inner_code
from weldon_common.code.primitives.radius import MAX_CONDITIONS, is_proven
from weldon_common.code.primitives.termination import TerminationCode
from weldon_common.errors import PeerError

#: Names the stage formats, codes and tables that a plan's numbers refer to.
CODE_VERSION = 1
#: The sizes of inner code that a ranked stage may use, in bits.
PIECE_BITS = range(4, 11)


@dataclass(frozen=True)
class Plan(Channel):
    """A channel, with a code for it and that code's guarantee.

    Public: q, rho, n, block, blocks, budget, full_feedback, samples, stratum, sample_positions,
    message_bytes, k, rate, feedback_rate, failure and list_bound.
    """

    message_bytes: int = 0
    #: The chance that Bob's list misses the message although James keeps to the budget.
    failure: float = 0.0
    #: The errors that each block must cost James, on balance. It fixes Alice's strategy.
    price: float = 0.0
    #: Alice terminates once her payload fits in this many bits.
    final_bits: int = 0
    #: A ranked stage's inner code has 2^piece_bits words, and `tilt` sets the cost of a rank.
    piece_bits: int = 0
    tilt: int = 0
    #: One termination code for each place where termination may begin, shortest first.
    endings: tuple[TerminationCode, ...] = ()

    @property
    def channel(self) -> Channel:
        """The same channel without the code."""
        return Channel(*(getattr(self, field.name) for field in fields(Channel)))

    @property
    def k(self) -> int:
        """The message's length in whole q-ary symbols."""
        return math.floor(8 * self.message_bytes / math.log2(self.q))

    @property
    def rate(self) -> float:
        return self.k / self.n

    @property
    def list_bound(self) -> int:
        """No list is longer: each word of each termination code unrolls to one message at most."""
        return sum(ending.list_bound for ending in self.endings)

    def to_wire(self) -> dict[str, Any]:
        """The plan as a map of plain values."""
        numbers = {name: getattr(self, name) for name in _NUMBERS}
        endings = [list(astuple(ending)[1:]) for ending in self.endings]
        return {"code": CODE_VERSION, **numbers, "endings": endings}

    @classmethod
    def from_wire(cls, wire: object) -> Self:
        """Read `to_wire`'s map. Whatever it holds, decoding by the result takes bounded work."""
        if not isinstance(wire, Mapping):
            raise PeerError("the plan is not a map")
        if type(wire.get("code")) is not int or wire["code"] != CODE_VERSION:
            raise PeerError(f"the plan is not for code version {CODE_VERSION}")
        q = _whole("q", wire.get("q"), 2, MAX_Q)
        n = _whole("n", wire.get("n"), 1, MAX_FRAME)
        block = _whole("block", wire.get("block"), -(-n // MAX_BLOCKS), n)
        if n % block:
            raise PeerError(f"the plan's n, {n}, is not a multiple of its block, {block}")
        most_bytes = int(n * math.log2(q) / 8)
        return cls(
            q=q,
            rho=_real("rho", wire.get("rho"), 1 - 1 / q),
            n=n,
            block=block,
            stratum=_whole("stratum", wire.get("stratum"), 1, block),
            message_bytes=_whole("message_bytes", wire.get("message_bytes"), 1, most_bytes),
            failure=_real("failure", wire.get("failure"), 1),
            price=_real("price", wire.get("price"), block),
            final_bits=_whole("final_bits", wire.get("final_bits"), 1, 2048),
            piece_bits=_whole("piece_bits", wire.get("piece_bits"), PIECE_BITS[0], PIECE_BITS[-1]),
            tilt=_whole("tilt", wire.get("tilt"), 1, 256),
            endings=_endings(wire.get("endings"), q, n, block),
        )


_NUMBERS = [field.name for field in fields(Plan) if field.name != "endings"]


def _whole(name: str, value: object, least: int, most: int) -> int:
    if type(value) is not int or not least <= value <= most:
        raise PeerError(f"the plan's {name} is not a whole number from {least} to {most}")
    return value


def _real(name: str, value: object, below: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < below:
        raise PeerError(f"the plan's {name} is not a number from 0 to under {below:g}")
    return float(value)


def _endings(rows: object, q: int, n: int, block: int) -> tuple[TerminationCode, ...]:
    if not isinstance(rows, list | tuple) or not 1 <= len(rows) <= MAX_ENDINGS:
        raise PeerError(f"the plan's endings are not a list of 1 to {MAX_ENDINGS} codes")
    endings: list[TerminationCode] = []
    for row in rows:
        if not isinstance(row, list | tuple) or len(row) != len(fields(TerminationCode)) - 1:
            raise PeerError("one of the plan's endings is not a termination code")
        length = _whole("ending length", row[0], endings[-1].length + 1 if endings else 1, n)
        if length % block:
            raise PeerError("one of the plan's endings is not a whole number of blocks")
        field_bits = _whole("ending field", row[1], 2, 8)
        inner = inner_code(q, field_bits)
        most_points = min(inner.size, length // -(-inner.length // 2))
        points = _whole("ending points", row[3], 2, most_points)
        ending = TerminationCode(
            q=q,
            length=length,
            field_bits=field_bits,
            k=_whole("ending dimension", row[2], 2, points),
            points=points,
            threshold=_whole("ending threshold", row[4], 1, length),
            step=_whole("ending step", row[5], 1, 8 * length),
            radius=_whole("ending radius", row[6], 0, length),
            conditions=_whole("ending conditions", row[7], 1, MAX_CONDITIONS),
        )
        if not is_proven(ending):
            raise PeerError(
                "one of the plan's endings claims a radius or a cost that is not proven"
            )
        endings.append(ending)
    return tuple(endings)
