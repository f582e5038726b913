"""From a request to a plan: for a given frame length, or the shortest frame for a message."""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from weldon_common.code.bounds import capacity
from weldon_common.code.limits import MAX_BLOCKS, MAX_FRAME
from weldon_common.code.plan import Plan
from weldon_common.code.planner.advice import refusal
from weldon_common.code.planner.design import Design
from weldon_common.code.planner.feedback_split import thrifty_block
from weldon_common.code.planner.pricing import ROUGH_PRECISION, best_price
from weldon_common.code.planner.request import Request
from weldon_common.code.planner.search import (
    ScoredDesign,
    appraisal_of,
    best_designs,
    block_counts,
    exact_appraisals,
    is_short,
    rough_score,
)
from weldon_common.errors import PlanError

DEFAULT_FRAME = 1 << 20
#: A frame that carries no more than this share over the message is short enough.
_CLOSE_ENOUGH = 0.003
#: The length at which the design is chosen may be off by this share.
_ROUGHLY = 0.15
#: If the frame turns out shorter than this share of that length, the design is chosen again.
_FAR_SHORTER = 0.8
_PRICE_PRECISION = 0.012
#: The longest frame is worked out exactly only if an error of this share would change the frames.
_ROUGH_ERROR = 0.04
#: A frame that carries more than this share of what the longest does has the same design.
_NEARLY_FULL = 0.7
_MANY_BLOCKS = 24
#: With so few blocks the score is uneven, so blocks of these other lengths are tried too.
_UNEVEN_BLOCKS, _OTHER_BLOCKS = 32, (0.8, 1.25)
#: A short frame with more of them tries these, since the rough search underrates short blocks.
_SHORTER_BLOCKS = (0.55,)
#: A frame that is too long by the first of these shares is shortened by the second of that.
_WORTH_SQUEEZING, _SQUEEZE = 0.005, 0.7
#: Solving the game more finely raises a score by this factor at most, as a rule.
_MOST_POLISH = 1.03
#: The estimates' margins take symbols in proportion to a root, and the tail so much feedback.
_ESTIMATES, _TAIL_BITS = 50, 12_000
#: The search stops if a frame so many times as long does not carry this many times as much.
_IN_VAIN, _PROGRESS = 16, 1.5


class Designed(NamedTuple):
    plan: Plan
    design: Design


def longest_frame(request: Request) -> int:
    """Long frames pay, so a message is split only where each party would need too much memory.

    With full feedback they pay less, and James keeps the feedback too.
    """
    longest = MAX_FRAME // (request.q - 1).bit_length() // (4 if request.full_feedback else 1)
    step = request.blocks or 1 << 14
    return longest // step * step


def plan_for_length(request: Request, n: int) -> Designed:
    """The plan that carries most in n symbols."""

    def finished(scored: ScoredDesign) -> Iterator[Designed]:
        for appraisal in exact_appraisals(request, n, scored.design):
            price, _ = best_price(request, appraisal.score, scored.price, _PRICE_PRECISION)
            if plan := appraisal.at_its_best(price).finish(price) or appraisal.finish(price):
                yield Designed(plan, scored.design)

    designs = best_designs(request, n, block_counts(request, n))
    found = [each for scored in designs if scored.score > -math.inf for each in finished(scored)]
    if not found:
        raise PlanError(refusal(request, n))
    return max(found, key=lambda each: each.plan.message_bytes)


