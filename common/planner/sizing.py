"""From a request to a plan: for a given frame length, or the shortest frame for a message."""

import dataclasses
import math

from common.bounds import capacity
from common.errors import PlanError
from common.limits import MAX_FRAME
from common.plan import Plan
from common.planner.design import Appraisal
from common.planner.request import Request
from common.planner.search import Trial, appraise, best_design, block_counts, first_design

DEFAULT_FRAME = 1 << 20
#: Long frames pay, so a message is split only where one frame would take Bob more memory than this.
_FRAME_MEMORY = 1 << 30
#: A frame that carries no more than this much over the message is short enough.
_CLOSE_ENOUGH = 1.004
_FITTING_STEPS = 6


def plan_for_length(request: Request, n: int) -> tuple[Plan, Trial]:
    """The plan that carries most in n symbols, and the design behind it."""
    trial = best_design(request, n, block_counts(request, n))
    plan = _finish(request, n, trial)
    if plan is None:
        raise PlanError(_refusal(request, n))
    return plan, trial


def plan_for_message(request: Request, size: int, overhead: int) -> Plan:
    """The plan with the shortest frames that carry `size` bytes in as few frames as memory allows."""
    longest = _FRAME_MEMORY // Plan(request.q, 0, 1, 1, 1).decode_memory
    ceiling = longest * capacity(request.q, request.rho) * math.log2(request.q) / 8
    if size + overhead > ceiling / 4:
        step = request.blocks or 4096
        most = plan_for_length(request, longest // step * step)[0].message_bytes - overhead
        size = -(-size // -(-size // max(1, most)))
    return _shortest(request, size + overhead)


def _shortest(request: Request, message_bytes: int) -> Plan:
    bits, counts = 8 * message_bytes, block_counts(request, None)
    slope = capacity(request.q, request.rho) * math.log2(request.q)

    # Find the scale with a rough design, then the design, then the length.
    n = max(64, request.blocks or 0, min(MAX_FRAME, math.ceil(1.05 * bits / slope)))
    while (score := _rough_score(request, n, counts)) < 0.6 * bits:
        if n == MAX_FRAME or (score < 0 and _rough_score(request, MAX_FRAME, counts) < 0):
            raise PlanError(_refusal(request, MAX_FRAME, message_bytes))
        n = min(MAX_FRAME, 2 * n if score < bits / 4 else round(n + 1.3 * (bits - score) / slope))
    n = max(n // 2, round(n + (bits - score) / slope))
    trial = best_design(request, _whole_blocks(n, counts[-1] if len(counts) == 1 else 1), counts)

    blocks, found = trial.design.blocks, None
    low, high = 0, MAX_FRAME // blocks + 1  # Block lengths known to be too short, and to be enough.
    block = round((n + (bits - max(0, trial.score)) / slope) / blocks)
    for attempt in range(4 * _FITTING_STEPS):
        block = min(max(low + 1, _whole_strata(request, max(1, block))), high - 1)
        if attempt and (found is None or attempt > 1):
            trial = appraise(request, block * blocks, trial.design, trial)
        plan = _finish(request, block * blocks, trial)
        carried = 8 * plan.message_bytes if plan else 0
        if carried >= bits:
            found, high = (block * blocks, trial), block
        else:
            low = block
        if high - low < 2 or (found and attempt >= _FITTING_STEPS):
            break
        if bits <= carried <= bits * _CLOSE_ENOUGH:
            break
        # The rate at the margin is between the rate so far and the capacity.
        margin = (slope + max(carried / (block * blocks), slope / 4)) / 2
        block += math.ceil((bits * (1 + _CLOSE_ENOUGH) / 2 - carried) / margin / blocks)
        if found and not low < block < high or not plan:
            block = (low + high) // 2 if found else low * 3 // 2
    plan = _finish(request, *found, message_bytes) if found else None
    if plan is None:
        raise PlanError(_refusal(request, MAX_FRAME, message_bytes))
    return plan


def _whole_blocks(n: int, blocks: int) -> int:
    return -(-n // blocks) * blocks


def _whole_strata(request: Request, block: int) -> int:
    """Round up so that no symbol lies outside a stratum."""
    channel = request.channel(block, 1)
    return _whole_blocks(block, channel.stratum) if channel else block


def _rough_score(request: Request, n: int, counts: list[int]) -> float:
    return appraise(request, n, first_design(request, n, counts)).score


def _finish(request: Request, n: int, trial: Trial, most_bytes: int | None = None) -> Plan | None:
    channel = request.channel(n, trial.design.blocks)
    if channel is None or trial.score < 0:
        return None
    return Appraisal(channel, trial.design).finish(trial.price, most_bytes)


def _refusal(request: Request, n: int, message_bytes: int = 1) -> str:
    """Why nothing can be guaranteed, and which single changes would help."""

    def works(changed: Request, length: int) -> bool:
        counts = block_counts(changed, None)
        return _rough_score(changed, length, counts) >= 8 * message_bytes

    request = dataclasses.replace(request, n=None)
    remedies = []
    if n < MAX_FRAME and works(request, MAX_FRAME):
        power = n.bit_length()
        while not works(request, 1 << power):
            power += 1
        remedies.append(f"n = {_whole_blocks(1 << power, request.blocks or 1)}")
    if request.kappa is not None and works(dataclasses.replace(request, kappa=None), n):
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

    feedback = "full feedback" if request.full_feedback else f"feedback {request.feedback:g}"
    frame = "any frame" if n == MAX_FRAME else f"n = {n}"
    return (
        f"no message can be guaranteed at q = {request.q}, rho = {request.rho:g}, {feedback} and "
        f"{frame}, because James could keep the payload from fitting the termination code; "
        f"{' or '.join(remedies) or 'a longer frame with more feedback or a smaller rho'} would work"
    )
