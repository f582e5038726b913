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
from weldon_common.code.planner.sizing import (
    DEFAULT_FRAME,
    Designed,
    plan_for_length,
    plan_for_message,
)
from weldon_common.errors import PlanError

__all__ = [
    "Request",
    "explain",
    "plan_frame",
    "plan_message",
    "plan_segment",
    "warning",
]

DEFAULT_SEGMENT = 100_000


def plan_frame(request: Request) -> Plan:
    """The plan that carries the most in one frame of n symbols, 2^20 if the request has no n.

    An adaptive request gets the plan for `DEFAULT_SEGMENT` bytes.

    >>> plan_frame(Request(q=2, rho=0.1, feedback=None)).rate > 0.51
    True
    """
    return (
        plan_segment(request, DEFAULT_SEGMENT)
        if request.adaptive
        else _designed(request, None).plan
    )


@functools.lru_cache(maxsize=256)
def plan_message(request: Request, size: int, overhead: int = 0) -> tuple[Plan, int]:
    """A plan and a number of frames for `size` bytes, when chaining takes `overhead` of each frame.

    If the request has no n, the frames are as few, and then as short, as they can be.
    """
    size = max(1, size)
    if request.adaptive:
        segments = -(-size // most_segment_bytes(request.q))
        return plan_segment(request, -(-size // segments)), segments
    plan = _designed(request, _fitted_to(request, size, overhead)).plan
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


def explain(request: Request, size: int | None = None, overhead: int = 0) -> dict[str, float]:
    """The gap to capacity, by cause, of `plan_frame`'s plan or with a size of `plan_message`'s."""
    message = _fitted_to(request, size, overhead)
    question = "losses", request, message
    return remembered(question, lambda: losses(request, *_designed(request, message)), dict)


def _fitted_to(request: Request, size: int | None, overhead: int) -> tuple[int, int] | None:
    return None if size is None or request.n is not None else (max(1, size), overhead)


@functools.lru_cache(maxsize=256)
def _designed(request: Request, message: tuple[int, int] | None) -> Designed:
    """For the request's frame, or for a message's size and overhead."""

    def compute() -> list[Any]:
        if message:
            plan, design = plan_for_message(request, *message)
        else:
            plan, design = plan_for_length(request, request.n or DEFAULT_FRAME)
        return [plan.to_wire(), design and dataclasses.astuple(design)]

    def read(stored: list[Any]) -> Designed:
        return Designed(Plan.from_wire(stored[0]), stored[1] and Design(*stored[1]))

    return remembered(("design", request, message), compute, read)
