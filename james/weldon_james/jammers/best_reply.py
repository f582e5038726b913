"""James's side of the planner's game, solved for the blocks that are really left.

The planner bounds his cost from below with one price for every block. That leaves many replies
tied, though only some lead to an ending that is as cheap as the bound. So he works backwards over
(blocks left, pending length), against Alice's fixed strategy and with the moves that he really has.
"""

import functools
import math

import numpy as np

from weldon_common.arrays import Floats, Integers
from weldon_common.code.plan import FixedPlan
from weldon_common.code.strategy.adaptive import AdaptiveSchedule
from weldon_common.code.strategy.choice import schedule_for
from weldon_common.code.strategy.fixed import FixedSchedule
from weldon_james.jammers.moves import Moves, moves_against

#: Lengths in the table: densely for the first few octaves, where single bits matter.
_DENSE_OCTAVES, _DENSE_STEPS, _STEPS = 3, 64, 24
#: The moves tried for each entry. All are tried in play.
_MOVES = 64
#: An error counts for less than one, since a budget that he does not spend is lost.
_COST_WEIGHT = 0.3


def longest_delay(schedule: AdaptiveSchedule, moves: Moves, budget: int) -> int:
    """The move within the budget that adds most to the bound on the length, beyond its errors."""
    slopes, intercepts = np.array(schedule.plan.gears[schedule.gear].discount).T
    gains = (intercepts + slopes * moves.lengths[:, None]).min(axis=1) - _COST_WEIGHT * moves.costs
    return int(np.argmax(np.where(moves.costs <= budget, gains, -np.inf)))


def cheapest_defeat(schedule: FixedSchedule, moves: Moves) -> int:
    """The move that makes the whole defeat of Alice cheapest."""
    shape = schedule.shape
    assert shape is not None
    lengths, table = _costs_to_win(schedule.plan)
    row = table[schedule.plan.blocks - schedule.start - shape.blocks]
    return int(np.argmin(moves.costs + np.interp(moves.lengths, lengths, row)))


@functools.lru_cache(maxsize=4)
def _costs_to_win(plan: FixedPlan) -> tuple[Floats, Floats]:
    """Pending lengths, and the errors that defeat Alice from each as table[blocks left, length].

    The first length is the longest that fits the termination code, and the second is just over it.
    """
    lengths = _grid(plan)
    blocks, costs, after = _options(plan, lengths[1:])
    below, share = np.divmod(np.interp(after, lengths, np.arange(len(lengths))), 1)
    lower = below.astype(np.int64)
    upper = np.minimum(lower + 1, len(lengths) - 1)
    table = np.zeros((plan.blocks + 1, len(lengths)))
    for left in range(1, plan.blocks + 1):
        code = plan.terminator.code_for(left)
        table[left, 0] = code.radius + 1 if code else 0
        live = np.flatnonzero(blocks <= left)  # Elsewhere Alice has already run out of time.
        rows = (left - blocks[live, None]) * len(lengths)
        low, high = table.take(rows + lower[live]), table.take(rows + upper[live])
        table[left, 1 + live] = (costs[live] + low + share[live] * (high - low)).min(axis=1)
    return lengths, table


def _grid(plan: FixedPlan) -> Floats:
    octaves = max(_DENSE_OCTAVES, math.log2(8 * plan.message_bytes / plan.final_bits)) + 0.25
    dense = np.arange(_DENSE_OCTAVES * _DENSE_STEPS) / _DENSE_STEPS
    sparse = np.arange(_DENSE_OCTAVES, octaves, 1 / _STEPS)
    return np.concatenate([[plan.final_bits], plan.final_bits * 2 ** np.r_[dense, sparse] + 1e-6])


def _options(plan: FixedPlan, lengths: Floats) -> tuple[Integers, Floats, Floats]:
    """For each length: the blocks of Alice's stage, and some moves' costs and lengths after."""
    schedule = schedule_for(plan)
    blocks = np.full(len(lengths), plan.blocks + 1)
    costs, after = np.zeros((2, len(lengths), _MOVES))
    for place, length in enumerate(lengths):
        schedule.pending = float(length)
        if shape := schedule.shape:
            moves = moves_against(schedule)
            some = np.linspace(0, len(moves.costs) - 1, _MOVES).round().astype(np.int64)
            blocks[place] = shape.blocks
            costs[place], after[place] = moves.costs[some], moves.lengths[some]
    return blocks, costs, after
