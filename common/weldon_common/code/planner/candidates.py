"""Shapes as the game sees them: what each of James's replies costs him, and what it adds."""

import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from weldon_common.arrays import Floats, Integers
from weldon_common.code.bounds import stall_fraction
from weldon_common.code.channel import Channel
from weldon_common.code.planner.game import PricedShape
from weldon_common.code.planner.luck import Luck
from weldon_common.code.planner.tilts import ChosenTilt
from weldon_common.code.primitives.ladder import ladder
from weldon_common.code.stages.catalogue import HEADER_PERIOD, Entry, header_bits
from weldon_common.code.stages.syndrome import SyndromeStage
from weldon_common.code.stages.syndrome_codes import CODES
from weldon_common.code.stages.tilted import TiltedShape
from weldon_common.code.strategy.replies import Replies, replies_to
from weldon_common.code.strategy.sampling import allowance_for
from weldon_common.kernel import kernel

#: The share of the headers' period that is set aside for syndrome stages is this over the root of
#: the blocks, within these limits. The longer the frame, the less their headers matter.
_HEADER_SHARE, _LEAST_SHARE, _MOST_SHARE = 1.4, 1 / 64, 1 / 8
#: Repeating a syndrome stage's data buys probes. It is worth it when their number, times the square
#: of the noise that is left above the stall fraction, lies between these.
_FEWEST_PROBES, _ENOUGH_PROBES = 2, 100
_LETTERS = (4, 8, 16, 32, 64)


def syndrome_shapes(channel: Channel, fineness: int, unit: int = 1) -> list[SyndromeStage]:
    """The syndrome shapes to choose from. Their sizes rise by about one part in `fineness`."""
    return [
        SyndromeStage(channel, blocks, copies, letters, name)
        for name, code in ({} if channel.full_feedback else CODES).items()
        for blocks, copies, letters in _layouts(channel, code.MIN_COUNT, fineness, unit)
        if copies and blocks * channel.covered // copies >= code.MIN_COUNT
    ]


def _layouts(channel: Channel, least: int, fineness: int, unit: int) -> Iterator[tuple[int, ...]]:
    """Blocks, copies and letters, for a code that needs at least so many symbols."""
    yield from ((unit * units, 1, 0) for units in ladder(channel.blocks // unit, fineness))
    left = 1 - 1 / channel.q - stall_fraction(channel.q, channel.rho)
    a_block = channel.covered / SyndromeStage(channel, 1).symbols_a_mismatch * left**2
    repeated = [
        unit * units
        for units in ladder(channel.blocks // (2 * unit), max(2, fineness // 6))
        if units * unit * a_block > _FEWEST_PROBES and (units - 1) * unit * a_block < _ENOUGH_PROBES
    ]
    for copies in list(ladder(channel.stratum // 2, max(1, fineness // 4)))[1:]:
        yield from ((blocks, copies, 0) for blocks in repeated)
    for blocks in repeated:
        copies = blocks * channel.covered // least
        yield from ((blocks, copies, letters) for letters in _LETTERS if letters < channel.q)


def entries_of(channel: Channel, shapes: Sequence[SyndromeStage]) -> list[Entry]:
    """The shapes, with headers of equal length."""
    share = min(_MOST_SHARE, max(_LEAST_SHARE, _HEADER_SHARE / math.sqrt(channel.blocks)))
    frequency = int(share * HEADER_PERIOD / (2 * max(1, len(shapes))))
    return [Entry(shape, frequency, frequency) for shape in shapes]


def period_left(entries: Sequence[Entry]) -> float:
    """The share of the headers' period that these leave for others."""
    return 1 - sum(entry.frequency + entry.resend_frequency for entry in entries) / HEADER_PERIOD


def priced_syndrome(entry: Entry, failure: float, luck: Luck) -> PricedShape:
    shape = entry.shape
    assert isinstance(shape, SyndromeStage)
    mismatches, bits = _hull(entry, allowance_for(shape, failure))
    return priced(shape, mismatches, bits, luck)


def priced(shape: SyndromeStage, mismatches: Floats, bits: Floats, luck: Luck) -> PricedShape:
    price, credit = luck.syndrome_prices(shape.channel)
    costs = price * mismatches - credit * shape.probes
    return PricedShape(family_of(shape), shape.blocks, shape.bits, costs, bits)


def family_of(shape: SyndromeStage) -> int:
    return shape.copies * len(CODES) + list(CODES).index(shape.code_name)


def hull_of(replies: Replies, sent: float) -> tuple[Floats, Floats]:
    """The corners of the replies' hull. A resend puts back what was sent, with its header."""
    mismatches = replies.mismatches.astype(np.float64)
    bits = np.minimum(replies.bits, sent + replies.resend_bits)
    kept = corners(mismatches, bits)
    return mismatches[kept], bits[kept]


def priced_tilt(choice: ChosenTilt, luck: Luck) -> PricedShape:
    """Its description is a straight line, so James makes no errors or all that he can."""
    shape = choice.entry.shape
    assert isinstance(shape, TiltedShape)
    price, credit = luck.prices(shape.symbols_a_mismatch)
    clean, per_error = shape.line(shape.tilts[0])
    clean += math.log2(len(shape.tilts)) + header_bits(choice.entry.frequency)
    bits = np.array([clean, clean + per_error * shape.size])
    costs = np.array([-credit * shape.probes, price * shape.size - credit * shape.probes], float)
    return PricedShape(0, shape.blocks, shape.bits, costs, bits, choice.slope, choice.threshold)


@functools.lru_cache(maxsize=2048)
def _hull(entry: Entry, allowance: float) -> tuple[Floats, Floats]:
    return hull_of(replies_to(entry, allowance), entry.shape.bits)


@kernel
def corners(mismatches: Floats, bits: Floats) -> Integers:
    """The replies on the upper concave hull. At linear prices, no other is better for James."""
    kept, count = np.empty(len(bits), np.int64), 0
    for reply in range(len(bits)):
        while count > 1:
            first, second = kept[count - 2], kept[count - 1]
            rise, run = bits[reply] - bits[first], mismatches[reply] - mismatches[first]
            if (bits[second] - bits[first]) * run > rise * (mismatches[second] - mismatches[first]):
                break
            count -= 1
        kept[count], count = reply, count + 1
    return kept[:count]
