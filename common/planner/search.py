"""The search over designs for one frame length."""

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass

from common.codes.inner import inner_code
from common.errors import PlanError
from common.limits import MAX_BLOCKS, MAX_ENDINGS
from common.planner.design import Appraisal, Design
from common.planner.request import Request

_PRICE_STEPS = 9
_NEARBY_PRICE_STEPS = 5
#: Each block is a message each way, so a frame gets no more than this unless kappa asks for them.
_MOST_BLOCKS = 4096
#: A design that costs more time must gain this share of the rate.
_WORTHWHILE = 0.004
#: Frames of fewer bits than this are quick to appraise, and gain from trying more designs.
_SHORT_FRAME = 1 << 15
#: Rows of final_bits, gap_bits and fineness, from the cheapest for Bob to the dearest.
_ENDINGS = ((26, 6, 8), (18, 6, 16), (18, 6, 40), (26, 6, 40))
_SHORT_ENDINGS = ((8, 0, 1), (12, 4, 16), (44, 4, 8), (92, 4, 8))


@dataclass(frozen=True)
class Trial:
    """A design, its best price a symbol, and its score: the safe bits, or negative if none are."""

    design: Design
    price: float
    score: float


def appraise(request: Request, n: int, design: Design, near: Trial | None = None) -> Trial:
    """Try one design, looking for its price near that of a similar trial if there is one."""
    channel = request.channel(n, design.blocks)
    if channel is None:
        return Trial(design, 0, -math.inf)
    appraisal = Appraisal(channel, design)
    if len(appraisal.endings.places) > MAX_ENDINGS:
        return Trial(design, 0, -math.inf)
    if near is not None and near.score > 0:
        trial = Trial(design, *appraisal.best_price(_NEARBY_PRICE_STEPS, near.price))
        if trial.score > 0:
            return trial
    return Trial(design, *appraisal.best_price(_PRICE_STEPS))


def first_design(request: Request, n: int, counts: list[int]) -> Design:
    """A design that is seldom far from the best."""
    usual = _usual_blocks(request, n)
    blocks = min(counts, key=lambda count: abs(math.log(count / usual)))
    demanding = request.rho > 0.35 * (1 - 1 / request.q)
    final_bits, gap_bits, fineness = _ENDINGS[demanding]
    gap_bits = max(gap_bits, (blocks // MAX_ENDINGS).bit_length() + 1)
    return Design(blocks, _piece_sizes(request.q)[0], final_bits, gap_bits, fineness)


def best_design(request: Request, n: int, counts: list[int]) -> Trial:
    """Improve one part of the design at a time. `counts` are the allowed numbers of blocks."""
    best = appraise(request, n, first_design(request, n, counts))

    def improve(designs: Iterable[Design], gain: float) -> bool:
        nonlocal best
        before = best
        for design in designs:
            if design != before.design:
                trial = appraise(request, n, design, best)
                if trial.score > best.score + (gain * abs(best.score) if best.score > 0 else 0):
                    best = trial
        return best is not before

    def varied(**changes: int) -> Design:
        return dataclasses.replace(best.design, **changes)

    for step, gain in ((1, _WORTHWHILE), (-1, 0.0)):
        place, moved = counts.index(best.design.blocks) + step, False
        while 0 <= place < len(counts) and improve([varied(blocks=counts[place])], gain):
            place, moved = place + step, True
        if moved:
            break

    short = n * math.log2(request.q) < _SHORT_FRAME
    pieces = range(4, 9) if short else _piece_sizes(request.q)
    improve([varied(piece_bits=bits) for bits in pieces], 0)
    endings = list(_ENDINGS[:2] if best.design.fineness == _ENDINGS[0][2] else _ENDINGS)
    if short:
        endings += [row for row in _SHORT_ENDINGS if 16 * row[0] >= best.score]
    improve([varied(final_bits=k, gap_bits=g, fineness=f) for k, g, f in endings], _WORTHWHILE)
    return best


def block_counts(request: Request, n: int | None) -> list[int]:
    """The numbers of blocks to choose among, for a frame of n symbols or of any length."""
    if request.blocks is not None:
        return [request.blocks]
    if n is None:
        return [1 << power for power in range(_MOST_BLOCKS.bit_length())]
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
        blocks = min(512, 3 * math.sqrt(seeds), seeds / 4)
    return 1 << max(0, round(math.log2(blocks)))


def _piece_sizes(q: int) -> list[int]:
    """Piece sizes that use their inner code's length well, likeliest first."""
    lengths = {bits: inner_code(q, bits).length for bits in range(5, 11)}
    full = [bits for bits in range(5, 10) if lengths[bits + 1] > lengths[bits]] or [8]
    return sorted(full, key=lambda bits: (abs(bits - 8), bits))[:2]
