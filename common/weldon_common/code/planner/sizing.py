"""From a request to a plan: for a given frame length, or the shortest frame for a message."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from weldon_common.code.bounds import capacity
from weldon_common.code.limits import MAX_BLOCKS, MAX_FRAME
from weldon_common.code.plan import Plan
from weldon_common.code.planner import search, stageless
from weldon_common.code.planner.advice import refusal
from weldon_common.code.planner.design import Appraisal, Design
from weldon_common.code.planner.endings import VERY_SHORT
from weldon_common.code.planner.feedback_split import tidy_block
from weldon_common.code.planner.fixed import Scored, best_designs, block_counts, rough_score
from weldon_common.code.planner.request import Request
from weldon_common.errors import PlanError

DEFAULT_FRAME = 1 << 20
#: A frame that carries no more than this share over the message is short enough.
_CLOSE_ENOUGH = 0.003
#: The length at which a design is chosen may be off by this share, and a rough score by this.
_ROUGHLY, _ROUGH_ERROR = 0.15, 0.04
#: Another design is worked out exactly if it promises this share more than the best so far.
_WORTH_TRYING = 0.01


class Designed(NamedTuple):
    plan: Plan
    #: None if the frame has no stages.
    design: Design | None = None


def longest_frame(request: Request) -> int:
    """Long frames pay, so a message is split only where each party would need too much memory.

    With full feedback they pay less, and James keeps the feedback too.
    """
    longest = MAX_FRAME // (request.q - 1).bit_length() // (4 if request.full_feedback else 1)
    step = request.blocks or 1 << 14
    return longest // step * step


def plan_for_length(request: Request, n: int) -> Designed:
    """The plan that carries most in n symbols, with stages or without."""
    staged, n = plan_with_stages(request, n), n // request.block_unit * request.block_unit
    carried = staged.plan.message_bytes if staged else 0
    if (most := stageless.most_bytes(request, n, above=carried)) > carried:
        return Designed(stageless.plan_without_stages(request, n, most))
    if staged is None:
        raise PlanError(refusal(request, n))
    return staged


def plan_with_stages(request: Request, n: int) -> Designed | None:
    """The best plan that the game certifies for n symbols, if there is one."""
    best: Designed | None = None
    for scored in best_designs(request, n, block_counts(request, n)):
        carried = 8 * best.plan.message_bytes if best else 0
        if carried and scored.merit <= (1 + _WORTH_TRYING) * carried:
            break
        if appraisal := Appraisal.of(request, n, scored.design, rough=False):
            price = search.best_price(
                request.q, request.rho, appraisal.score, scored.price, search.FINE
            )
            plan = appraisal.at_its_best(price).finish(price) or appraisal.finish(price)
            best = (
                Designed(plan, scored.design) if plan and 8 * plan.message_bytes > carried else best
            )
    return best


def plan_for_message(request: Request, size: int, overhead: int) -> Designed:
    """The plan that carries `size` bytes in the fewest frames, and then the shortest."""
    longest, bits = longest_frame(request), 8 * (size + overhead)
    roomy = 4 * bits < longest * _bits_a_symbol(request)
    if roomy or request.feedback == 0 or bits <= (1 - _ROUGH_ERROR) * rough_score(request, longest):
        return _one_frame(request, size + overhead)
    whole = plan_for_length(request, longest)
    frames = math.ceil(size / max(1, whole.plan.message_bytes - overhead))
    price, bits = whole.plan.price / whole.plan.block, 8 * whole.plan.message_bytes
    chosen = whole.design and Scored(whole.design, price, bits, bits)
    found = chosen and _shortest(request, [chosen], longest, -(-size // frames) + overhead, None)
    # Blocks of another length may carry a little less, so a nearly full frame may be the longest.
    return found if found and found.plan.n <= longest else whole


def _one_frame(request: Request, message_bytes: int) -> Designed:
    """Choose a design at about the right length, and fit its length to the message."""
    bits, best = 8 * message_bytes, None
    guess = min(longest_frame(request), _usual_length(request, bits))
    if alone := stageless.least_length(request, message_bytes):
        best = Designed(stageless.plan_without_stages(request, alone, message_bytes))
        if guess > alone and rough_score(request, guess := alone) < bits / 2:
            return best
    score = functools.partial(rough_score, request)
    n = request.feedback != 0 and _least_length(
        request, score, bits, guess, 1, _ROUGHLY, about=True
    )
    while n:
        designs = best_designs(request, n, block_counts(request, None))
        before, best = best, _shortest(request, designs, n, message_bytes, best)
        # If the frame turns out far shorter or longer, another design may suit it better.
        far = best and best is not before and abs(best.plan.n / n - 1) > 1.5 * _ROUGHLY
        n = best.plan.n if best and far else None
    if best is None:
        raise PlanError(refusal(request, MAX_FRAME, message_bytes))
    return best


def _shortest(
    request: Request, designs: list[Scored], n: int, message_bytes: int, best: Designed | None
) -> Designed | None:
    """The shortest frame for the message: the `best` so far, or a design that was scored at n.

    As a rule it was the length of the blocks that suited, and their number may change. Few blocks
    keep their number instead, and so do many if the first way disappoints.
    """
    for scored in designs[:3]:
        guess = max(n // 2, n - _spare(request, n, scored.score, 8 * message_bytes))
        blocks, share = scored.design.blocks, scored.design.sample_share
        many = request.blocks is None and blocks >= 24
        for block in (tidy_block(request, n // blocks, share), None) if many else (None,):
            if best and best.plan.n <= (1 + 2 * _WORTH_TRYING) * guess:
                return best
            found = _fitted(request, scored, message_bytes, guess, block)
            best = found if found and (not best or found.plan.n < best.plan.n) else best
    return best


def _fitted(
    request: Request, chosen: Scored, message_bytes: int, guess: int, block: int | None
) -> Designed | None:
    """The shortest frame of a design that carries the message, in blocks of a length if given."""
    plans: dict[int, Designed] = {}
    scores: dict[int, float] = {}
    bits, price, blocks = 8 * message_bytes, chosen.price, chosen.design.blocks

    def carried(n: int, blocks: int) -> float:
        nonlocal price
        design = replace(chosen.design, blocks=min(MAX_BLOCKS, blocks))
        if (appraisal := Appraisal.of(request, n, design, rough=False)) is None:
            return 0
        if not scores or n <= VERY_SHORT or appraisal.score(price) <= bits / 2:
            price = search.best_price(request.q, request.rho, appraisal.score, price, search.FINE)
        if abs(appraisal.score(price) - bits) < _ROUGH_ERROR * bits:
            appraisal = appraisal.at_its_best(price)
        scores[n] = appraisal.score(price)
        if scores[n] >= bits:
            if (plan := appraisal.finish(price, message_bytes)) is None:
                return 0
            plans[n] = Designed(plan, design)
        return scores[n]

    def fit(n: int) -> float:
        return carried(n, n // block if block else blocks)

    if (n := _least_length(request, fit, bits, guess, block or blocks, _CLOSE_ENOUGH)) is None:
        return None
    # What a whole block has to spare is taken from the length of each.
    if (spare := _spare(request, n, scores[n], bits)) > _CLOSE_ENOUGH * n:
        blocks = plans[n].plan.blocks
        carried(int(n - 0.7 * spare) // blocks * blocks, blocks)
    return plans[min(plans)]


def _spare(request: Request, n: int, score: float, bits: int) -> int:
    """About the symbols that a frame with this score could lose, and still carry the bits."""
    return round((score - bits) / _margin(request, score, n))


def _least_length(
    request: Request,
    carried: Callable[[int], float],
    bits: int,
    guess: int,
    unit: int,
    slack: float,
    *,
    about: bool = False,
) -> int | None:
    """A multiple of `unit` that carries `bits`, and about the share `slack` more at most.

    Each try widens the slack, so the search ends even where the score is rough or flat.
    With `about`, one that is too short by no more than that share will do too.
    """
    too_short, enough, ceiling = 0, None, MAX_FRAME // unit * unit
    best, best_at, last_n, last_score = 0.0, ceiling, 0, 0.0
    while too_short < ceiling:
        n = min(ceiling, max(-(-guess // unit) * unit, too_short + unit))
        if enough is not None and last_score > bits * (1 + _ROUGHLY):
            n = min(n, enough - unit)  # The last unit may hold far less than was guessed.
        if not too_short < n < (enough or math.inf):
            break
        score = carried(n)
        if (
            about
            and bits / 2 < score
            and abs(score - bits) <= slack * n * _margin(request, score, n)
        ):
            return n
        too_short, enough = (too_short, n) if score >= bits else (n, enough)
        if enough is not None and (
            bits <= score <= bits * (1 + slack) or enough - too_short <= slack * enough
        ):
            break
        if enough is None and score > 1.5 * best:
            best, best_at = score, n
        elif enough is None and n > 16 * best_at:
            break  # With few blocks, a longer frame holds no more stages.
        slack += min(slack, _ROUGHLY / 3)
        if score > 0:
            missing = bits * (1 + slack / 4) - score
            step = abs(missing) / _margin(request, score, n)
            if last_score > 0 and (score < bits) == (last_score < bits):
                # Each symbol may carry far less than it seemed to, or on a plateau nothing.
                secant = max(1e-9, (score - last_score) / (n - last_n))
                step = max(step, min(abs(missing) / secant, 3 * abs(n - last_n)))
            guess = n + math.ceil(math.copysign(step, missing))
        if score <= 0 or not too_short < guess < (enough or math.inf):
            guess = (too_short + enough) // 2 if enough else 4 * n
        last_n, last_score = n, score
    return enough


def _usual_length(request: Request, bits: int) -> int:
    """A first guess, fitted to plans at ρ = 0.1: the estimates' margins, and then the ending."""
    ideal = bits / _bits_a_symbol(request)
    if not request.feedback or request.full_feedback:
        return math.ceil(ideal + 8 * math.sqrt(ideal))
    a_bit = 1 / (request.feedback * math.log2(request.q))
    return math.ceil(1.03 * ideal + 50 * math.sqrt(ideal * a_bit) + 4000 * a_bit)


def _margin(request: Request, score: float, n: int) -> float:
    """The bits that one more symbol carries. They lie between the rate so far and the capacity."""
    most = _bits_a_symbol(request)
    return math.sqrt(max(score / n, most / 8) * most)


def _bits_a_symbol(request: Request) -> float:
    return capacity(request.q, request.rho) * math.log2(request.q)
