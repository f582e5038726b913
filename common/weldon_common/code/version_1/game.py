"""The game as release 0.1 solves it, on a fine grid of lengths.

A plan of version 1 does not list Alice's choices. A jammer who follows her must find the same ones,
ties included, so the order of this search is part of that version.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weldon_common.arrays import Floats, Integers
from weldon_common.code.plan import Plan1
from weldon_common.code.stages.shape import LEAST_SHARE, Shape
from weldon_common.code.stages.syndrome import SyndromeStage
from weldon_common.code.strategy.replies import Replies
from weldon_common.code.version_1.grid import Grid, make_grid, places_per_octave, round_up
from weldon_common.code.version_1.replies import replies_to
from weldon_common.kernel import kernel

#: Lengths are rounded up to a grid with 2^PRECISION places an octave.
PRECISION = 9
#: Discounts creep up evenly while Alice's choice lets James stall a little too cheaply. So when a
#: few sweeps have not slowed them, they jump, twice as far each time. If they outlast all the
#: jumps or all the sweeps, she is taken to have no better choice.
_SWEEPS_A_CHECK = 5
_FIRST_JUMP, _LAST_JUMP = 1 / 128, 16
_SWEEPS = 300
_COARSE_STRIDE = 24
#: Alice considers so many shapes of each family, and none that is more octaves further from her
#: length than the best fit is.
_NEAREST_SHAPES = 3
_MOST_MISFIT = 2.5
_NO_SHAPE = -1


class GameTables1(NamedTuple):
    """The game as flat arrays, for the solver's kernels."""

    grid: Grid
    #: By place in the grid: the shapes that Alice considers, best fit first, then `_NO_SHAPE`.
    candidates: Integers
    #: By shape: the blocks that it takes, the bits that it sends, and the bits that a resend adds.
    blocks: Floats
    sent_bits: Floats
    resend_bits: Floats
    #: The replies to shape i are those from first_reply[i] to before first_reply[i + 1].
    first_reply: Integers
    #: By reply: what it costs James, and the bits that its description and header add.
    costs: Floats
    added_bits: Floats


@dataclass(frozen=True)
class Solution1:
    """For each length of the grid, its discount and the shape that Alice uses there."""

    lengths: Floats
    discounts: Floats
    choices: Integers

    def place(self, pending: float) -> int:
        """The first place of the grid that is not under `pending`, or the last."""
        return min(int(np.searchsorted(self.lengths, pending)), len(self.lengths) - 1)


class Game1:
    """A plan's shapes and James's replies to them, ready to be solved at any price."""

    def __init__(self, plan: Plan1) -> None:
        self.plan, self.catalogue = plan, plan.headers
        shapes = self.catalogue.shapes
        self.replies: list[Replies] = [
            replies_to(self.catalogue, index, plan.failure) for index in range(len(shapes))
        ]
        costs = (
            r.mismatches * s.symbols_a_mismatch for r, s in zip(self.replies, shapes, strict=True)
        )
        longest = max(plan.n * math.log2(plan.q), plan.final_bits) if shapes else plan.final_bits
        grid = make_grid(plan.final_bits, longest, PRECISION)
        self._tables = GameTables1(
            grid=grid,
            candidates=_candidates(shapes, grid.lengths),
            blocks=np.array([shape.blocks for shape in shapes], np.float64),
            sent_bits=np.array([shape.bits for shape in shapes], np.float64),
            resend_bits=np.array([each.resend_bits for each in self.replies], np.float64),
            first_reply=np.cumsum([0, *(len(each.mismatches) for each in self.replies)]),
            costs=np.concatenate([[], *costs]),
            added_bits=np.concatenate([[], *(each.bits for each in self.replies)]),
        )

    def solve(self, price: float) -> Solution1 | None:
        """The solution at this price, or None if James can stall for less."""
        lengths = self._tables.grid.lengths
        discounts, choices = np.zeros(len(lengths)), self._tables.candidates[:, 0].copy()
        ceiling = price * self.plan.blocks  # No path saves more than the whole frame's charge.
        if not _solve(self._tables, price, ceiling, discounts, choices):
            return None
        return Solution1(lengths, discounts, choices)


