"""The planner's best reply, and the jammers that are variations on it."""

from weldon_common.code.endings import Ending
from weldon_common.code.strategy.schedule import Schedule
from weldon_common.errors import UsageError
from weldon_james.jammer import Attack, View
from weldon_james.jammers.blind import none
from weldon_james.jammers.ending import besiege
from weldon_james.jammers.informed import Informed, best_move
from weldon_james.jammers.moves import moves_against


class Optimal(Informed):
    """Plays the planner's best reply to every stage, and the rest against termination."""

    def attack_stage(self, view: View, schedule: Schedule) -> Attack:
        moves = moves_against(schedule)
        return moves.attack(best_move(schedule, moves, view.budget))


class Termination(Informed):
    """Saves his budget for the termination code, and aims it at Bob's list recovery.

    He first spends the share `spend` of it on best replies; by default a random share, so that
    frames end under different codes. With `excess` he makes just that many errors more than the
    code's proven radius, if he can afford them.
    """

    def __init__(self, spend: float | None = None, excess: int | None = None) -> None:
        if spend is not None and not 0 <= spend <= 1:
            raise UsageError(f"spend must be from 0 to 1, not {spend}")
        self._spend, self._excess = spend, excess
        self._reserve = 0.0

    def begin_frame(self, view: View) -> None:
        spend = view.rng.random() if self._spend is None else self._spend
        self._reserve = view.budget * (1 - spend)

    def attack_stage(self, view: View, schedule: Schedule) -> Attack:
        moves = moves_against(schedule)
        move = best_move(schedule, moves, view.budget)
        return moves.attack(move) if view.budget - moves.costs[move] >= self._reserve else none

    def attack_ending(self, view: View, code: Ending) -> Attack:
        if self._excess is None:
            return super().attack_ending(view, code)
        return besiege(code, max(0, min(view.budget, code.radius + self._excess)), view.rng)
