"""A gear of an adaptive plan: its stages, its ending and what James must pay in it."""

import enum
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Floats, Symbols
from weldon_common.code.endings import Ending
from weldon_common.code.stages.catalogue import Catalogue

#: No segment's heading and opening mark take more.
HEADING_BITS = 256
#: A verdict has so many bytes for each window that brought a reading.
FINGERPRINT_BYTES = 7
#: No wait and shift together add more to the payload.
SHIFT_BITS = 64
#: Alice shifts only to a gear that has stages for a payload so many times as long.
ROOM_TO_GROW = 2
#: Straight lines, as (slope, intercept). The least of them bounds a discount.
Lines = tuple[tuple[float, float], ...]


class Mark(enum.IntEnum):
    """Headers that name no stage."""

    #: The segment begins here.
    START = 0
    #: Alice shifted up from the gear below, and then idled for the blocks that come next.
    SHIFT = 1
    #: She repeated an ending until its gap had no more room, and then went on with stages.
    WAIT = 2
    #: She made a try that Bob did not report. Only a plan with a try has this mark.
    TRIED = 3


def least(lines: Lines, length: float) -> float:
    return min(intercept + slope * length for slope, intercept in lines)


@dataclass(frozen=True)
class Gear:
    """One way to bring a segment to its end. A higher gear withstands more noise, and is slower."""

    #: Stages take whole units of so many blocks.
    unit: int
    #: An ending takes so many blocks, and starts at a multiple of them.
    window: int
    final_bits: int
    ending: Ending
    catalogue: Catalogue
    #: The errors that each block must cost James, on balance.
    price: float
    #: The most that he can save against that price, by the pending length, until Bob has it.
    discount: Lines
    #: The part of the price that Alice sets aside for shifting up, and so does not promise.
    rent: float = 0.0

    def cost_of_shifting(self, higher: "Gear", pending: float | Floats) -> Floats:
        """The most that James can save, against this gear's promise, once she has shifted up."""
        slopes, intercepts = np.array(higher.discount).T
        lines = intercepts + np.multiply.outer(pending + SHIFT_BITS, slopes)
        cost: Floats = lines.min(axis=-1) * (self.price - self.rent) / (higher.price - higher.rent)
        return cost

    @property
    def gaps(self) -> int:
        """The ending can say how many units ago the last stage ended, if they are fewer."""
        return self.ending.numbers >> self.final_bits

    def encode(self, gap: int, payload: int, count: int | None = None) -> Symbols:
        """The ending for a payload, so many units after the last stage; or its first symbols."""
        return self.ending.encode(gap << self.final_bits | payload, count)
