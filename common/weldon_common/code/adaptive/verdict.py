"""A verdict: for each window that has just ended, a fingerprint of one reading and how far it got.

    verdict:  [a fresh seed (8), under full feedback] | a fingerprint (7) for each such reading

A verdict without readings is empty. Where James has put several words in a window, Bob draws lots
among them, so a verdict's length does not depend on how many there are.
"""

import bisect
import hashlib
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from weldon_common.code.adaptive.segment import Name
from weldon_common.code.channel import SEED_BYTES
from weldon_common.code.endings import Ending
from weldon_common.code.plan import Plan
from weldon_common.errors import PeerError

#: In place of the block after the stage in which a reading is stuck.
WHOLE = 0


class Standing(NamedTuple):
    name: Name
    #: The block after the stage in which it is stuck, or `WHOLE`.
    stuck_at: int
    #: Of a try, whose name does not say what it carried: the `identity` of its word.
    word: bytes = b""

    def fingerprint(self, seed: bytes, size: int) -> bytes:
        text = " ".join(map(str, (*self.name, self.stuck_at))).encode()
        word = self.word and b" " + self.word
        return hashlib.sha256(b"verdict\0" + seed + text + word).digest()[:size]


def by_lot(ending: Ending, found: Sequence[tuple[int, int]], seed: bytes) -> Iterator[int]:
    """Words, given with their distances, in an order that favours the nearest.

    Each draw takes a word with a chance in proportion to the square of its correlation.
    """
    if not found:
        return
    geometry = ending.geometry
    left = [(word, geometry.lot_weight(min(far, ending.radius))) for word, far in sorted(found)]
    while len(left) > 1:
        bounds = list(itertools.accumulate(weight for _, weight in left))
        lot = int.from_bytes(hashlib.sha256(b"lot\0" + seed + b"%d" % len(left)).digest())
        yield left.pop(bisect.bisect(bounds, lot % bounds[-1]))[0]
    yield left[0][0]


def write_verdict(plan: Plan, readings: Sequence[Standing], seed: bytes) -> bytes:
    """`seed` was drawn after the slot had arrived."""
    data = b"".join(standing.fingerprint(seed, plan.fingerprint_bytes) for standing in readings)
    return seed + data if data and plan.full_feedback else data


@dataclass(frozen=True)
class Verdict:
    seed: bytes
    fingerprints: tuple[bytes, ...]

    @classmethod
    def read(cls, plan: Plan, blocks: int, data: bytes, seed: bytes) -> Self:
        """The verdict after so many blocks, of which the last had this seed."""
        if data and plan.full_feedback:
            seed, data = data[:SEED_BYTES], data[SEED_BYTES:] or b"\0"
        if len(data) % (size := plan.fingerprint_bytes):
            raise PeerError("a verdict does not hold whole fingerprints")
        if len(data) > size * len(plan.gears_due(blocks)):
            raise PeerError("a verdict has more readings than windows have just ended")
        return cls(seed, tuple(data[start : start + size] for start in range(0, len(data), size)))

    def __contains__(self, standing: Standing) -> bool:
        return any(standing.fingerprint(self.seed, len(each)) == each for each in self.fingerprints)
