"""The search over designs for one frame length."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from weldon_common.code.bounds import stall_fraction
from weldon_common.code.endings.ending import GAP_BITS
from weldon_common.code.endings.reed_solomon import ReedSolomonEnding
from weldon_common.code.limits import MAX_BLOCKS
from weldon_common.code.planner.design import Appraisal, Design
from weldon_common.code.planner.feedback_split import channel_for
from weldon_common.code.planner.pricing import FIRST_SHARES, LOW_SHARES, ROUGH_PRECISION, best_price
from weldon_common.code.planner.request import Request
from weldon_common.code.planner.stage_game import FINE_SIZES, ROUGH_SIZES, SHORT_SIZES
from weldon_common.errors import PlanError

#: A design that costs more time must gain this share of the rate, and one that costs less may lose
#: a part of it. Each block is a message each way, so those past `_MANY_BLOCKS` must gain more.
_WORTHWHILE, _NEGLIGIBLE = 0.002, 0.0005
_MANY_BLOCKS, _WORTH_MANY_BLOCKS = 4096, 0.02
#: Beside the stages of so long a frame, no ending takes time that is worth any rate.
_LONG_FRAME = 1 << 25
#: Steps of scoring words that would be worth the whole rate.
_RUINOUS_WORK, _RUINOUS_WORK_A_SYMBOL = 1 << 33, 1 << 15
#: Payloads for the termination code. With its gap, each of the long ones fills whole bytes.
_WORD_BITS = (8, 10, 12, 13, 14, 15, 16, 17)
_LONG_BITS = (
    8,
    12,
    *(8 * size - GAP_BITS for size in (3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)),
)
_FINENESS = (4, 8, 16, 32, 64, 96)
_SAMPLE_SHARES = (0.06, 0.12, 0.2, 0.3, 0.45, 0.65, 1.0)
#: A frame may carry so few bits that it needs another ending, or that the longest holds them all.
_SHORT_BITS, _AMPLE_BITS = 512, 2048
_FEW_SAMPLES = 1 << 17
_BOLDNESS = (1.0, 1.3, 1.7, 2.2, 3.0)
#: On a short frame, one search starts from an ending of at most so many bits. Another starts from
#: the longest, and is pursued while it has this share of the first's score.
_FIRST_SHORT_BITS, _PROMISING = 378, 0.6
#: On a short frame the best price is at about this share.
_SHORT_PRICE = 0.7


@dataclass(frozen=True)
class ScoredDesign:
    """A design, its best price a symbol, and its score: the safe bits, or negative if none are."""

    design: Design
    price: float
    score: float
    #: The share of the score that the time to decode its endings counts against it.
    handicap: float = 0.0

    @property
    def merit(self) -> float:
        return self.score - self.handicap * max(0, self.score)


def appraisal_of(request: Request, n: int, design: Design, *, rough: bool) -> Appraisal | None:
    channel = channel_for(request, n, design.blocks, design.sample_share)
    if channel is None:
        return None
    sizes = FINE_SIZES if not rough else SHORT_SIZES if is_short(request, n) else ROUGH_SIZES
    return Appraisal.of(channel, request.failure, design, sizes)


def exact_appraisals(request: Request, n: int, design: Design) -> Iterator[Appraisal]:
    """Those that can be finished. On a short frame, the search's fewer shapes sometimes win."""
    for rough in (False, True) if is_short(request, n) else (False,):
        if appraisal := appraisal_of(request, n, design, rough=rough):
            yield appraisal


def is_short(request: Request, n: int) -> bool:
    """Then a single block of the tail matters, and the score rises in uneven steps."""
    return not request.full_feedback and n * (request.feedback or 1) < _FEW_SAMPLES


def appraise(
    request: Request,
    n: int,
    design: Design,
    near: ScoredDesign | None = None,
    shares: Sequence[float] = FIRST_SHARES,
) -> ScoredDesign:
    """Try one design, looking for its price near that of a similar design if there is one."""
    appraisal = appraisal_of(request, n, design, rough=True)
    if appraisal is None:
        return ScoredDesign(design, 0, -math.inf)
    start = near.price if near and near.score > -math.inf else None
    handicap = appraisal.endings.work / (_RUINOUS_WORK + _RUINOUS_WORK_A_SYMBOL * n)
    return ScoredDesign(
        design, *best_price(request, appraisal.score, start, ROUGH_PRECISION, shares), handicap
    )


