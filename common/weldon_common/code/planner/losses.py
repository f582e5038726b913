"""The gap between a plan's rate and capacity, by cause."""

import math

from weldon_common.code.bounds import capacity
from weldon_common.code.plan import Plan
from weldon_common.code.planner.design import Appraisal
from weldon_common.code.planner.replies import Waiver
from weldon_common.code.planner.search import ScoredDesign


def losses(plan: Plan, scored: ScoredDesign) -> dict[str, float]:
    """The rate gained by waiving each cost in turn. The parts add up to the whole gap.

    The tail is what is left: whole blocks, repetition, inner codes and the planner's rounding.
    """
    ceiling = capacity(plan.q, plan.rho)
    scale = plan.n * math.log2(plan.q)
    rate, gains = plan.rate, {}
    for waiver in list(Waiver)[1:]:
        gain = 0.0
        if not plan.full_feedback or waiver > Waiver.SYNDROME_CODE:
            appraisal = Appraisal(plan.channel, plan.failure, scored.design, waiver)
            _, score = appraisal.best_price(scored.price)
            # The search's coarser grid loses about the same with the waiver as without.
            gain = max(0.0, min(ceiling, plan.rate + (score - scored.score) / scale) - rate)
        gains[waiver.name.lower()], rate = gain, rate + gain
    termination = gains.pop("termination")
    return {**gains, "tail": ceiling - rate, "termination": termination}
