"""A verdict: for each reading that a slot brought, a fingerprint of how far it got.

    verdict:  [a fresh seed (8), under full feedback] | a part for each gear that has readings
    part:     gear (1) | readings − 1 (1) | their fingerprints, nearest first, in equal widths

A verdict without readings is empty. The fingerprints of a part share the gear's purse, so they are
short when James crowds them. Alice then repeats her ending, and adds up the evidence.
"""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from weldon_common.code.adaptive.plan import VERDICT_HEADING_BYTES, AdaptivePlan, Gear
from weldon_common.code.adaptive.segment import Name
from weldon_common.code.channel import SEED_BYTES
from weldon_common.errors import PeerError

#: Alice believes a state once chance would explain its matches with probability 2^−this at most.
CONVINCING_BITS = 44
_WIDEST = 48
#: In place of the block after the stage in which a reading is stuck.
WHOLE = 0


class Standing(NamedTuple):
    name: Name
    #: The block after the stage in which it is stuck, or `WHOLE`.
    stuck_at: int

    def fingerprint(self, seed: bytes, width: int) -> int:
        text = " ".join(map(str, (*self.name, self.stuck_at))).encode()
        return int.from_bytes(hashlib.sha256(b"verdict\0" + seed + text).digest()) >> 256 - width


def width_of(purse: int, count: int) -> int:
    return min(_WIDEST, 8 * purse // count)


def evidence_of(purse: int, count: int) -> float:
    """The bits that a match among so many fingerprints is worth. A miss takes one bit back."""
    return width_of(purse, count) - math.log2(count) - 1


def gears_due(plan: AdaptivePlan, blocks: int) -> list[int]:
    """The gears that have a window which ends after so many blocks."""
    return [number for number, gear in enumerate(plan.gears) if blocks % gear.window == 0]


def write_verdict(
    plan: AdaptivePlan, readings: Mapping[int, Sequence[Standing]], seed: bytes
) -> bytes:
    """`seed` was drawn after the slot had arrived."""
    data = b""
    for number, found in readings.items():
        if found:
            width, packed = width_of(plan.gears[number].purse, len(found)), 0
            for standing in found:
                packed = packed << width | standing.fingerprint(seed, width)
            data += bytes([number, len(found) - 1]) + packed.to_bytes(-(-width * len(found) // 8))
    return seed + data if data and plan.full_feedback else data


@dataclass(frozen=True)
class Verdict:
    seed: bytes
    #: By gear.
    fingerprints: dict[int, list[int]]

    @classmethod
    def read(cls, plan: AdaptivePlan, blocks: int, data: bytes, seed: bytes) -> Self:
        """The verdict after so many blocks, of which the last had this seed."""
        if data and plan.full_feedback:
            seed, data = data[:SEED_BYTES], data[SEED_BYTES:] or b"\0"
        fingerprints, due = {}, gears_due(plan, blocks)
        while data:
            if len(data) < VERDICT_HEADING_BYTES or data[0] not in due:
                raise PeerError("a verdict speaks of a window that has not just ended")
            gear, count = plan.gears[data[0]], data[1] + 1
            width = width_of(gear.purse, count)
            end = VERDICT_HEADING_BYTES + -(-width * count // 8)
            if count > gear.ending.crowd or len(data) < end:
                raise PeerError("a verdict has more readings than it has room for")
            packed = int.from_bytes(data[VERDICT_HEADING_BYTES:end])
            fingerprints[data[0]] = [packed >> width * at & (1 << width) - 1 for at in range(count)]
            due, data = due[due.index(data[0]) + 1 :], data[end:]
        return cls(seed, fingerprints)

    def evidence(self, gear: Gear, standing: Standing) -> float:
        """In bits, for the claim that this is Bob's state. A false one gains none on average."""
        listed = self.fingerprints.get(standing.name.gear, [])
        if listed and standing.fingerprint(self.seed, width_of(gear.purse, len(listed))) in listed:
            return evidence_of(gear.purse, len(listed))
        return -1
