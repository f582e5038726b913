"""A segment: one payload that goes through the stages to an ending, and the heading that it has."""

import enum
import math
from dataclasses import dataclass
from typing import NamedTuple, Self

from weldon_common.arrays import Symbols
from weldon_common.code.limits import MAX_ADAPTIVE_BLOCKS
from weldon_common.code.plan import AdaptivePlan
from weldon_common.code.primitives import radix
from weldon_common.code.stages.payload import DeadEnd, Payload

_LENGTHS = 1 << 26
_COUNT_BYTES = 4
#: A piece that is within so many bytes of the plan's is reckoned at the plan's length, so that a
#: jammer can follow Alice.
_NEARLY_BYTES = 64


class Purpose(enum.IntEnum):
    PIECE = 0
    LAST_PIECE = 1
    REPAIR = 2


class Name(NamedTuple):
    """What tells a reading from all others: an ending, and the block after its last stage.

    A try counts as the gear after the highest. In place of its long payload stand the blocks from
    `end` to the verdict that reported it, since a verdict reports one try at most.
    """

    gear: int
    end: int
    payload: int


@dataclass(frozen=True)
class Segment:
    """A piece follows its parent, the piece before. A repair mends its parent, which is stuck."""

    purpose: Purpose
    parent: Name | None
    body: bytes

    def number(self, plan: AdaptivePlan) -> int:
        payload = Payload(int.from_bytes(self.body, "little"))
        payload.push(len(self.body), _LENGTHS)
        if self.parent:
            payload.push(self.parent.payload, 1 << _final_bits(plan))
            payload.push(self.parent.end % MAX_ADAPTIVE_BLOCKS, MAX_ADAPTIVE_BLOCKS)
        payload.push(self.parent.gear + 1 if self.parent else 0, _parents(plan))
        payload.push(self.purpose, len(Purpose))
        return payload.value

    @classmethod
    def read(cls, plan: AdaptivePlan, payload: Payload, start: int) -> Self:
        """The segment that began at block `start`.

        A stream may have more blocks than the heading can count, so the parent's end is taken to be
        the latest that fits. Alice gives up long before her parent is further back than that.
        """
        purpose, parent = Purpose(payload.pop(len(Purpose))), None
        if gear := payload.pop(_parents(plan)):
            end = start - (start - payload.pop(MAX_ADAPTIVE_BLOCKS)) % MAX_ADAPTIVE_BLOCKS
            parent = Name(gear - 1, end, payload.pop(1 << _final_bits(plan)))
        length = payload.pop(_LENGTHS)
        if 8 * length > payload.room or payload.value >> 8 * length:
            raise DeadEnd
        return cls(purpose, parent, payload.value.to_bytes(length, "little"))


def segment_bits(plan: AdaptivePlan, length: int, *, has_parent: bool) -> float:
    """A bound on the length of the number of a segment whose body has `length` bytes."""
    if 0 < plan.message_bytes - length <= min(_NEARLY_BYTES, length // 64):
        length = plan.message_bytes
    choices = _LENGTHS * len(Purpose) * _parents(plan)
    return (
        8 * length
        + math.log2(choices)
        + has_parent * (_final_bits(plan) + math.log2(MAX_ADAPTIVE_BLOCKS))
    )


def repair_bytes(q: int, count: int) -> int:
    """The length of the body of a repair that reveals so many symbols."""
    return _COUNT_BYTES + radix.packed_bytes(q, count)


def repair_body(q: int, symbols: Symbols) -> bytes:
    return len(symbols).to_bytes(_COUNT_BYTES, "little") + radix.pack(q, symbols)


def repair_symbols(q: int, body: bytes) -> Symbols:
    count = int.from_bytes(body[:_COUNT_BYTES], "little")
    if not count or len(body) != repair_bytes(q, count):
        raise DeadEnd
    return radix.unpack(q, count, body[_COUNT_BYTES:])


def _parents(plan: AdaptivePlan) -> int:
    """A parent ended in one of the gears or in a try, or there is none."""
    return len(plan.gears) + bool(plan.rateless) + 1


def _final_bits(plan: AdaptivePlan) -> int:
    return max(gear.final_bits for gear in plan.gears)
