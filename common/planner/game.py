"""The game between Alice and James, solved for all frame lengths at once.

Charge James `price` errors for every block that passes. The *discount* of a pending length is the
most that he can save against that charge before the payload fits the termination code:

    discount(L) = min over Alice's shapes, max over his replies, of
                  price × blocks − his cost + discount(the next length)

By induction on the blocks left, t, defeating Alice from length L costs him at least
price × t − discount(L) − the most he can save against the termination code. The bound holds for
any price, and at the best price it touches the game's value, which is convex in t. Alice's choice
depends only on L, so she needs to know nothing of what he has spent.
"""

import math
from dataclasses import dataclass

import numpy as np

from common.arrays import Floats, Integers
from common.kernel import kernel
from common.plan import Plan
from common.planner.replies import Replies, Waiver, replies_to
from common.stages.catalogue import Catalogue
from common.stages.shape import LEAST_SHARE

#: Lengths are rounded up to floating-point numbers with this many bits of mantissa.
PRECISION = 9
_MANTISSA = 52
#: Discounts creep up evenly while Alice's choice lets James stall a little too cheaply. So when a
#: few sweeps have not slowed them, they jump, twice as far each time. If they outlast all the
#: jumps or all the sweeps, she is taken to have no better choice.
_PATIENCE = 5
_FIRST_JUMP, _LAST_JUMP = 1 / 128, 16
_SWEEPS = 300
_COARSE_STRIDE = 24


@dataclass(frozen=True)
class Solution:
    """For each length of the grid, its discount and the shape that Alice uses there."""

    lengths: Floats
    discounts: Floats
    choices: Integers

    def place(self, pending: float) -> int:
        """The first place of the grid that is not under `pending`, or the last."""
        return min(int(np.searchsorted(self.lengths, pending)), len(self.lengths) - 1)


class Game:
    """A plan's shapes and James's replies to them, ready to be solved at any price."""

    def __init__(self, plan: Plan, precision: int = PRECISION, waiver: Waiver = Waiver.NONE):
        self.plan, self.shift = plan, _MANTISSA - precision
        self.catalogue = Catalogue(plan)
        shapes = self.catalogue.shapes
        self.replies: list[Replies] = [
            replies_to(self.catalogue, index, waiver) for index in range(len(shapes))
        ]
        top = max(plan.n * math.log2(plan.q), plan.final_bits) if shapes else plan.final_bits
        first, last = np.array([plan.final_bits, top], np.float64).view(np.int64) >> self.shift
        self.lengths: Floats = (np.arange(first, last + 2) << self.shift).view(np.float64)
        self._options = self._options_by_length()
        facts = [
            (s.blocks, s.bits, r.resend_bits) for s, r in zip(shapes, self.replies, strict=True)
        ]
        self._tables = (
            np.array(facts, np.float64).reshape(-1, 3),
            np.cumsum([0, *(len(reply.errors) for reply in self.replies)]),
            np.concatenate([[], *(reply.errors * reply.cost for reply in self.replies)]),
            np.concatenate([[], *(reply.bits for reply in self.replies)]),
        )

    def solve(self, price: float) -> Solution | None:
        """The solution at this price, or None if James can stall for less."""
        discounts = np.zeros(len(self.lengths))
        choices = self._options[:, 0].copy()
        ceiling = price * self.plan.blocks  # No path saves more than the whole frame's charge.
        grid = (self.lengths, self._options, self.shift)
        if not _solve(grid, self._tables, price, ceiling, discounts, choices):
            return None
        return Solution(self.lengths, discounts, choices)

    def _options_by_length(self) -> Integers:
        """Each length's candidate shapes, largest first, then −1: the nearest of each family."""
        shapes = self.catalogue.shapes
        if not shapes:
            return np.full((len(self.lengths), 1), -1)
        bits = np.array([shape.bits for shape in shapes])
        families: dict[tuple[str, int], list[int]] = {}
        for index in np.argsort(bits, kind="stable").tolist():
            shape = shapes[index]
            copies = shape.copies if shape.kind == "syndrome" else 1
            families.setdefault((shape.kind, copies), []).append(index)
        columns = []
        for members in map(np.array, families.values()):
            above = np.searchsorted(bits[members], self.lengths, side="right")
            columns += [members[np.clip(above - back, 0, len(members) - 1)] for back in range(3)]
        options = np.stack(columns, axis=1)
        misfit = np.abs(np.log2(bits[options] / self.lengths[:, None]))
        order = np.argsort(misfit, axis=1, kind="stable")
        options, misfit = (np.take_along_axis(table, order, axis=1) for table in (options, misfit))
        options[misfit > misfit[:, :1] + 2.5] = -1
        return options


