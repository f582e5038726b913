"""The objective for fixed frames: the design whose frame of n symbols carries the most."""

import functools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from weldon_common.code.bounds import stall_fraction
from weldon_common.code.endings import KINDS
from weldon_common.code.limits import MAX_BLOCKS, MAX_ENDING_WORK
from weldon_common.code.planner import search
from weldon_common.code.planner.design import Appraisal, Design
from weldon_common.code.planner.request import Request

_FINENESS = (4, 8, 16, 32, 64, 96)
_SAMPLE_SHARES = (0.06, 0.12, 0.2, 0.3, 0.45, 0.65, 1.0)
_CAUTIONS = (0.33, 0.45, 0.6, 0.77, 1.0)
#: Time counts against a design. It would be worth the whole score to save so many blocks, each of
#: which is a message each way, or so many steps of decoding endings.
_RUINOUS_BLOCKS = 1 << 20
_RUINOUS_WORK, _RUINOUS_WORK_A_SYMBOL = 1 << 34, 1 << 15
#: A frame that is a little shorter than was asked for must carry this share more.
_SHORTENED = 0.005


class Scored(NamedTuple):
    design: Design
    #: Its best price a symbol.
    price: float
    #: The bits that are safe at that price. It is negative if none are.
    score: float
    #: The score, less what the design's time is worth.
    merit: float


class _Scorer:
    """Scores designs for one frame. A price is looked for near the best of its kind so far."""

    def __init__(self, request: Request, n: int, counts: tuple[int, ...]) -> None:
        self.request, self.n, self.counts = request, n, counts
        self._best: dict[str, Scored] = {}
        self.scored = functools.cache(self._score)

    def merit(self, design: Design) -> float:
        return self.scored(design).merit

    def _score(self, design: Design) -> Scored:
        q, rho, best = self.request.q, self.request.rho, self._best.get(design.kind)
        appraisal = Appraisal.of(self.request, self.n, design, rough=True)
        if appraisal is None:
            return Scored(design, 0, -math.inf, -math.inf)
        if best:
            price = search.best_price(q, rho, appraisal.score, best.price, search.ROUGH)
        else:  # Where syndromes stop being of use, the score has a second, lower peak.
            near = max(
                (search.price_at(q, rho, share) for share in (0.45, 0.82)), key=appraisal.score
            )
            price = search.best_price(q, rho, appraisal.score, near, search.COLD)
        score, work = appraisal.score(price), appraisal.work(price)
        cost = work / (_RUINOUS_WORK + _RUINOUS_WORK_A_SYMBOL * self.n)
        cost += design.blocks / (_RUINOUS_BLOCKS + self.n / 16) + (work > 0.9 * MAX_ENDING_WORK)
        cost += _SHORTENED * (self.n == self.request.n != appraisal.stages.channel.n)
        scored = Scored(design, price, score, score - cost * max(0, score))
        if scored.merit > (best.merit if best else -math.inf):
            self._best[design.kind] = scored
        return scored

    @functools.cached_property
    def start(self) -> Design:
        """A design that is seldom far from the best."""
        request, usual = self.request, _usual_blocks(self.request, self.n)
        share = 1.0 if request.q == 2 or request.full_feedback else 0.65
        # The gaps between endings must cost less than the stall fraction leaves of the alphabet.
        left = 1 - 1 / request.q - stall_fraction(request.q, request.rho)
        fineness = next((each for each in _FINENESS[2:] if each > 3 / left), _FINENESS[-1])
        # Too many blocks leave no feedback for samples, so fewer are tried until one has a score.
        nearest = min(self.counts, key=lambda count: abs(math.log(count / usual)))
        for blocks in reversed(self.counts[: self.counts.index(nearest) + 1]):
            best = max(self.kinds(Design(blocks, share, "", 0, fineness)), key=self.merit)
            if self.merit(best) > -math.inf:
                break
        return best

    def kinds(self, design: Design) -> Iterator[Design]:
        """The design with each kind of ending, at one or two payloads.

        A long payload may do without the tail, and no small step leads there from a short one.
        """
        q, length = self.request.q, 1 << max(0, self.n.bit_length() - 4)
        radius = search.price_at(q, self.request.rho, 0.8) * length
        for name, kind in KINDS.items():
            if name in self._best:
                payloads = {self._best[name].design.final_bits}
            else:
                usual = kind.payloads[: 2 * len(kind.payloads) // 3 + 1]
                roomy = (b for b in usual[::-1] if kind.largest_radius(q, length, 64 << b) > radius)
                payloads = {next(roomy, usual[0]), usual[-1]}
            yield from (replace(design, kind=name, final_bits=bits) for bits in sorted(payloads))


@functools.lru_cache(maxsize=32)
def _scorer(request: Request, n: int, counts: tuple[int, ...]) -> _Scorer:
    return _Scorer(request, n, counts)


def rough_score(request: Request, n: int) -> float:
    """About the bits that n symbols carry, or less than none if there is no plan."""
    scorer = _scorer(request, n, block_counts(request, None))
    return scorer.scored(scorer.start).score


def best_design(request: Request, n: int, counts: tuple[int, ...]) -> Scored:
    """`counts` are the numbers of blocks to choose among."""
    scorer = _scorer(request, n, counts)

    def payloads(design: Design) -> Iterator[Design]:
        yield from search.along("final_bits", KINDS[design.kind].payloads)(design)

    moves: list[search.Move[Design]] = [search.along("blocks", counts), payloads, scorer.kinds]
    moves += [search.along("fineness", _FINENESS)]
    if request.q > 2 and not request.full_feedback:
        moves = [search.along("sample_share", _SAMPLE_SHARES), *moves]
        moves += [search.along("caution", _CAUTIONS)]
    return scorer.scored(search.climb(scorer.start, scorer.merit, moves, enough=0.01))


def block_counts(request: Request, n: int | None) -> tuple[int, ...]:
    """The numbers of blocks to choose among, for a frame of n symbols or of any length."""
    if request.blocks is not None:
        return (request.blocks,)
    wanted = tuple(1 << power for power in range(MAX_BLOCKS.bit_length()))
    if n is None:
        return wanted
    divisors = [count for count in range(1, min(n, MAX_BLOCKS) + 1) if n % count == 0]
    nearest = {count: min(divisors, key=lambda d: abs(math.log(d / count))) for count in wanted}
    awkward = (count for count, divisor in nearest.items() if not 0.8 < divisor / count < 1.25)
    return tuple(sorted({*nearest.values(), *(count for count in awkward if count <= n)}))


def _usual_blocks(request: Request, n: int) -> int:
    """A power of two. Short blocks waste less of the tail, but each has a seed to pay for."""
    if request.feedback is None or request.full_feedback:
        blocks = min(2048, 1.4 * math.sqrt(n * math.log2(request.q)), n / 4)
    else:
        seeds = n * request.feedback / request.seed_symbols
        blocks = min(1024, 5 * math.sqrt(seeds), seeds / 6)
    return 1 << round(math.log2(max(1, blocks)))
