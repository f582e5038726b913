"""The strategy that a plan calls for."""

from weldon_common.code.plan import AdaptivePlan, FixedPlan, Plan, Plan1
from weldon_common.code.strategy.adaptive import AdaptiveSchedule
from weldon_common.code.strategy.fixed import FixedSchedule
from weldon_common.code.strategy.schedule import Schedule


def schedule_for(plan: Plan) -> Schedule:
    """Alice's state before her first move."""
    match plan:
        case Plan1():
            from weldon_common.code.version_1.schedule import Schedule1  # Slow, and seldom needed.

            return Schedule1(plan)
        case FixedPlan():
            return FixedSchedule(plan)
        case AdaptivePlan():
            return AdaptiveSchedule(plan)
    raise TypeError(f"there is no strategy for a {type(plan).__name__}")