@kernel
def remainder(pending: float, sent: float) -> float:
    """A bound on the payload's length once `sent` bits are popped; monotone in `pending`."""
    left = pending - sent
    if left > 30:
        return left
    return math.log2(math.ceil(2.0**left)) if left > 0 else 0.0


@kernel
def _solve(
    grid: tuple[Floats, Integers, int],
    tables: tuple[Floats, Integers, Floats, Floats],
    price: float,
    ceiling: float,
    discounts: Floats,
    choices: Integers,
) -> bool:
    """Raise the discounts from zero to their fixed point, octave by octave and then all over."""
    last = len(discounts) - 1
    octave = 1 << (_MANTISSA - grid[2])
    discounts[last] = ceiling
    stop = 0
    while True:
        whole = stop == last
        changed = 1 if whole else stop + 1
        stop = min(last, stop + octave)
        jump, earlier = _FIRST_JUMP, math.inf
        for sweep in range(_SWEEPS):
            start = 1 if whole else max(1, changed - octave // 4)
            changed, rise = _sweep(grid, tables, price, ceiling, discounts, choices, start, stop)
            if not changed or jump > _LAST_JUMP:
                break
            if sweep % _PATIENCE == _PATIENCE - 1:
                creeping, earlier = rise > 0.9 * earlier, rise
                if creeping:
                    for place in range(changed, stop + 1):
                        discounts[place] = min(ceiling, discounts[place] + jump * price)
                    jump, earlier = 2 * jump, math.inf
        if changed or whole:
            return not changed


@kernel
def _sweep(
    grid: tuple[Floats, Integers, int],
    tables: tuple[Floats, Integers, Floats, Floats],
    price: float,
    ceiling: float,
    discounts: Floats,
    choices: Integers,
    start: int,
    stop: int,
) -> tuple[int, float]:
    """Update the places from start to stop. Returns the first to rise, or 0, and the most risen."""
    lengths, options, shift = grid
    facts, bounds, costs, bits = tables
    origin = np.float64(lengths[0]).view(np.int64) - (1 << shift) + 1
    changed, rise = 0, 0.0
    for place in range(start, min(stop + 1, len(lengths) - 1)):
        best, favourite = ceiling, choices[place] if discounts[place] else choices[place - 1]
        for column in range(-1, options.shape[1]):
            shape = favourite if column < 0 else options[place, column]
            if shape < 0 or (column >= 0 and shape == favourite):
                continue
            if lengths[place] > LEAST_SHARE * facts[shape, 1]:
                continue
            rest = remainder(lengths[place], facts[shape, 1])
            resent = lengths[place] + facts[shape, 2]
            worst = -math.inf
            # A glance at some of the replies rules most shapes out.
            for stride in (_COARSE_STRIDE, 1):
                for reply in range(bounds[shape], bounds[shape + 1], stride):
                    after = np.float64(min(rest + bits[reply], resent))
                    target: int = min(max(0, int((after.view(np.int64) - origin) >> shift)), stop)
                    worst = max(worst, discounts[target] - costs[reply])
                if price * facts[shape, 0] + worst >= best:
                    break
            if price * facts[shape, 0] + worst < best:
                best, choices[place] = price * facts[shape, 0] + worst, shape
            if best <= discounts[place]:
                break
        best = max(best, discounts[place - 1])
        if best > discounts[place]:
            changed, rise = changed or place, max(rise, best - discounts[place])
            discounts[place] = best
    return changed, rise
