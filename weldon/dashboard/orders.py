"""From a page's settings to what Alice plans, and whether the result can be watched."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any

from weldon_alice.envelopes import make_hello
from weldon_common.code.plan import AdaptivePlan
from weldon_common.code.planner import Request
from weldon_common.errors import PlanError, UsageError

#: The fields of a request that a page sets.
CHOSEN = ("q", "rho", "feedback", "adaptive", "margin")
#: A longer transfer takes too long for anyone to watch.
MOST_SYMBOLS = 1 << 25
#: Even noise takes about this share of the bound on an adaptive transfer's mean length.
_USUAL_SHARE = 0.8
#: A thin margin has no bound of its own. It is judged by the bound without repairs, plus the bound
#: for a segment of so many bytes for each repair: so many usually, and so many on a bad day.
_REPAIR_BYTES, _USUAL_REPAIRS, _MANY_REPAIRS = 1024, 1, 16
#: Alice's own `--give-up` must leave room for so many times the mean length.
_PATIENCE = 2
#: The page's slider turns James's noise in steps of one part in so many.
_NOISE_STEPS = 200


def request_for(own: Request, chosen: Mapping[str, Any]) -> Request:
    """Alice's own request with a page's choices. Her other options hold in her own mode only."""
    fields = {name: chosen[name] for name in CHOSEN if name in chosen}
    adaptive = fields.setdefault("adaptive", own.adaptive)
    if adaptive != own.adaptive:
        kept = ("q", "rho", "feedback", "failure", "whole_bytes")
        own = Request(**{name: getattr(own, name) for name in kept})
    return dataclasses.replace(own, **fields)


def review(request: Request, size: int) -> dict[str, float] | None:
    """Plan for a file, and raise a WeldonError unless it will arrive while someone is watching.

    Returns what a page needs to know of an adaptive plan, beside its channel.
    """
    hello = make_hello(request, size)
    if isinstance(hello.plan, AdaptivePlan):
        return _outlook(hello.plan)
    if (symbols := hello.frames * hello.plan.n) > MOST_SYMBOLS:
        raise PlanError(f"the picture would take {symbols:,} symbols, too many to watch")
    if hello.frames > 1:
        raise UsageError(
            f"the picture would take {hello.frames} frames, and the page shows one, "
            "so Alice needs a larger --n, or none"
        )
    return None


def _outlook(plan: AdaptivePlan) -> dict[str, float]:
    """The blocks that the picture usually takes, and the most noise that it is sure to outlast."""
    length, patience = _mean_length(plan), plan.give_up * plan.block
    symbols = length(plan.rho, _MANY_REPAIRS)
    if symbols == math.inf:
        raise PlanError("Alice's plan cannot promise an end at that much noise")
    if symbols > MOST_SYMBOLS:
        why = "" if plan.bounded else "with all the repairs that a thin margin brings, "
        raise PlanError(f"{why}the picture could take {symbols:,.0f} symbols, too many to watch")
    if _PATIENCE * symbols > patience:
        raise UsageError(
            f"the picture could take {symbols:,.0f} symbols, "
            f"too near the {patience:,} of Alice's --give-up"
        )
    most = min(MOST_SYMBOLS, patience / _PATIENCE)
    noises = (step / _NOISE_STEPS for step in range(_NOISE_STEPS))
    borne = [noise for noise in noises if length(noise, _MANY_REPAIRS) <= most]
    return {
        "usual": math.ceil(_USUAL_SHARE * length(plan.rho, _USUAL_REPAIRS) / plan.block),
        "most_noise": max(plan.rho, *borne),
        "feedback_rate": plan.feedback_rate,
    }


def _mean_length(plan: AdaptivePlan) -> Callable[[float, int], float]:
    """In symbols, by the noise and by the repairs that the plan's own bound leaves out."""
    if plan.bounded:
        return lambda noise, _: plan.mean_symbols(noise)
    unrepaired = dataclasses.replace(plan, bounded=True)
    repair = dataclasses.replace(unrepaired, message_bytes=_REPAIR_BYTES)
    return lambda noise, count: unrepaired.mean_symbols(noise) + count * repair.mean_symbols(noise)