def plan_for_message(request: Request, size: int, overhead: int) -> Designed:
    """The plan that carries `size` bytes in the fewest frames, and then the shortest."""
    longest, bits = longest_frame(request), 8 * (size + overhead)
    roomy = 4 * bits < longest * _bits_a_symbol(request)
    if roomy or bits <= _NEARLY_FULL * rough_score(request, longest):
        return _one_frame(request, size + overhead)
    scored = best_designs(request, longest, block_counts(request, longest))[0]

    def split(most: float, price: float) -> Designed | None:
        """Into equal frames, if the longest carries `most` bytes of the message."""
        each = -(-size // math.ceil(size / max(1, most))) + overhead
        if (share := each / (most + overhead)) <= _NEARLY_FULL:
            return _one_frame(request, each)
        found = _fitted(request, scored.design, price, each, longest, round(longest * share))
        return found if found and found.plan.n <= longest else None

    most = scored.score / 8 - overhead
    low, high = most * (1 - _ROUGH_ERROR), most * (1 + _ROUGH_ERROR)
    sure = low > 1 and math.ceil(size / low) == math.ceil(size / high)
    if sure and (designed := split(most, scored.price)):
        return designed
    plan, _ = whole = plan_for_length(request, longest)
    # Blocks of another length may carry a little less, so a nearly full frame may be the longest.
    return split(plan.message_bytes - overhead, plan.price / plan.block) or whole


def _one_frame(request: Request, message_bytes: int) -> Designed:
    bits = 8 * message_bytes
    n = min(longest_frame(request), _usual_length(request, bits))
    score = rough_score(request, n)
    if score <= 0 or abs(score - bits) > _ROUGHLY * n * _margin(request, score, n):
        found = _least_length(request, lambda n: rough_score(request, n), bits, n, 1, _ROUGHLY)
        if found is None:
            raise PlanError(refusal(request, MAX_FRAME, message_bytes))
        n = found
    best = _chosen_at(request, n, message_bytes)
    if best is None:
        raise PlanError(refusal(request, MAX_FRAME, message_bytes))
    while best.plan.n < _FAR_SHORTER * n:
        n = best.plan.n
        if (other := _chosen_at(request, n, message_bytes)) and other.plan.n < n:
            best = other
    return best


def _chosen_at(request: Request, n: int, message_bytes: int) -> Designed | None:
    """The shortest frame for the message, among the designs that are best at this length."""

    def fit(scored: ScoredDesign) -> Designed | None:
        spare = round((scored.score - 8 * message_bytes) / _margin(request, scored.score, n))
        guess = max(n // 2, n - spare)
        return _fitted(request, scored.design, scored.price, message_bytes, n, guess)

    designs = best_designs(request, n, block_counts(request, None))
    fitted = (fit(scored) for scored in designs if scored.score > -math.inf)
    return min(filter(None, fitted), key=lambda each: each.plan.n, default=None)


def _fitted(
    request: Request, chosen: Design, usual: float, message_bytes: int, chosen_at: int, guess: int
) -> Designed | None:
    """The shortest frame of a design that carries the message. Each is worked out exactly.

    The design was `chosen_at` a length, with the `usual` price.
    Few blocks keep their number and change their length. Otherwise it was their length that suited.
    """
    plans: dict[int, Designed] = {}
    scores: dict[int, float] = {}
    bits, few = 8 * message_bytes, chosen.blocks <= _UNEVEN_BLOCKS and not request.full_feedback

    def carried(n: int, blocks: int) -> float:
        nonlocal usual
        design = replace(chosen, blocks=blocks)
        if (appraisal := appraisal_of(request, n, design, rough=False)) is None:
            return 0
        price, score = usual, appraisal.score(usual)
        if few or not scores or score <= bits / 2:  # The best price may be quite another.
            near = usual if score > bits / 2 else None
            price, score = best_price(request, appraisal.score, near, ROUGH_PRECISION)
            usual = price if score > bits / 2 else usual
        if bits / _MOST_POLISH < score < bits * _MOST_POLISH:
            appraisal = appraisal.at_its_best(price)
        scores[n] = score = appraisal.score(price)
        if score >= bits:
            if (plan := appraisal.finish(price, message_bytes)) is None:
                return 0
            plans[n] = Designed(plan, design)
        return score

    def spare(n: int) -> float:
        return (scores[n] - bits) / _margin(request, scores[n], n)

    def in_blocks_of(block: int) -> Callable[[int], float]:
        return lambda n: carried(n, min(MAX_BLOCKS, n // block))

    def block_of(share: float) -> int:
        return thrifty_block(request, int(share * chosen_at / chosen.blocks), chosen.sample_share)

    if request.blocks is None and _MANY_BLOCKS <= chosen.blocks <= MAX_BLOCKS // 4:
        fit = in_blocks_of(unit := block_of(1))
    else:
        fit = functools.partial(carried, blocks=(unit := chosen.blocks))
    if _least_length(request, fit, bits, guess, unit, _CLOSE_ENOUGH) is None:
        return None
    others = _OTHER_BLOCKS if few else _SHORTER_BLOCKS if is_short(request, chosen_at) else ()
    for block in map(block_of, others if request.blocks is None else ()):
        step = block * math.ceil(_WORTH_SQUEEZING * min(plans) / block)
        n = (min(plans) - 1) // block * block
        while n > 0 and in_blocks_of(block)(n) >= bits:
            n -= max(step, int(_SQUEEZE * spare(n)) // block * block)
    # What a whole block has to spare is taken from the length of each.
    if spare(n := min(plans)) > _WORTH_SQUEEZING * n:
        blocks = plans[n].design.blocks
        carried(int(n - _SQUEEZE * spare(n)) // blocks * blocks, blocks)
    return plans[min(plans)]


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
    best, best_at, last_n, last_score = 0.0, ceiling, 0, 0.0
    while too_short < ceiling:
        n = min(ceiling, max(-(-guess // unit) * unit, too_short + unit))
        if enough is not None and last_score > bits * (1 + _ROUGHLY):
            n = min(n, enough - unit)  # The last unit may hold far less than was guessed.
        if not too_short < n < (enough or math.inf):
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
    """A first guess, fitted to plans at ρ = 0.1."""
    ideal = bits / _bits_a_symbol(request)
    if request.feedback is None or request.full_feedback:
        return math.ceil(ideal + 8 * math.sqrt(ideal))
    a_bit = 1 / (request.feedback * math.log2(request.q))
    return math.ceil(1.03 * ideal + _ESTIMATES * math.sqrt(ideal * a_bit) + _TAIL_BITS * a_bit)


def _margin(request: Request, score: float, n: int) -> float:
    """The bits that one more symbol carries. They lie between the rate so far and the capacity."""
    most = _bits_a_symbol(request)
    return math.sqrt(max(score / n, most / 8) * most)


def _bits_a_symbol(request: Request) -> float:
    return capacity(request.q, request.rho) * math.log2(request.q)