def _candidates(shapes: Sequence[Shape], lengths: Floats) -> Integers:
    """For each length, the shapes of each family that send about as many bits."""
    if not shapes:
        return np.full((len(lengths), 1), _NO_SHAPE)
    bits = np.array([shape.bits for shape in shapes])
    families: dict[tuple[str, int], list[int]] = {}
    for index in np.argsort(bits, kind="stable").tolist():
        shape = shapes[index]
        copies = shape.copies if isinstance(shape, SyndromeStage) else 1
        families.setdefault((shape.kind, copies), []).append(index)
    nearest = []
    for members in map(np.array, families.values()):
        above = np.searchsorted(bits[members], lengths, side="right")
        for back in range(_NEAREST_SHAPES):
            nearest.append(members[np.clip(above - back, 0, len(members) - 1)])
    candidates = np.stack(nearest, axis=1)
    misfit = np.abs(np.log2(bits[candidates] / lengths[:, None]))
    order = np.argsort(misfit, axis=1, kind="stable")
    candidates, misfit = (np.take_along_axis(each, order, axis=1) for each in (candidates, misfit))
    candidates[misfit > misfit[:, :1] + _MOST_MISFIT] = _NO_SHAPE
    return candidates


@kernel
def remainder(pending: float, sent: float) -> float:
    """A bound on the payload's length once `sent` bits are popped; monotone in `pending`."""
    left = pending - sent
    if left > 30:
        return left
    return math.log2(math.ceil(2.0**left)) if left > 0 else 0.0


@kernel
def _solve(
    tables: GameTables1, price: float, ceiling: float, discounts: Floats, choices: Integers
) -> bool:
    """Raise the discounts from zero to their fixed point, octave by octave and then all over.

    Only the last sweep matters to the proof: it covers every place, and finds none to raise.
    """
    last, octave = len(discounts) - 1, places_per_octave(tables.grid)
    discounts[last] = ceiling
    stop = 0
    while True:
        whole = stop == last
        changed = 1 if whole else stop + 1
        stop = min(last, stop + octave)
        jump, earlier = _FIRST_JUMP, math.inf
        for sweep in range(_SWEEPS):
            start = 1 if whole else max(1, changed - octave // 4)
            changed, rise = _sweep(tables, price, ceiling, discounts, choices, start, stop)
            if not changed or jump > _LAST_JUMP:
                break
            if sweep % _SWEEPS_A_CHECK == _SWEEPS_A_CHECK - 1:
                creeping, earlier = rise > 0.9 * earlier, rise
                if creeping:
                    for place in range(changed, stop + 1):
                        discounts[place] = min(ceiling, discounts[place] + jump * price)
                    jump, earlier = 2 * jump, math.inf
        if changed or whole:
            return not changed


@kernel
def _sweep(
    tables: GameTables1,
    price: float,
    ceiling: float,
    discounts: Floats,
    choices: Integers,
    start: int,
    stop: int,
) -> tuple[int, float]:
    """Update the places from start to stop. Returns the first to rise, or 0, and the most risen."""
    grid, candidates, first_reply = tables.grid, tables.candidates, tables.first_reply
    changed, rise = 0, 0.0
    for place in range(start, min(stop + 1, len(grid.lengths) - 1)):
        length, best = grid.lengths[place], ceiling
        # What was best last time, or at the place before, is tried first.
        favourite = choices[place] if discounts[place] else choices[place - 1]
        for turn in range(-1, candidates.shape[1]):
            shape = favourite if turn < 0 else candidates[place, turn]
            if shape == _NO_SHAPE or (turn >= 0 and shape == favourite):
                continue
            if length > LEAST_SHARE * tables.sent_bits[shape]:
                continue
            charge = price * tables.blocks[shape]
            unsent = remainder(length, tables.sent_bits[shape])
            resent = length + tables.resend_bits[shape]
            saving = -math.inf
            # A glance at some of the replies rules most shapes out.
            for stride in (_COARSE_STRIDE, 1):
                for reply in range(first_reply[shape], first_reply[shape + 1], stride):
                    after = round_up(grid, min(unsent + tables.added_bits[reply], resent))
                    saving = max(saving, discounts[min(after, stop)] - tables.costs[reply])
                if charge + saving >= best:
                    break
            if charge + saving < best:
                best, choices[place] = charge + saving, shape
            if best <= discounts[place]:
                break
        best = max(best, discounts[place - 1])
        if best > discounts[place]:
            changed, rise = changed or place, max(rise, best - discounts[place])
            discounts[place] = best
    return changed, rise
