"""What a plan promises of a segment's mean length at each noise, through all its gears.

docs/proofs.md derives it, under "Heavier noise".
"""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from weldon_common.code.adaptive.gear import HEADING_BITS, ROOM_TO_GROW, SHIFT_BITS, Gear, least
from weldon_common.code.adaptive.stage import RepairableStage
from weldon_common.code.stages.catalogue import Entry
from weldon_common.code.strategy.replies import replies_to

#: A promise covers the repairs too, if they change its price and its discount by no more than this
#: share. Repairs of repairs are followed for so many generations.
_MOST_FOR_REPAIRS, _GENERATIONS = 0.25, 6
#: A ceiling on the payload is looked for in so many steps, each of which overshoots by this factor.
_STEPS, _OVERSHOOT = 12, 1.02


class Promise(NamedTuple):
    """On average a segment takes no more than (discount + James's errors) / price blocks."""

    price: float
    discount: float
    #: Whether that includes its repairs. Otherwise each is a segment with a bound of its own.
    with_repairs: bool

    def blocks(self, errors_a_block: float) -> float:
        room = self.price - errors_a_block
        return self.discount / room if room > 0 else math.inf


class _Stay(NamedTuple):
    """Bounds on the time that a segment spends in one gear."""

    blocks: float
    #: On the payload's length.
    ceiling: float
    #: On the mean number of repairs that each block gives rise to.
    repairs: float
    #: On the length of any of them.
    repair_bits: float


def higher_promises(gears: Sequence[Gear], bits: float, extra: int, give_up: int) -> list[Promise]:
    """One for each higher gear that a segment of so many bits can reach and not outgrow.

    A try may take `extra` blocks.
    """
    stays_for = functools.cache(lambda bits: list(_stays(gears, bits, extra, give_up)))

    def saved(number: int, bits: float, generations: int) -> float:
        """With the repairs that arise below this gear. At worst they go on until she gives up."""
        worst = gears[number].price * give_up
        if not generations or len(stays := stays_for(bits)) <= number:
            return worst
        discount, repairs = _before(gears, stays[:number], bits)
        longest = max(stay.repair_bits for stay in stays[:number])
        return min(worst, discount + repairs * saved(number, longest, generations - 1))

    promises = []
    for number, gear in enumerate(gears[1 : len(stays_for(bits))], 1):
        price, (alone, _) = gear.price - gear.rent, _before(gears, stays_for(bits)[:number], bits)
        # A repair from this gear or a higher one is so rare that it too may go on to the end.
        lost = gear.price * give_up * max(_repairs(each, math.inf)[0] for each in gears[number:])
        discount = saved(number, bits, _GENERATIONS)
        if max(lost / price, discount / alone - 1) <= _MOST_FOR_REPAIRS:
            promises.append(Promise(price - lost, discount, True))
        else:
            promises.append(Promise(price, alone, False))
    return promises


def _before(gears: Sequence[Gear], stays: Sequence[_Stay], bits: float) -> tuple[float, float]:
    """James's savings at the price of the gear after these stays, and the repairs from them."""
    price = gears[len(stays)].price - gears[len(stays)].rent
    lengths = [bits, *(stay.ceiling + SHIFT_BITS for stay in stays)]
    saved = sum(least(gear.discount, at) for gear, at in zip(gears, lengths, strict=False))
    for gear, stay in zip(gears, stays, strict=False):
        saved += max(0, price - gear.price) * stay.blocks
    return saved, sum(stay.repairs * stay.blocks for stay in stays)


def _stays(gears: Sequence[Gear], bits: float, extra: int, give_up: int) -> Iterator[_Stay]:
    """They end at a gear that the payload may outgrow, or be too long for."""
    for number, gear in enumerate(gears):
        higher = gears[number + 1] if number + 1 < len(gears) else None
        stay = higher and _stay(gear, higher, bits, extra * (not number))
        if higher and stay:
            bits = stay.ceiling + SHIFT_BITS
            if ROOM_TO_GROW * bits <= higher.catalogue.limits[-1]:
                yield stay
                continue
        if last := _stay(gear, None, min(bits, stay.ceiling) if stay else bits, give_up):
            yield last
        return


def _stay(gear: Gear, higher: Gear | None, bits: float, extra: int) -> _Stay | None:
    """It lasts until the rent has paid for the higher gear, and for `extra` blocks more."""
    catalogue = gear.catalogue
    if not catalogue.choices or (higher and not gear.rent):
        return None
    choices, edges = list(catalogue.choices), np.array(catalogue.limits)
    sent, added, resend, blocks = np.array([_sizes(each) for each in catalogue.entries])[choices].T
    growth = np.clip(added - np.minimum(sent, edges[:-1]), 0, resend)
    # For each cell: the stages below it cannot lift the payload past `start`, and those from it on
    # add no more than `pace` for each block.
    start = np.maximum.accumulate(np.append(max(bits, edges[0]), edges[1:] + growth)[:-1])
    pace = np.maximum.accumulate((growth / blocks)[::-1])[::-1]
    longest_move = np.maximum(np.maximum.accumulate(blocks), 2 * gear.window)
    ceilings, best = start + 2 * SHIFT_BITS, None
    for _ in range(_STEPS):
        cells = np.minimum(np.searchsorted(edges[1:], ceilings), len(choices) - 1)
        time = extra + gear.unit + longest_move[cells]
        if higher:
            time += gear.cost_of_shifting(higher, ceilings) / gear.rent
        reached = start + 2 * SHIFT_BITS + pace * time
        if (holds := (reached <= ceilings) & (ceilings <= edges[-1])).any():
            at = np.where(holds, ceilings, np.inf).argmin()
            best = float(time[at]), float(ceilings[at])
        ceilings = np.where(holds, ceilings, _OVERSHOOT * reached)
    return _Stay(*best, *_repairs(gear, best[1])) if best else None


@functools.lru_cache(maxsize=1024)
def _sizes(entry: Entry) -> tuple[float, float, float, int]:
    """A stage's bits sent, the most that take their place, those of a resend, and its blocks."""
    replies, shape = replies_to(entry, 0), entry.shape
    return shape.bits, replies.bits.max() + 1, replies.resend_bits, shape.blocks


def _repairs(gear: Gear, ceiling: float) -> tuple[float, float]:
    """From the stages for payloads under a ceiling: the most repairs a block, and the longest."""
    rate = longest = 0.0
    for index, (shape, _, _) in enumerate(gear.catalogue.entries):
        if isinstance(shape, RepairableStage) and gear.catalogue.lengths(index)[0] < ceiling:
            rate = max(rate, shape.cost_of_repairs(((0, 1),)) / shape.blocks)
            longest = max(longest, shape.size * (shape.alphabet - 1).bit_length() + HEADING_BITS)
    return rate, longest
