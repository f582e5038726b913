"""A series of trials against one jammer, as `weldon simulate` reports it."""

import secrets
from collections import Counter
from dataclasses import asdict
from typing import Any

from tqdm import tqdm

from weldon.simulation.trial import Summary, Trial, mode_facts, run_trial
from weldon_common.code.plan import Plan
from weldon_common.code.planner import Request, plan_frame, plan_message
from weldon_common.errors import PlanError
from weldon_james.loading import JammerFactory

#: Fields may be added without changing it.
VERSION = 1


def plan_for(request: Request, size: int | None) -> Plan:
    """The plan whose one frame or segment carries `size` bytes, or the usual one without a size."""
    if size is None:
        return plan_frame(request)
    plan, count = plan_message(request, size)
    if count > 1:
        raise PlanError(
            f"a message of {size:,} bytes would take {count} "
            f"{plan.carrier}s of {plan.message_bytes:,} bytes, "
            "and this is a plan for one; give a smaller size"
        )
    return plan


def run_series(
    plan: Plan, jammer: JammerFactory, budget: int, seed: int | None, numbers: range
) -> dict[str, Any]:
    seed = secrets.randbits(48) if seed is None else seed
    outcomes = [
        run_trial(Trial(plan, jammer, budget, seed, number))
        for number in tqdm(numbers, unit="trial", leave=False, disable=None)
    ]
    lists = Counter(each.list_size for each in outcomes)
    facts = ("q", "rho", "n", "block", "k", "rate", "feedback_rate", "failure", "budget")
    return {
        "version": VERSION,
        **{name: getattr(plan, name) for name in facts},
        "jammer": jammer.label,
        "james_budget": budget,
        "seed": seed,
        **asdict(Summary.of(outcomes)),
        # How many trials had a list of each size. JSON's keys are text.
        "list_sizes": {str(size): lists[size] for size in sorted(lists)},
        "max_stages": max(each.stages for each in outcomes),
        "lost": [n for n, each in zip(numbers, outcomes, strict=True) if not each.delivered],
        **mode_facts(plan, outcomes),
    }
