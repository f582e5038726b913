"""The planner: from a channel and a frame length or message size to a guaranteed rate."""

import dataclasses
import functools
from typing import Any

from weldon_common.code.plan import Plan
from weldon_common.code.planner.adaptive import most_segment_bytes, plan_for_segment
from weldon_common.code.planner.advice import warning
from weldon_common.code.planner.cache import remembered
from weldon_common.code.planner.design import Design
from weldon_common.code.planner.losses import losses
from weldon_common.code.planner.request import Request
from weldon_common.code.planner.schedule import schedule_for
from weldon_common.code.planner.search import ScoredDesign
from weldon_common.code.planner.sizing import DEFAULT_FRAME, plan_for_length, plan_for_message
from weldon_common.errors import PlanError

__all__ = [
    "Request",
    "explain",
    "plan_frame",
    "plan_message",
    "plan_segment",
    "schedule_for",
    "warning",
]

DEFAULT_SEGMENT = 100_000


def plan_frame(request: Request) -> Plan:
    """The plan that carries the most in one frame of n symbols, 2^20 if the request has no n.

    An adaptive request gets the plan for `DEFAULT_SEGMENT` bytes.

    >>> plan_frame(Request(q=2, rho=0.1, feedback=None)).rate > 0.51
    True
    """
    return plan_segment(request, DEFAULT_SEGMENT) if request.adaptive else _designed(request)[0]


@functools.lru_cache(maxsize=256)
def plan_message(request: Request, size: int, overhead: int = 0) -> tuple[Plan, int]:
    """A plan and a number of frames for `size` bytes, when chaining takes `overhead` of each frame.

    If the request has no n, the frames are as few, and then as short, as they can be.
    """
    size = max(1, size)
    if request.adaptive:
        segments = -(-size // most_segment_bytes(request.q))
        return plan_segment(request, -(-size // segments)), segments
    if request.n is None:
        plan = remembered(
            ("message", request, size, overhead),
            lambda: plan_for_message(request, size, overhead).to_wire(),
            Plan.from_wire,
        )
    else:
        plan = plan_frame(request)
    if plan.message_bytes <= overhead:
        raise PlanError(
            f"a frame of n = {plan.n} carries {plan.message_bytes} bytes, and chaining frames "
            f"takes {overhead}; give a larger n, or leave n to the planner"
        )
    return plan, -(-size // (plan.message_bytes - overhead))


@functools.lru_cache(maxsize=256)
def plan_segment(request: Request, size: int) -> Plan:
    """The adaptive plan for segments of `size` bytes."""
    return remembered(
        ("segment", request, size),
        lambda: plan_for_segment(request, size).to_wire(),
        Plan.from_wire,
    )


def explain(request: Request) -> dict[str, float]:
    """The gap between `plan_frame(request)`'s rate and capacity, by cause."""
    return remembered(("losses", request), lambda: losses(request, *_designed(request)), dict)


@functools.lru_cache(maxsize=256)
def _designed(request: Request) -> tuple[Plan, ScoredDesign]:
    def compute() -> list[Any]:
        plan, scored = plan_for_length(request, request.n or DEFAULT_FRAME)
        return [plan.to_wire(), dataclasses.astuple(scored.design), scored.price, scored.score]

    def read(stored: list[Any]) -> tuple[Plan, ScoredDesign]:
        return Plan.from_wire(stored[0]), ScoredDesign(Design(*stored[1]), *stored[2:])

    return remembered(("frame", request), compute, read)
