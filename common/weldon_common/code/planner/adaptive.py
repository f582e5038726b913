"""From a request to an adaptive plan: the block, the slot, and a gear for each range of noise."""

import dataclasses
import itertools
import math
from dataclasses import dataclass
from functools import cache

from weldon_common.code.adaptive.gear import FINGERPRINT_BYTES, HEADING_BITS, Gear, least
from weldon_common.code.adaptive.rateless import Rateless
from weldon_common.code.adaptive.stage import WARY_DEVIATIONS
from weldon_common.code.bounds import capacity
from weldon_common.code.channel import SEED_BYTES, Channel
from weldon_common.code.limits import MAX_ADAPTIVE_BLOCKS, MAX_BLOCKS, MAX_FRAME
from weldon_common.code.plan import AdaptivePlan
from weldon_common.code.planner import rateless, search
from weldon_common.code.planner.feedback_split import channel_for
from weldon_common.code.planner.gear_endings import (
    MOST_LISTS_A_SLOT,
    higher_gears,
    reed_solomon_ending,
)
from weldon_common.code.planner.gears import MOST_RENT, GearDesign
from weldon_common.code.planner.request import Request
from weldon_common.errors import PlanError

#: A file is as few segments as memory allows: this many bits each, over the bits of a symbol.
_SEGMENT_BITS = 1 << 26
#: Whatever the hint, the plan is made for a noise between these shares of 1 − 1/q.
_LEAST_NOISE, _MOST_NOISE = 0.04, 0.44
#: A design is judged by its rate at the hinted noise, and this much by that at twice the noise.
#: Such caution is paid for in the tail, so a short segment has less of it.
_WEIGHT_OF_WORSE, _LONG_SEGMENT_BITS = 0.5, 8_000_000
#: The bound is for the worst James. Under even noise a transfer takes longer at a higher price, by
#: about this power of it. That is not so up to so many bits, where a try takes the tail's place.
_PRICE_POWER, _TAIL_BITS = 0.25, 1 << 18
#: The first gear's prices to try, as shares of the way from the noise to the stall fraction.
_PRICE_SHARES = (0.45, 0.6, 0.75, 0.9, 1.05, 1.2, 1.35)
#: The fine game now and then has no solution at just the price that the rough one liked. These
#: shares of that price are tried in turn.
_RETREATS = (1, 0.98, 0.95, 0.9)
_SLOTS = (2, 4, 8, 16, 32, 64)
#: Without full feedback, a segment of so many bits at most is short, and should go in one try. Its
#: slot is one block with so many bits of feedback, of which the seed and the verdict take 130.
_SHORT_BITS, _SHORT_SLOT_BITS = 1 << 14, 320
#: Its stages are only there to fall back on, so they have wide margins. In the higher gears they
#: have this one, so that the bounds there can allow for every repair.
_SAFE_MARGIN = 6.5
#: Gear by gear, the rent pays for the next gear in so many times the length that this would take at
#: the present price. A short segment waits longer in the second, which keeps its bound there low.
_WAITS, _SHORT_WAITS = (1.6, 1, 1), (1.6, 2.5, 1)
#: The first wait is no less than so many times the ideal length of a segment, or of a short one.
_LEAST_WAIT, _LEAST_SHORT_WAIT = 400, 100
#: The rent is at least this share of the price, and for a short segment about this one.
_LEAST_RENT, _SHORT_RENT = 0.005, 0.2
#: Alice bears an outage of so many times a segment's usual length, or if that is more, of
#: whichever comes first of these symbols and these blocks.
_OUTAGE, _LEAST_OUTAGE, _LEAST_OUTAGE_BLOCKS = 50, 1 << 27, 1 << 16
#: While the noise leaves her a chance, she goes on so many times as long.
_PATIENCE = 8
#: Each block is a message each way, and heavy noise calls for many symbols even in a short file.
_LEAST_BLOCK = 512
#: Of feedback for one block.
_FEW_BITS = 512
#: A proxy's window is about this share of a segment, and no more symbols than this.
_WINDOW_SHARE, _LONGEST_WINDOW = 1 / 4, 1 << 24


@dataclass(frozen=True)
class _Cut:
    """How the stream is cut up, and the first gear's price a symbol."""

    block: int
    slot: int
    price: float
    sample_share: float


def most_segment_bytes(q: int) -> int:
    return _SEGMENT_BITS // 8 // (1 if q in (2, 256) else 2)


