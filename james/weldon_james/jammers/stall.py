"""Running out the clock: James keeps the payload too long for the termination code."""

import copy
import functools

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.code.plan import Plan
from weldon_common.code.strategy.choice import schedule_for
from weldon_common.code.strategy.schedule import Schedule
from weldon_james.jammer import Attack, View
from weldon_james.jammers.informed import Informed
from weldon_james.jammers.moves import Moves, moves_against

#: The lengths at which he thinks of holding the payload: so many an octave, over so many octaves.
_LENGTHS_PER_OCTAVE = 6
_OCTAVES = 8
_REHEARSED_STAGES = 12


class Stall(Informed):
    """Lets the payload shrink to where holding it is cheapest, and holds it there.

    With `bits` he holds it at that length instead.
    """

    def __init__(self, bits: int | None = None) -> None:
        self._bits = bits

    def jam(self, view: View) -> Symbols:
        if isinstance(view.plan, Plan):
            return super().jam(view)
        # Of another scheme he knows only that nothing gets through noise of 1 − 1/q.
        q, before = view.plan.q, len(view.sent)
        return view.scatter((before + len(view.block)) * (q - 1) // q - before * (q - 1) // q)

    def attack_stage(self, view: View, schedule: Schedule) -> Attack:
        moves = moves_against(schedule)
        held = cheapest_length(schedule.plan) if self._bits is None else self._bits
        return moves.attack(_holding_move(moves, held))


@functools.lru_cache(maxsize=32)
def cheapest_length(plan: Plan) -> float:
    """The length above which the payload is held for the fewest errors a block."""
    steps = np.arange(_LENGTHS_PER_OCTAVE * _OCTAVES) / _LENGTHS_PER_OCTAVE
    schedule = schedule_for(plan)
    lengths = [float(held) for held in plan.final_bits * 2**steps]
    return min(lengths, key=lambda held: _rehearse(copy.copy(schedule), held))


def _holding_move(moves: Moves, held: float) -> int:
    """The cheapest move that leaves more than `held` pending, or else the one that leaves most."""
    enough = moves.lengths > held
    return int(enough.argmax() if enough.any() else moves.lengths.argmax())


def _rehearse(schedule: Schedule, held: float) -> float:
    """The errors a block that it takes to hold the payload above `held`."""
    schedule.pending, cost, blocks = held + 0.01, 0, 0
    for _ in range(_REHEARSED_STAGES):
        if not (shape := schedule.shape):
            return np.inf
        moves = moves_against(schedule)
        move = _holding_move(moves, held)
        schedule.pending = float(moves.lengths[move])
        cost, blocks = cost + int(moves.costs[move]), blocks + shape.blocks
    return cost / blocks
