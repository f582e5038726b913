"""From a request to a plan: for a given frame length, or the shortest frame for a message."""

import dataclasses
import math

from weldon_common.code.bounds import capacity
from weldon_common.code.channel import decode_memory
from weldon_common.code.limits import MAX_FRAME
from weldon_common.code.plan import Plan
from weldon_common.code.planner.design import Appraisal
from weldon_common.code.planner.request import Request
from weldon_common.code.planner.search import (
    ScoredDesign,
    appraise,
    best_design,
    block_counts,
    first_design,
)
from weldon_common.errors import PlanError

DEFAULT_FRAME = 1 << 20
#: Long frames pay, so a message is split only where one frame would take Bob more memory than this.
_FRAME_MEMORY = 1 << 30
#: A frame that carries no more than this share over the message is short enough.
_CLOSE_ENOUGH = 0.004
#: After so many lengths that are too short, the search speeds up.
_SHORT_STEPS = 3


def plan_for_length(request: Request, n: int) -> tuple[Plan, ScoredDesign]:
    """The plan that carries most in n symbols, and the design behind it."""
    scored = best_design(request, n, block_counts(request, n))
    plan = _finish(request, n, scored)
    if plan is None:
        raise PlanError(_refusal(request, n))
    return plan, scored


def plan_for_message(request: Request, size: int, overhead: int) -> Plan:
    """The plan that carries `size` bytes in the fewest frames, and then the shortest."""
    longest = _FRAME_MEMORY // decode_memory(request.q, 1)
    ceiling = longest * capacity(request.q, request.rho) * math.log2(request.q) / 8
    if size + overhead > ceiling / 4:
        step = request.blocks or 4096
        most = plan_for_length(request, longest // step * step)[0].message_bytes - overhead
        size = -(-size // -(-size // max(1, most)))
    return _shortest(request, size + overhead)


def _shortest(request: Request, message_bytes: int) -> Plan:
    """Find the scale with a rough design, then the design, and then the exact length."""
    bits, counts = 8 * message_bytes, block_counts(request, None)
    search = _LengthSearch(request, bits)
    while search.wanted(tolerance=0.1, patience=3):
        search.record(_rough_score(request, search.length, counts))
    if search.found:
        # The next guess is nearer than the last success, but may be too short to carry anything.
        for start in (search.length, search.found):
            if (scored := best_design(request, start, counts)).score > 0:
                break
        blocks = scored.design.blocks
        by_length: dict[int, ScoredDesign] = {}
        search = _LengthSearch(request, bits, blocks, start=start, score=scored.score)
        while search.wanted(tolerance=_CLOSE_ENOUGH, patience=5):
            n = search.length
            if not by_length or abs(math.log(n / next(iter(by_length)))) > 0.1:
                scored = appraise(request, n, scored.design, scored)
            by_length[n] = scored
            plan = _finish(request, n, scored)
            search.record(8 * plan.message_bytes if plan else 0)
        if search.found and (
            plan := _finish(request, search.found, by_length[search.found], message_bytes)
        ):
            return plan
    raise PlanError(_refusal(request, MAX_FRAME, message_bytes))


class _LengthSearch:
    """A bracketed secant search for the least frame length whose score reaches `bits`."""

    def __init__(
        self, request: Request, bits: int, blocks: int = 1, start: int = 0, score: float = 0
    ) -> None:
        self.request, self.bits, self.blocks = request, bits, blocks
        self.slope = capacity(request.q, request.rho) * math.log2(request.q)
        self.too_short, self.found, self.excess, self.tries = 0, 0, math.inf, 0
        self.length = self._misses = 0
        self._last: tuple[int, float] | None = None
        self._aim(start, score)

    def wanted(self, tolerance: float, patience: int) -> bool:
        """Whether `length` is worth trying, given the share of excess and the tries allowed."""
        if self.found:
            return self.excess > tolerance and self.tries < patience and self.length < self.found
        return self.too_short < self.length <= MAX_FRAME

    def record(self, score: float) -> None:
        """Take the score at `length`, and move on."""
        if score >= self.bits:
            self.found, self.excess = self.length, score / self.bits - 1
        else:
            self.too_short = self.length
        self.tries += self.found > 0
        self._misses += not self.found
        if score > 0:
            self._aim(self.length, score)
        else:
            self._move((self.too_short + self.found) // 2 if self.found else 3 * self.length)

    def _aim(self, length: int, score: float) -> None:
        # The rate at the margin lies between the rate so far and the capacity.
        least = min(max(score / length, self.slope / 100), self.slope) if length else self.slope
        margin = math.sqrt(least * self.slope)
        if self._last and self._last[0] != length:
            secant = (score - self._last[1]) / (length - self._last[0])
            margin = min(max(secant, least), self.slope)
        self._last = (length, score) if length else None
        guess = length + math.ceil((self.bits * (1 + _CLOSE_ENOUGH / 2) - score) / margin)
        if self.found and not self.too_short < guess < self.found:
            guess = (self.too_short + self.found) // 2
        if not self.found:
            # With too few blocks the score hardly grows, and short steps would never end.
            guess = max(guess, length * (self._misses - _SHORT_STEPS))
        self._move(guess)

    def _move(self, length: int) -> None:
        """Go to the next length of whole blocks, and of whole strata so that none is idle."""
        block = max(-(-length // self.blocks), self.too_short // self.blocks + 1)
        channel = self.request.channel(block, 1) if self.blocks > 1 else None
        block = _whole_blocks(block, channel.stratum) if channel else block
        self.length = min(block, MAX_FRAME // self.blocks) * self.blocks


def _whole_blocks(n: int, blocks: int) -> int:
    return -(-n // blocks) * blocks


def _rough_score(request: Request, n: int, counts: list[int]) -> float:
    return appraise(request, n, first_design(request, n, counts)).score


def _finish(
    request: Request, n: int, scored: ScoredDesign, most_bytes: int | None = None
) -> Plan | None:
    channel = request.channel(n, scored.design.blocks)
    if channel is None or scored.score < 0:
        return None
    return Appraisal(channel, request.failure, scored.design).finish(scored.price, most_bytes)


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
    advice = " or ".join(remedies) or "a longer frame with more feedback or a smaller rho"
    message = "message" if message_bytes == 1 else "message of this size"
    return (
        f"no {message} can be guaranteed at q = {request.q}, rho = {request.rho:g}, {feedback} "
        f"and {frame}, because James could keep the payload from fitting the termination code; "
        f"{advice} would work"
    )
