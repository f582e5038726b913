"""One choice of the code's free parameters, and the message that it guarantees."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from weldon_common.code.bounds import stall_fraction
from weldon_common.code.channel import Channel
from weldon_common.code.plan import Plan
from weldon_common.code.planner.endings import Endings
from weldon_common.code.planner.game import Game
from weldon_common.code.planner.replies import Waiver
from weldon_common.code.planner.sampling import apparent_budget
from weldon_common.code.primitives.inner import inner_code
from weldon_common.code.stages.ranked import COST_STEPS, rank_costs

_SEARCH_PRECISION = 7
#: The search for a price starts under this share of 1 − 1/q, and spans at least this much.
_HIGHEST_PRICE = 0.8
_LEAST_ROOM = 0.03
#: About the largest radius of a quick termination code, as a share of 1 − 1/q.
_REACH = 0.74


@dataclass(frozen=True)
class Design:
    """How the frame is cut up, and how its tail and its ending are coded."""

    blocks: int
    piece_bits: int
    final_bits: int
    gap_bits: int
    fineness: int


class Appraisal:
    """A design on one channel, with the probability of failure that is allowed."""

    def __init__(
        self, channel: Channel, failure: float, design: Design, waiver: Waiver = Waiver.NONE
    ) -> None:
        self.design, self.waiver = design, waiver
        self.plan = Plan(
            **vars(channel),
            failure=0.0 if channel.full_feedback else failure,
            final_bits=design.final_bits,
            piece_bits=design.piece_bits,
            tilt=_best_tilt(channel.q, channel.rho, design.piece_bits),
        )
        self.endings = Endings(self.plan, design.fineness, design.gap_bits)
        lucky = waiver < Waiver.ESTIMATION
        self.budget = apparent_budget(channel, failure) if lucky else self.plan.budget

    def best_price(self, near: float | None = None) -> tuple[float, float]:
        """The best price a symbol and its score. `near` is the best price of a similar design."""
        game, plan = Game(self.plan, _SEARCH_PRECISION, self.waiver), self.plan
        scores: dict[float, float] = {}

        def best_of(*prices: float) -> float:
            for price in set(prices) - scores.keys():
                scores[price] = self._score(game, price)[0]
            return max(sorted(scores), key=scores.__getitem__)

        ideal = min(stall_fraction(plan.q, plan.rho), _HIGHEST_PRICE * (1 - 1 / plan.q))
        room = max(ideal - plan.rho, _LEAST_ROOM)
        if near is None:
            best, step = best_of(*(plan.rho + room * share for share in (0.3, 0.6, 0.9))), room / 6
        else:
            best, step = best_of(near), room / 12
        while step > room / 30:
            before, best = best, best_of(best + step)
            if best == before and before - step > plan.rho:
                best = best_of(before - step)
            if best == before:
                step /= 2
        return best, scores[best]

    def finish(self, price: float, most_bytes: int | None = None) -> Plan | None:
        """The plan at this price a symbol, if it carries a byte."""
        plan, game = self.plan, Game(self.plan)
        bits, slack = self._score(game, price, most_bytes)
        # The best price can lie at the very edge of what James must pay, which the grid shifts.
        while bits == -math.inf and price > plan.rho:
            price *= 0.995
            bits, slack = self._score(game, price, most_bytes)
        if bits < 8:
            return None
        # No stage shrinks the payload by more than it sends, so the first blocks are always stages.
        message_bytes = int(bits // 8)
        to_send = max(0, 8 * message_bytes - plan.final_bits)
        most_left = plan.blocks - int(to_send / (plan.block * math.log2(plan.q)))
        charge = price * plan.block
        codes = self.endings.codes(charge, self._discount(charge) + slack, most_left)
        return dataclasses.replace(plan, message_bytes=message_bytes, price=charge, endings=codes)

    def _discount(self, charge: float) -> float:
        return self.endings.discount(charge) if self.waiver < Waiver.TERMINATION else 0

    def _score(
        self, game: Game, price: float, most_bytes: int | None = None
    ) -> tuple[float, float]:
        """The longest safe payload in bits, and the budget to spare there.

        Where no payload is safe, the score is negative, and higher the nearer one comes.
        """
        charge = price * self.plan.block
        solution = game.solve(charge)
        if solution is None:
            return -math.inf, 0
        # James must need strictly more than his budget; the half also absorbs rounding.
        room = charge * self.plan.blocks - self._discount(charge) - self.budget - 0.5
        if room < 0:
            return room, 0
        place = int(np.searchsorted(solution.discounts, room, side="right")) - 1
        bits = float(solution.lengths[place])
        if most_bytes is not None:
            bits = min(bits, 8 * most_bytes)
        return bits, room - float(solution.discounts[solution.place(bits)])


def _best_tilt(q: int, rho: float, piece_bits: int) -> int:
    """The tilt that makes ranks shortest when James jams as hard as he can afford to stall."""
    stall = min(stall_fraction(q, rho), _REACH * (1 - 1 / inner_code(q, piece_bits).alphabet))
    ratios = np.arange(128, 256) / 256
    totals = (ratios[:, None] ** rank_costs(q, piece_bits)).sum(axis=1)
    return 128 + int(np.argmin(np.log2(totals) - stall * COST_STEPS * np.log2(ratios)))
