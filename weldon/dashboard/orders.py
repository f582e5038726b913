"""From a page's settings to what Alice plans, and whether the result can be watched."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

from weldon_common.code.bounds import capacity
from weldon_common.code.plan import AdaptivePlan, Plan
from weldon_common.code.planner import Request
from weldon_common.errors import PlanError, UsageError
from weldon_common.network.wire import Hello

#: The fields of a request that a page sets.
CHOSEN = ("q", "rho", "feedback", "adaptive", "margin")
#: A longer transfer takes too long for anyone to watch.
MOST_SYMBOLS = 1 << 25
#: An adaptive transfer of the picture reaches about this share of capacity.
_USUAL_SHARE = 0.8
#: Above this share of the noise that the first gear withstands, it takes too long to watch.
_WATCHABLE_SHARE = 0.82


def request_for(own: Request, chosen: Mapping[str, Any]) -> Request:
    """Alice's own request with a page's choices. Her other options hold in her own mode only."""
    fields = {name: chosen[name] for name in CHOSEN if name in chosen}
    adaptive = fields.setdefault("adaptive", own.adaptive)
    if adaptive != own.adaptive:
        kept = ("q", "rho", "feedback", "failure", "whole_bytes")
        own = Request(**{name: getattr(own, name) for name in kept})
    give_up = (own.give_up or MOST_SYMBOLS) if adaptive else None
    return dataclasses.replace(own, **fields, give_up=give_up)


def usual_blocks(plan: Plan) -> int:
    """A frame's length, or roughly that of an adaptive transfer at the noise `plan.rho`."""
    if not plan.adaptive:
        return plan.blocks
    return math.ceil(plan.k / (_USUAL_SHARE * capacity(plan.q, plan.rho)) / plan.block)


def outlook(plan: AdaptivePlan) -> dict[str, float]:
    """What a page needs to know of an adaptive plan, beside its channel."""
    return {
        "usual": usual_blocks(plan),
        "most_noise": _WATCHABLE_SHARE * plan.gears[0].price / plan.block,
        "feedback_rate": plan.feedback_rate,
    }


def check_length(hello: Hello) -> None:
    frames = 1 if hello.plan.adaptive else hello.frames
    if (symbols := frames * usual_blocks(hello.plan) * hello.plan.block) > MOST_SYMBOLS:
        raise PlanError(
            f"the picture would take {symbols:,} symbols, too many to watch; "
            "a smaller ρ, a larger q or more feedback would do"
        )
    if frames > 1:
        raise UsageError(
            f"the picture would take {frames} frames, and the page shows one; "
            "start Alice with a larger --n, or with none"
        )
