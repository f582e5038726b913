"""What to change when there is no plan, or only a poor one."""

import dataclasses
import math

from weldon_common.code.bounds import capacity
from weldon_common.code.limits import MAX_FRAME
from weldon_common.code.plan import Plan
from weldon_common.code.planner import stageless
from weldon_common.code.planner.cache import remembered
from weldon_common.code.planner.fixed import rough_score
from weldon_common.code.planner.request import Request

#: A plan is poor if it gets less than this share of capacity.
_POOR = 0.5
#: The changes that are weighed against one another: so many times the frame, or the feedback.
_LONGER, _MORE_FEEDBACK = 16, 4


def _about(request: Request, n: int) -> float:
    """About the bits that n symbols carry, with stages or without."""
    return 8 * stageless.most_bytes(request, n, above=int(max(0, rough_score(request, n))) // 8)


def refusal(request: Request, n: int, message_bytes: int = 1) -> str:
    """Why nothing can be guaranteed, and which single changes would help."""

    def works(changed: Request, length: int) -> bool:
        return _about(changed, length) >= 8 * message_bytes

    request = dataclasses.replace(request, n=None)
    if request.feedback == 0:
        return _without_feedback(request, n, message_bytes)
    free = dataclasses.replace(request, kappa=None)
    if n == MAX_FRAME and request.kappa is not None and works(free, n):
        return _refusal(request, n, message_bytes, ["leaving kappa to the planner"])
    remedies = []
    if n < MAX_FRAME and works(request, MAX_FRAME):
        low, high = n.bit_length() - 1, MAX_FRAME.bit_length() - 1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if works(request, 1 << middle) else (middle, high)
        blocks = request.blocks or 1
        remedies.append(f"n = {(1 << high) // blocks * blocks}")
    if request.kappa is not None and works(free, n):
        remedies.append("leaving kappa to the planner")
    if not request.full_feedback and works(dataclasses.replace(request, feedback=None), n):
        remedies.append("full feedback")
    low, high = 0, math.ceil(100 * request.rho)
    while high - low > 1:
        middle = (low + high) // 2
        lower = dataclasses.replace(request, rho=middle / 100)
        low, high = (middle, high) if works(lower, n) else (low, middle)
    if low:
        remedies.append(f"rho = {low / 100:g}")
    return _refusal(request, n, message_bytes, remedies)


def _without_feedback(request: Request, n: int, message_bytes: int) -> str:
    lengths = (1 << power for power in range(8, stageless.LONGEST.bit_length()))
    most, at = max((stageless.most_bytes(request, each), -each) for each in lengths)
    channel = f"with no feedback, at q = {request.q} and rho = {request.rho:g}"
    if not most:
        return f"{channel}, no frame carries a message; feedback or a smaller rho would work"
    if message_bytes == 1:
        return f"{channel}, n = {n} carries no message; n = {-at} would work"
    return (
        f"{channel}, one frame carries about {most:,} bytes at most, and {message_bytes:,} are "
        f"needed; feedback would work, or n = {-at} for several frames, each with its own budget"
    )


def _refusal(request: Request, n: int, message_bytes: int, remedies: list[str]) -> str:
    feedback = "full feedback" if request.full_feedback else f"feedback {request.feedback:g}"
    frame = "any frame" if n == MAX_FRAME else f"n = {n}"
    advice = " or ".join(remedies) or "a longer frame with more feedback or a smaller rho"
    message = "message" if message_bytes == 1 else "message of this size"
    return (
        f"no {message} can be guaranteed at q = {request.q}, rho = {request.rho:g}, {feedback} "
        f"and {frame}, because James could keep the payload from fitting the termination code; "
        f"{advice} would work"
    )


def warning(request: Request, plan: Plan, frames: int | None = None) -> str | None:
    """One line, if the plan gets under half of capacity. A file's plan comes with `frames`."""
    if plan.adaptive or plan.rate >= _POOR * capacity(plan.q, plan.rho):
        return None
    key = "warning", request, plan.n, plan.message_bytes, frames
    return remembered(key, lambda: _remedy(request, plan, frames), str)


def _remedy(request: Request, plan: Plan, frames: int | None) -> str:
    request, best = dataclasses.replace(request, n=None), capacity(plan.q, plan.rho)
    changes: dict[str, tuple[Request, int]] = {}
    # A longer frame helps only a file that fills it.
    if (longer := min(MAX_FRAME // plan.n, _LONGER, frames or _LONGER)) > 1:
        changes[f"--n {plan.n * longer}"] = request, plan.n * longer
    if request.kappa is not None:
        changes["leaving out --kappa"] = dataclasses.replace(request, kappa=None), plan.n
    if request.feedback is not None and (more := _MORE_FEEDBACK * request.feedback or 0.05) < 1:
        changes[f"--feedback {more:g}"] = dataclasses.replace(request, feedback=more), plan.n

    def rate(option: str) -> float:
        changed, n = changes[option]
        return _about(changed, n) / (n * math.log2(plan.q))

    rates = {option: rate(option) for option in changes}
    if not request.full_feedback and max(rates.values(), default=0) < _POOR * best:
        changes["--feedback full"] = dataclasses.replace(request, feedback=None), plan.n
        rates["--feedback full"] = rate("--feedback full")
    option = max(rates, key=rates.__getitem__, default=None)
    if option is None or rates[option] <= plan.rate:
        remedy = "only a larger file or a smaller --rho would help"
    else:
        remedy = f"{option} would help most, with about {rates[option] / best:.0%}"
    return f"This plan gets only {plan.rate / best:.0%} of capacity; {remedy}."