def rough_score(request: Request, n: int) -> float:
    """About the bits that n symbols carry, or less than none if there is no plan."""
    counts = tuple(block_counts(request, None))
    starts = _first_try(request, n, counts), _without_tail(request, n, counts)
    return max(each.score for each in starts if each)


@functools.lru_cache(maxsize=64)
def _first_try(request: Request, n: int, counts: tuple[int, ...]) -> ScoredDesign:
    best = appraise(request, n, first := first_design(request, n, counts))
    if best.score < _SHORT_BITS:  # So short a frame may need another ending, or fewer blocks.
        fewer = counts[max(0, counts.index(first.blocks) - 1)]
        for blocks, bits, by_word in (
            (first.blocks, _WORD_BITS[0], True),
            (fewer, _LONG_BITS[0], False),
            (fewer, _LONG_BITS[7], False),
        ):
            other = appraise(request, n, Design(blocks, 1.0, bits, by_word, _FINENESS[2]))
            best = max(best, other, key=lambda each: each.score)
    return best


@functools.lru_cache(maxsize=64)
def _without_tail(request: Request, n: int, counts: tuple[int, ...]) -> ScoredDesign | None:
    """A second start on a short frame: the longest ending, straight after a syndrome stage.

    At a low price that may be worth many times more, and no small step leads there.
    """
    if not is_short(request, n):
        return None
    length, first = 1 << max(0, n.bit_length() - 2), _first_try(request, n, counts)
    lowest = request.rho + LOW_SHARES[0] * (stall_fraction(request.q, request.rho) - request.rho)
    too_weak = (
        ReedSolomonEnding.largest_radius(request.q, length, 1 << _LONG_BITS[-1] + GAP_BITS)
        <= lowest * length
    )
    if too_weak and first.score > _AMPLE_BITS:
        return None
    design = replace(first_design(request, n, counts), final_bits=_LONG_BITS[-1], by_word=False)
    return appraise(request, n, design, shares=LOW_SHARES)


def first_design(request: Request, n: int, counts: Sequence[int]) -> Design:
    """A design that is seldom far from the best."""
    q, usual = request.q, _usual_blocks(request, n)
    blocks = min(counts, key=lambda count: abs(math.log(count / usual)))
    stall, share = (
        stall_fraction(q, request.rho),
        1.0 if q == 2 or request.full_feedback or is_short(request, n) else 0.65,
    )
    # The larger the final payload, the shorter the tail, for as long as the radius holds up.
    length = 1 << max(0, n.bit_length() - 4)
    price = request.rho + (stall - request.rho) * (_SHORT_PRICE if is_short(request, n) else 1)
    most = _FIRST_SHORT_BITS if is_short(request, n) else _LONG_BITS[-1]
    for bits in () if request.full_feedback else reversed(_LONG_BITS[2:]):
        if (
            bits <= most
            and ReedSolomonEnding.largest_radius(q, length, 1 << bits + GAP_BITS) > price * length
        ):
            return Design(blocks, share, bits, False, _FINENESS[2])
    # The gaps between endings must cost less than the stall fraction leaves of the alphabet.
    fineness = next((each for each in _FINENESS if each > 3 / (1 - 1 / q - stall)), _FINENESS[-1])
    return Design(blocks, share, _WORD_BITS[2], True, fineness)


def best_designs(request: Request, n: int, counts: Sequence[int]) -> list[ScoredDesign]:
    """The best, and perhaps a close rival of another kind. `counts` are the allowed blocks."""
    best = _improved(request, n, counts, _first_try(request, n, tuple(counts)))
    rival = _without_tail(request, n, tuple(counts))
    if rival is None or rival.score <= _PROMISING * max(0, best.score):
        return [best]
    best, rival = sorted([best, _improved(request, n, counts, rival)], key=lambda each: -each.merit)
    close = rival.design != best.design and rival.score > _PROMISING * best.score
    return [best, rival] if close else [best]


