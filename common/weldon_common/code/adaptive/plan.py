"""The plan of an adaptive transfer, whose length follows the noise that really comes."""

import math
from dataclasses import dataclass, field

from weldon_common.code.channel import SEED_BYTES
from weldon_common.code.endings import Ending
from weldon_common.code.plan import Plan
from weldon_common.code.stages.catalogue import Catalogue

#: Straight lines, as (slope, intercept). The least of them bounds a discount.
Lines = tuple[tuple[float, float], ...]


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

    @property
    def gaps(self) -> int:
        """The ending can say how many units ago the last stage ended, if they are fewer."""
        return self.ending.numbers >> self.final_bits


@dataclass(frozen=True, kw_only=True)
class AdaptivePlan(Plan):
    """`n` is only the window over which a proxy counts his budget, and `rho` is a hint.

    `message_bytes` is the size of a segment. Public, beside a plan's attributes: `slot`,
    `mean_symbols` and `lists_a_slot`.
    """

    gears: tuple[Gear, ...] = field(repr=False)
    #: Alice gives up on a segment rather than spend more blocks on it than this.
    patience: int
    #: Or more than this in stages and endings whose noise is past the highest gear's price.
    outage: int
    #: Whether `mean_symbols` holds. It does not with margins so thin that repairs never end.
    bounded: bool = True

    @property
    def adaptive(self) -> bool:
        return True

    @property
    def slot(self) -> int:
        """Bob gives a verdict after every so many blocks."""
        return self.gears[0].window

    @property
    def discount(self) -> float:
        """On average, a segment takes no more than (this + James's errors) / price blocks."""
        return least(self.gears[0].discount, 8 * self.message_bytes + HEADING_BITS)

    def mean_symbols(self, noise: float) -> float:
        """A bound on a segment's mean length, if James changes this share of the symbols."""
        room = self.gears[0].price / self.block - noise
        if room <= 0 or not self.bounded:
            return math.inf
        return self.discount / room

    @property
    def rate(self) -> float:
        """A bound on the mean rate, at the noise `rho`."""
        return self.k / self.mean_symbols(self.rho)

    @property
    def lists_a_slot(self) -> float:
        """The most readings that a slot adds to Bob's list, on average over the windows."""
        return sum(self.slot / gear.window for gear in self.gears)

    @property
    def list_bound(self) -> int:
        """No list is longer at the end of a segment of the mean length at the noise `rho`."""
        blocks = min(self.mean_symbols(self.rho) / self.block, self.patience)
        return math.ceil(self.lists_a_slot * blocks / self.slot)

    @property
    def feedback_rate(self) -> float:
        """The most that Bob says for each forward symbol, with the longest verdicts."""
        bytes_a_slot = FINGERPRINT_BYTES * self.lists_a_slot + SEED_BYTES * self.full_feedback
        verdicts = 8 * bytes_a_slot / math.log2(self.q) / (self.slot * self.block)
        return super().feedback_rate + verdicts

    @property
    def longest_stage(self) -> int:
        """In blocks. An ending counts as a stage."""
        stages = (entry.shape.blocks for gear in self.gears for entry in gear.catalogue.entries)
        return max([*stages, *(gear.window for gear in self.gears)])


#: No segment's heading and opening mark take more.
HEADING_BITS = 256
#: A verdict has so many bytes for each window that brought a reading.
FINGERPRINT_BYTES = 6
