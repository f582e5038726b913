"""The search over designs for one frame length."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

from weldon_common.code.bounds import stall_fraction
from weldon_common.code.limits import MAX_BLOCKS, MAX_ENDINGS
from weldon_common.code.planner.design import Appraisal, Design
from weldon_common.code.planner.request import Request
from weldon_common.code.primitives.inner import inner_code
from weldon_common.code.primitives.radius import frontier
from weldon_common.errors import PlanError

#: Each block is a message each way, so a frame gets no more than this unless kappa asks for them.
_MOST_BLOCKS = 4096
#: A design that costs more time must gain this share of the rate.
_WORTHWHILE = 0.004
#: One that costs less may lose this share.
_NEGLIGIBLE = 0.001
#: Frames of fewer bits than this are quick to appraise, and gain from trying more designs.
_SHORT_FRAME = 1 << 15
#: Payloads for the termination code. With a gap of up to 6 bits, each fills whole bytes.
_FINAL_BITS = (8, 12, 18, 26, 58, 122, 186, 250, 378, 506, 762, 1018)
_GAP_BITS = 6
#: How closely the places where termination may begin are spaced.
_FINENESS = (8, 16, 40)


@dataclass(frozen=True)
class ScoredDesign:
    """A design, its best price a symbol, and its score: the safe bits, or negative if none are."""

    design: Design
    price: float
    score: float


def appraise(
    request: Request, n: int, design: Design, near: ScoredDesign | None = None
) -> ScoredDesign:
    """Try one design, looking for its price near that of a similar design if there is one."""
    channel = request.channel(n, design.blocks)
    if channel is None:
        return ScoredDesign(design, 0, -math.inf)
    appraisal = Appraisal(channel, request.failure, design)
    if len(appraisal.endings.places) > MAX_ENDINGS:
        return ScoredDesign(design, 0, -math.inf)
    return ScoredDesign(
        design, *appraisal.best_price(near.price if near and near.score > 0 else None)
    )


def first_design(request: Request, n: int, counts: list[int]) -> Design:
    """A design that is seldom far from the best."""
    q, usual = request.q, _usual_blocks(request, n)
    blocks = min(counts, key=lambda count: abs(math.log(count / usual)))
    # The larger the final payload, the shorter the tail, for as long as the radius holds up.
    stall = stall_fraction(q, request.rho) * (1.1 if request.full_feedback else 0.95)
    length = max(1, n // 8)
    able = [bits for bits in _FINAL_BITS[3:] if frontier(q, length, bits).radius > stall * length]
    final_bits = max(able, default=_FINAL_BITS[2])
    fineness = _FINENESS[0 if request.full_feedback and able else 1]
    gap_bits = max(_GAP_BITS, (blocks // MAX_ENDINGS).bit_length() + 1)
    return Design(blocks, _piece_sizes(q)[0], final_bits, gap_bits, fineness)


def best_design(request: Request, n: int, counts: list[int]) -> ScoredDesign:
    """Improve one part of the design at a time. `counts` are the allowed numbers of blocks."""
    best = appraise(request, n, first_design(request, n, counts))
    short = n * math.log2(request.q) < _SHORT_FRAME

    def adopt(part: str, value: int, gain: float) -> bool:
        nonlocal best
        scored = appraise(request, n, dataclasses.replace(best.design, **{part: value}), best)
        better = scored.score > best.score + gain * max(0, best.score)
        best = scored if better else best
        return better

    def climb(part: str, values: Sequence[int], *, down: bool = True) -> None:
        """Larger values cost time. Go up while they pay for it; failing that, go down."""
        start = place = values.index(getattr(best.design, part))
        while place + 1 < len(values) and adopt(part, values[place + 1], _WORTHWHILE):
            place += 1
        while down and 0 < place <= start and adopt(part, values[place - 1], -_NEGLIGIBLE):
            place -= 1

    for _ in range(2 if short else 1):
        climb("final_bits", _FINAL_BITS if short else _FINAL_BITS[2:])
        climb("blocks", counts)
        climb("fineness", _FINENESS, down=False)
        if best.design.final_bits < _FINAL_BITS[5]:  # Otherwise there are few ranked stages.
            for bits in range(4, 9) if short else _piece_sizes(request.q)[1:]:
                adopt("piece_bits", bits, 0)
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
        blocks = min(1024, 5 * math.sqrt(seeds), seeds / 4)
    return 1 << max(0, round(math.log2(blocks)))


def _piece_sizes(q: int) -> list[int]:
    """Piece sizes that use their inner code's length well, likeliest first."""
    lengths = {bits: inner_code(q, bits).length for bits in range(5, 11)}
    full = [bits for bits in range(5, 10) if lengths[bits + 1] > lengths[bits]] or [8]
    return sorted(full, key=lambda bits: (abs(bits - 8), bits))[:2]