def _improved(request: Request, n: int, counts: Sequence[int], best: ScoredDesign) -> ScoredDesign:
    """Change one part of the design at a time, for as long as that pays."""
    tried = {best.design}
    # A rough price may not show what coarse endings lose at the best one, so few are tried.
    finenesses = _FINENESS[max(0, _FINENESS.index(best.design.fineness) - best.design.by_word) :]

    def adopt(gain: float, **parts: float) -> bool:
        nonlocal best
        if (design := replace(best.design, **parts)) in tried:  # type: ignore[arg-type]
            return False
        tried.add(design)
        scored = appraise(request, n, design, best)
        better = scored.merit > best.merit + gain * max(0, best.score)
        best = scored if better else best
        return better

    def climb(part: str, values: Sequence[float], *, timely: bool = True) -> None:
        """Go up while it pays; failing that, go down. If `timely`, larger values cost time."""
        start = place = values.index(getattr(best.design, part))
        while place + 1 < len(values):
            many = part == "blocks" and values[place + 1] > _MANY_BLOCKS
            gain = _WORTH_MANY_BLOCKS if many else _WORTHWHILE * timely
            if not adopt(gain, **{part: values[place + 1]}):
                break
            place += 1
        # A design with no score says nothing of the way to go, so all below it are tried.
        loss = _NEGLIGIBLE * timely * (part == "blocks" or n < _LONG_FRAME)
        while 0 < place <= start and (
            adopt(-loss, **{part: values[place - 1]}) or best.score == -math.inf
        ):
            place -= 1

    sketched = request.q > 2 and not request.full_feedback
    for _ in range(3):
        before = best
        if sketched:
            climb("sample_share", _SAMPLE_SHARES, timely=False)
        climb("blocks", counts)
        # On a short frame either kind of ending may be best, and at any size.
        for by_word in (best.design.by_word, not best.design.by_word):
            sizes = _WORD_BITS if by_word else _LONG_BITS
            if by_word != best.design.by_word:
                short = best.score < _SHORT_BITS
                usual = 2 if by_word or request.full_feedback else 5
                for bits in sizes[:8] if short else sizes[usual : usual + 1]:
                    adopt(0, final_bits=bits, by_word=by_word)
            if by_word == best.design.by_word:
                climb("final_bits", sizes)
        if is_short(request, n) and not best.design.by_word:
            place = _LONG_BITS.index(best.design.final_bits)
            for bits in *_LONG_BITS[max(0, place - 2) : place], *_LONG_BITS[place + 2 : -1][:3]:
                adopt(0, final_bits=bits)
        climb("fineness", finenesses)
        if sketched:
            climb("boldness", _BOLDNESS, timely=False)
        # On a long frame, the parts hide gains from one another only while much is being gained.
        enough = 0 if is_short(request, n) else 0.01 * abs(before.score)
        if best.design.by_word == before.design.by_word and best.score <= before.score + enough:
            break
    return best


def block_counts(request: Request, n: int | None) -> list[int]:
    """The numbers of blocks to choose among, for a frame of n symbols or of any length."""
    if request.blocks is not None:
        return [request.blocks]
    if n is None:
        return [1 << power for power in range(MAX_BLOCKS.bit_length())]
    divisors = [count for count in range(1, min(n, MAX_BLOCKS) + 1) if n % count == 0]
    usual = _usual_blocks(request, n)
    if usual > 16 and not any(usual / 8 <= count <= usual * 8 for count in divisors):
        raise PlanError(
            f"n = {n} cannot be cut into about {usual} equal blocks; "
            f"n = {max(1, round(n / usual)) * usual} can"
        )
    wanted = block_counts(request, None)
    return sorted({min(divisors, key=lambda d: abs(math.log(d / count))) for count in wanted})


def _usual_blocks(request: Request, n: int) -> int:
    """A power of two. Short blocks waste less of the tail, but each has a seed to pay for."""
    if request.feedback is None or request.full_feedback:
        blocks = min(2048, 1.4 * math.sqrt(n * math.log2(request.q)), n / 4)
    else:
        seeds = n * request.feedback / request.seed_symbols
        blocks = min(1024, 5 * math.sqrt(seeds), seeds / 6)
    return 1 << max(0, round(math.log2(blocks)))