def plan_for_segment(request: Request, size: int) -> AdaptivePlan:
    """The plan for segments of `size` bytes."""
    limit = 1 - 1 / request.q
    designer = _Designer(
        dataclasses.replace(
            request, rho=min(max(request.rho, _LEAST_NOISE * limit), _MOST_NOISE * limit)
        ),
        size,
    )
    cut, code = designer.cut_and_try()
    cuts = [dataclasses.replace(cut, price=cut.price * share) for share in _RETREATS] if cut else []
    solved = next(
        filter(None, (designer.first_gear(c, rough=False, code=code) for c in cuts)), None
    )
    if not cut or not solved:
        raise PlanError(
            f"no adaptive transfer can be planned at q = {request.q} and rho = {request.rho:g} "
            "with so little feedback; give a smaller rho, since it is only a hint, or more feedback"
        )
    channel, first, bounded = solved
    margin = _SAFE_MARGIN if designer.short else WARY_DEVIATIONS
    gears = _with_rents((first, *higher_gears(channel, first, code, margin)), designer, cut.block)

    usual = designer.usual_symbols
    outage = max(_OUTAGE * usual, min(_LEAST_OUTAGE, _LEAST_OUTAGE_BLOCKS * cut.block))
    give_up, outage = (
        min(MAX_ADAPTIVE_BLOCKS // 4, math.ceil((request.give_up or symbols) / cut.block))
        for symbols in (_PATIENCE * outage, outage)
    )
    window = request.n or min(usual * _WINDOW_SHARE, _LONGEST_WINDOW)
    blocks = min(MAX_BLOCKS, max(2 * cut.slot, round(window / cut.block / cut.slot) * cut.slot))
    framed = dataclasses.replace(channel, rho=request.rho, n=blocks * cut.block)
    return AdaptivePlan(
        **vars(framed),
        message_bytes=size,
        price=first.price - gears[0].rent,
        final_bits=first.final_bits,
        gears=gears,
        give_up=give_up,
        outage=outage,
        bounded=bounded,
        rateless=code,
    )


def _with_rents(gears: tuple[Gear, ...], designer: "_Designer", block: int) -> tuple[Gear, ...]:
    """A higher rent makes Alice shift sooner, and lowers the price that the plan can promise."""
    rented: list[Gear] = []
    ladder = _SHORT_WAITS if designer.short else _WAITS
    for (gear, higher), waits in zip(itertools.pairwise(gears), ladder, strict=False):
        share = min(MOST_RENT, (1 - gear.price / higher.price) / waits)
        if not rented:
            cost = least(higher.discount, min(designer.bits, _SHORT_BITS)) / higher.price
            wait = (_LEAST_SHORT_WAIT if designer.short else _LEAST_WAIT) * designer.ideal_symbols
            share = min(share, cost * block / wait)
        rented.append(dataclasses.replace(gear, rent=max(_LEAST_RENT, share) * gear.price))
    return (*rented, gears[-1])


class _Designer:
    def __init__(self, request: Request, size: int) -> None:
        self.request, self.bits = request, 8 * size + HEADING_BITS
        self.limit = 1 - 1 / request.q
        self.short = self.bits <= _SHORT_BITS and not request.full_feedback
        self.ideal_symbols = ideal = self.bits / (
            capacity(request.q, request.rho) * math.log2(request.q)
        )
        worse = min(2 * request.rho, (request.rho + self.limit) / 2)
        #: How much each noise counts when designs are compared.
        self.weights = {
            request.rho: 1.0,
            worse: _WEIGHT_OF_WORSE * min(1, self.bits / _LONG_SEGMENT_BITS),
        }
        #: With so many bits of feedback lost to the tail, a segment takes about this long.
        self.usual_symbols = 1.05 * ideal + 8000 / self._feedback_bits()

    def cut_and_try(self) -> tuple[_Cut | None, Rateless | None]:
        """A stream gets short slots. So does a short segment, if it then has a try."""
        request = self.request
        short = request.stream or self.short
        if (
            short
            and (cut := self._short_cut())
            and ((code := self._try_for(cut)) or request.stream)
        ):
            return cut, code
        cut = self._best_cut()
        return cut, self._try_for(cut) if cut else None

    def _try_for(self, cut: _Cut) -> Rateless | None:
        solved = self.first_gear(cut, rough=True)
        return solved and rateless.choose(
            *solved[:2], self.bits, self.weights, stream=self.request.stream
        )

    def _short_cut(self) -> _Cut | None:
        block = max(
            _LEAST_BLOCK, 8 * math.ceil(_SHORT_SLOT_BITS / self._feedback_bits() / 8 - 1e-9)
        )
        prices, merit = self._prices(), cache(self._merit)
        start = _Cut(block, 1, prices[min(2, len(prices) - 1)], 1.0)
        cut = search.climb(start, merit, [search.along("price", prices)], enough=0.02)
        return cut if merit(cut) > -math.inf else None

    def _prices(self) -> list[float]:
        prices = (search.price_at(self.request.q, self.request.rho, each) for each in _PRICE_SHARES)
        return [price for price in prices if price < 0.95 * self.limit]

    def _best_cut(self) -> _Cut | None:
        request = self.request
        if request.full_feedback:
            block = math.sqrt(self.usual_symbols) / 2
        else:  # A block's seed costs a share of the feedback, and its length a share of the tail.
            block = math.sqrt(self.usual_symbols * 8 * SEED_BYTES / self._feedback_bits()) / 12
            block = max(block, 24 * SEED_BYTES / self._feedback_bits())
        block = max(_LEAST_BLOCK, 1 << round(math.log2(block)))
        prices = self._prices()
        wanted = max(
            self.usual_symbols / 300, 8192 / math.log2(request.q), 400 / self._feedback_bits()
        )
        slot = min(_SLOTS, key=lambda slot: abs(math.log(slot * block / wanted)))
        moves = [search.along("price", prices), self._other_blocks, search.along("slot", _SLOTS)]
        if request.q > 2 and not request.full_feedback:
            moves.append(search.along("sample_share", (0.3, 0.45, 0.65, 1.0)))
        start, merit = _Cut(block, slot, prices[min(3, len(prices) - 1)], 1.0), cache(self._merit)
        for _ in range(3):
            if merit(cut := search.climb(start, merit, moves, enough=0.02)) > -math.inf:
                return cut
            start = _Cut(2 * start.block, _SLOTS[-2], prices[0], 1.0)
        return None

    def _other_blocks(self, cut: _Cut) -> list[_Cut]:
        pairs = [(2 * cut.block, max(_SLOTS[0], cut.slot // 2)), (cut.block // 2, 2 * cut.slot)]
        # Where seeds and verdicts take much of the feedback, a smaller step can pay.
        if not self.request.full_feedback and cut.block * self._feedback_bits() < _FEW_BITS:
            pairs += [
                (cut.block // 32 * 40, cut.slot),
                (cut.block + cut.block // 1024 * 8, cut.slot),
            ]
        return [
            dataclasses.replace(cut, block=b, slot=s)
            for b, s in pairs
            if s in _SLOTS
            and b >= _LEAST_BLOCK
            and b % self.request.block_unit == 0
            and b * MAX_BLOCKS // 2 > self.usual_symbols
        ]

    def _merit(self, cut: _Cut) -> float:
        """The objective for adaptive transfers: a mix of the rates that the first gear assures."""
        if not (solved := self.first_gear(cut, rough=True)):
            return -math.inf
        gear, request = solved[1], self.request
        price = gear.price / cut.block * (1 - _SHORT_RENT * self.short)
        if request.full_feedback:  # The last of the price is not worth a longer slot.
            price = min(price, (1 - _LEAST_RENT) * cut.price)
        power = _PRICE_POWER * (request.full_feedback or self.bits > _TAIL_BITS)
        room = sum(weight * max(0, price - noise) for noise, weight in self.weights.items())
        return float(room / least(gear.discount, self.bits) / price**power)

    def first_gear(
        self, cut: _Cut, *, rough: bool, code: Rateless | None = None
    ) -> tuple[Channel, Gear, bool] | None:
        request, length = self.request, cut.slot * cut.block
        found = reed_solomon_ending(request.q, length, math.ceil(cut.price * length))
        if found is None:
            return None
        ending, final_bits = found
        # Stages may be as long as the segment, and twice that after heavy noise.
        blocks = min(MAX_FRAME, 2 * self.bits / math.log2(request.q)) // cut.block + 64
        if request.feedback is not None and not request.full_feedback:
            verdicts = 8 * FINGERPRINT_BYTES * MOST_LISTS_A_SLOT / math.log2(request.q) / length
            if (left := request.feedback - verdicts) <= 0:
                return None
            request = dataclasses.replace(request, feedback=left)
        blocks = min(int(blocks), MAX_FRAME // cut.block)
        channel = channel_for(request, blocks * cut.block, blocks, cut.sample_share)
        if channel is None:
            return None
        margin = None if rough else request.margin
        if margin is None and self.short:
            margin = WARY_DEVIATIONS
        design = GearDesign(channel, ending, final_bits, rough=rough, rateless=code)
        solved = design.solve(cut.price, margin)
        return solved and (channel, *solved)

    def _feedback_bits(self) -> float:
        """For each forward symbol."""
        return (self.request.feedback or 1) * math.log2(self.request.q)
