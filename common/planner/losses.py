"""The gap between a plan's rate and capacity, by cause."""

import math

from common.bounds import capacity
from common.plan import Plan
from common.planner.design import Appraisal
from common.planner.replies import Waiver
from common.planner.search import Trial


def losses(plan: Plan, trial: Trial) -> dict[str, float]:
    """The rate gained by waiving each cost in turn. The parts add up to the whole gap.

    The tail is what is left: whole blocks, repetition, inner codes and the planner's rounding.
    """
    ceiling = capacity(plan.q, plan.rho)
    scale = plan.n * math.log2(plan.q)
    rate, gains = plan.rate, {}
    for waiver in list(Waiver)[1:]:
        gain = 0.0
        if not plan.full_feedback or waiver > Waiver.SYNDROME_CODE:
            _, score = Appraisal(plan, trial.design, waiver).best_price(trial.price)
            # The search's coarser grid loses about the same with the waiver as without.
            gain = max(0.0, min(ceiling, plan.rate + (score - trial.score) / scale) - rate)
        gains[waiver.name.lower()], rate = gain, rate + gain
    termination = gains.pop("termination")
    return {**gains, "tail": ceiling - rate, "termination": termination}
