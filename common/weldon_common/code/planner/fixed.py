"""The objective for fixed frames: the design whose frame of n symbols carries the most."""

import functools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from weldon_common.code.bounds import stall_fraction
from weldon_common.code.endings import KINDS, Ending
from weldon_common.code.limits import MAX_BLOCKS, MAX_ENDING_WORK
from weldon_common.code.planner import search
from weldon_common.code.planner.design import Appraisal, Design
from weldon_common.code.planner.endings import VERY_SHORT
from weldon_common.code.planner.request import Request

_FINENESS = (4, 8, 16, 32, 64, 96)
_SAMPLE_SHARES = (0.06, 0.12, 0.2, 0.3, 0.45, 0.65, 1.0)
_CAUTIONS = (0.33, 0.45, 0.6, 0.77, 1.0)
#: Time counts against a design. It would be worth the whole score to save so many steps of decoding
#: endings, or more on a longer frame.
_RUINOUS_WORK = 1 << 35
#: Each block is a message each way. Twice the usual blocks must gain this share of the score, and
#: half of them may lose this share. Very many must gain more.
_WORTH_DOUBLING, _WORTH_HALVING = 0.002, 0.0005
_MANY_BLOCKS, _WORTH_MANY_BLOCKS = 4096, 0.003
#: A frame that is a little shorter than was asked for must carry this share more.
_WORTH_SHORTENING = 0.005
#: An ending can follow a syndrome stage at once if its payload has between so many bits.
_LONG_PAYLOADS = range(2048, 8193)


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
        self.tried: dict[Design, Scored] = {}

    def merit(self, design: Design) -> float:
        if design not in self.tried:
            self.tried[design] = self._score(design)
        return self.tried[design].merit

    def _score(self, design: Design) -> Scored:
        q, rho, best = self.request.q, self.request.rho, self._best.get(design.kind)
        appraisal = Appraisal.of(self.request, self.n, design, rough=True)
        if appraisal is None:
            return Scored(design, 0, -math.inf, -math.inf)
        if best:
            price, score = best.price, appraisal.score(best.price)
            # Only the ending moves the best price far, unless the design is better or hopeless.
            ending = design.final_bits, design.fineness
            if (
                ending != (best.design.final_bits, best.design.fineness)
                or not 0 < score < best.score
            ):
                price = search.best_price(q, rho, appraisal.score, price, search.ROUGH)
        else:  # Where syndromes stop being of use, the score has a second, lower peak.
            near = max(
                (search.price_at(q, rho, share) for share in (0.22, 0.45, 0.82)),
                key=appraisal.score,
            )
            price = search.best_price(q, rho, appraisal.score, near, search.COLD)
        score, work = appraisal.score(price), appraisal.work(price)
        cost = work / (_RUINOUS_WORK + (self.n << 15)) + (work > 0.9 * MAX_ENDING_WORK)
        doublings = math.log2(design.blocks / _usual_blocks(self.request, self.n))
        cost += doublings * (_WORTH_DOUBLING if doublings > 0 else _WORTH_HALVING)
        cost += _WORTH_MANY_BLOCKS * (design.blocks > _MANY_BLOCKS)
        cost += _WORTH_SHORTENING * (self.n == self.request.n != appraisal.stages.channel.n)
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
        fineness = _FINENESS[-1] if self.n <= VERY_SHORT else fineness
        # Too many blocks leave no room for samples or for gaps, so fewer are tried until one works.
        nearest = min(self.counts, key=lambda count: abs(math.log(count / usual)))
        tried: list[Design] = []
        for blocks in reversed(self.counts[: self.counts.index(nearest) + 1]):
            tried += self.kinds(Design(blocks, share, *self._endings[0], fineness))
            if self.merit(best := max(tried, key=self.merit)) > 0:
                break
        return best

    def kinds(self, design: Design) -> Iterator[Design]:
        """The design with each kind of ending, at its best payload so far."""
        for name, bits in self._endings:
            best = self._best.get(name)
            yield replace(design, kind=name, final_bits=best.design.final_bits if best else bits)

    @functools.cached_property
    def _endings(self) -> list[tuple[str, int]]:
        """Each kind with a payload to start from, unless its radius is hopeless here.

        A long payload does without the tail, and no small step leads there from a short one.
        """
        q, rho, found = self.request.q, self.request.rho, []

        def roomy(kind: type[Ending], payloads: Sequence[int], share: float, part: int) -> int:
            """The longest that withstands this share of the price in a part of n, or 0."""
            length = 1 << max(1, self.n // part).bit_length() - 1
            radius, gaps = search.price_at(q, rho, share) * length, 4 * part
            fit = (b for b in payloads[::-1] if kind.largest_radius(q, length, gaps << b) > radius)
            return next(fit, 0)

        for name, kind in KINDS.items():
            if self.request.full_feedback:  # Then the tail is cheap, and short payloads do best.
                bits = roomy(kind, kind.payloads[:3], 0.8, 8)
            else:
                bits = roomy(
                    kind, [each for each in kind.payloads if each in _LONG_PAYLOADS], 0.2, 1
                )
                bits = bits or roomy(kind, kind.payloads[: len(kind.payloads) // 2], 0.8, 8)
            if bits := bits or roomy(kind, kind.payloads[:1], 0.2, 1):
                found.append((name, bits))
        return found or [(name, kind.payloads[0]) for name, kind in KINDS.items()]


@functools.lru_cache(maxsize=32)
def _scorer(request: Request, n: int, counts: tuple[int, ...]) -> _Scorer:
    return _Scorer(request, n, counts)


def rough_score(request: Request, n: int) -> float:
    """About the bits that n symbols carry, or less than none if there is no plan."""
    scorer = _scorer(request, n, block_counts(request, None))
    return scorer.tried[scorer.start].score


def best_designs(request: Request, n: int, counts: tuple[int, ...]) -> list[Scored]:
    """The best, and a few that differ from it, since a rough score can miss a cliff.

    `counts` are the numbers of blocks to choose among.
    """
    scorer = _scorer(request, n, counts)

    def payloads(design: Design) -> Iterable[Design]:
        return search.along("final_bits", KINDS[design.kind].payloads)(design)

    def kinds(design: Design) -> Iterator[Design]:
        """The best payload gains a few blocks' worth at most, so only close rivals seek theirs."""
        for rival in scorer.kinds(design):
            close = scorer.merit(rival) > (1 - 2 / design.blocks) * scorer.merit(design) > 0
            yield search.climb(rival, scorer.merit, [payloads]) if close else rival

    def more_blocks_fewer_bits(design: Design) -> Iterator[Design]:
        """Each adds to the work of the endings, so one may have to make room for the other."""
        for each in search.along("blocks", counts)(design):
            shorter = (one for one in payloads(each) if one.final_bits < design.final_bits)
            yield from shorter if each.blocks > design.blocks else ()

    moves: list[search.Move[Design]] = [payloads, search.along("blocks", counts), kinds]
    moves += [search.along("fineness", _FINENESS), more_blocks_fewer_bits]
    if request.q > 2 and not request.full_feedback:
        moves = [search.along("sample_share", _SAMPLE_SHARES), *moves]
        moves += [search.along("caution", _CAUTIONS)]
    search.climb(scorer.start, scorer.merit, moves, enough=0.01)
    unlike: dict[object, Scored] = {}
    for each in sorted(scorer.tried.values(), key=lambda each: -each.merit):
        unlike.setdefault((each.design.blocks, each.design.kind, each.design.final_bits), each)
    return [each for each in unlike.values() if each.merit > -math.inf][:5]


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
        blocks = min(2048, max(256, 1.4 * math.sqrt(n * math.log2(request.q))), n / 4)
    else:
        seeds = n * request.feedback / request.seed_symbols
        blocks = min(1024, 5 * math.sqrt(seeds), seeds / 6)
    return 1 << round(math.log2(max(1, blocks)))
