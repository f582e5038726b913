"""From a request to a plan: for a given frame length, or the shortest frame for a message."""

import math
from collections.abc import Callable
from dataclasses import replace

from weldon_common.code.bounds import capacity
from weldon_common.code.limits import MAX_BLOCKS, MAX_FRAME
from weldon_common.code.plan import Plan
from weldon_common.code.planner.advice import refusal
from weldon_common.code.planner.feedback_split import thrifty_block
from weldon_common.code.planner.request import Request
from weldon_common.code.planner.search import (
    ScoredDesign,
    appraisal_of,
    best_design,
    best_price,
    block_counts,
    rough_score,
)
from weldon_common.errors import PlanError

DEFAULT_FRAME = 1 << 20
#: A frame that carries no more than this share over the message is short enough.
_CLOSE_ENOUGH = 0.003
#: The length at which the design is chosen may be off by this share.
_ROUGHLY = 0.15
_PRICE_PRECISION = 0.012
_MANY_BLOCKS = 24
#: The search stops if a frame so many times as long does not carry this many times as much.
_IN_VAIN, _PROGRESS = 16, 1.5


def longest_frame(request: Request) -> int:
    """Long frames pay, so a message is split only where each party would need too much memory.

    With full feedback they pay less, and James keeps the feedback too.
    """
    longest = MAX_FRAME // (request.q - 1).bit_length() // (4 if request.full_feedback else 1)
    step = request.blocks or 1 << 14
    return longest // step * step


def plan_for_length(request: Request, n: int) -> tuple[Plan, ScoredDesign]:
    """The plan that carries most in n symbols, and the design behind it."""
    scored = best_design(request, n, block_counts(request, n))
    appraisal = appraisal_of(request, n, scored.design, rough=False)
    if appraisal is not None and scored.score > -math.inf:
        price, _ = best_price(request, appraisal.score, scored.price, _PRICE_PRECISION)
        if plan := appraisal.finish(price):
            return plan, scored
    raise PlanError(refusal(request, n))


def plan_for_message(request: Request, size: int, overhead: int) -> Plan:
    """The plan that carries `size` bytes in the fewest frames, and then the shortest."""
    longest = longest_frame(request)
    if 8 * (size + overhead) > longest * _bits_a_symbol(request) / 4:
        whole, scored = plan_for_length(request, longest)
        frames = -(-size // max(1, whole.message_bytes - overhead))
        size = -(-size // frames)
        if (share := (size + overhead) / whole.message_bytes) > 1 - 2 * _ROUGHLY:
            return _fitted(request, scored, size + overhead, longest, round(longest * share))
    bits, counts = 8 * (size + overhead), block_counts(request, None)
    guess = math.ceil(1.2 * bits / _bits_a_symbol(request))
    n = _least_length(request, lambda n: rough_score(request, n), bits, guess, 1, _ROUGHLY)
    if n is None:
        raise PlanError(refusal(request, MAX_FRAME, size + overhead))
    scored = best_design(request, n, counts)
    guess = n - round((scored.score - bits) / _bits_a_symbol(request))
    return _fitted(request, scored, size + overhead, n, max(guess, n // 2))


def _fitted(
    request: Request, scored: ScoredDesign, message_bytes: int, chosen_at: int, guess: int
) -> Plan:
    """The shortest frame of a design that carries the message. Each is worked out exactly.

    Few blocks keep their number and change their length. Otherwise it was their length that suited.
    """
    plans: dict[int, Plan | None] = {}
    blocks, block = scored.design.blocks, None
    if request.blocks is None and _MANY_BLOCKS <= blocks <= MAX_BLOCKS // 4:
        block = thrifty_block(request, chosen_at // blocks, scored.design.sample_share)

    def carried(n: int) -> float:
        design = replace(scored.design, blocks=min(MAX_BLOCKS, n // block) if block else blocks)
        if (appraisal := appraisal_of(request, n, design, rough=False)) is None:
            return 0
        price, bits = scored.price, appraisal.score(scored.price)
        if bits <= 8 * message_bytes / 2:  # The design was chosen for quite another length.
            price, bits = best_price(request, appraisal.score, None, 4 * _PRICE_PRECISION)
        plans[n] = appraisal.finish(price, message_bytes) if bits >= 8 * message_bytes else None
        return bits if plans[n] or bits < 8 * message_bytes else 0

    n = _least_length(request, carried, 8 * message_bytes, guess, block or blocks, _CLOSE_ENOUGH)
    if n is None or (plan := plans[n]) is None:
        raise PlanError(refusal(request, MAX_FRAME, message_bytes))
    return plan


def _least_length(
    request: Request,
    carried: Callable[[int], float],
    bits: int,
    guess: int,
    unit: int,
    slack: float,
) -> int | None:
    """A multiple of `unit` that carries `bits`, and about the share `slack` more at most.

    Each try widens the slack, so the search ends even where the score is rough or flat.
    """
    too_short, enough, ceiling = 0, None, MAX_FRAME // unit * unit
    best, best_at = 0.0, ceiling
    while too_short < ceiling:
        n = min(ceiling, max(-(-guess // unit) * unit, too_short + unit))
        if enough is not None and n >= enough:
            break
        score = carried(n)
        too_short, enough = (too_short, n) if score >= bits else (n, enough)
        if enough is not None and (
            bits <= score <= bits * (1 + slack) or enough - too_short <= slack * enough
        ):
            break
        if enough is None and score > _PROGRESS * best:
            best, best_at = score, n
        elif enough is None and n > _IN_VAIN * best_at:
            break  # With few blocks, a longer frame holds no more stages.
        slack += min(slack, _ROUGHLY / 3)
        if score > 0:
            # The rate at the margin lies between the rate so far and the capacity.
            margin = math.sqrt(
                max(score / n, _bits_a_symbol(request) / 16) * _bits_a_symbol(request)
            )
            guess = n + math.ceil((bits * (1 + slack / 4) - score) / margin)
        if score <= 0 or not too_short < guess < (enough or math.inf):
            guess = (too_short + enough) // 2 if enough else 4 * n
    return enough


def _bits_a_symbol(request: Request) -> float:
    return capacity(request.q, request.rho) * math.log2(request.q)
