"""One gear of an adaptive plan: the game in expectation, with repairs and repeated endings."""

import dataclasses
import itertools
import math
from collections.abc import Sequence

import numpy as np

from weldon_common.arrays import Floats
from weldon_common.code.adaptive.format import MOST_LINES
from weldon_common.code.adaptive.gear import HEADING_BITS, Gear, Lines, Mark, least
from weldon_common.code.adaptive.rateless import Rateless
from weldon_common.code.adaptive.stage import MARGIN_STEPS, WARY_DEVIATIONS, RepairableStage
from weldon_common.code.channel import Channel
from weldon_common.code.endings import Ending
from weldon_common.code.limits import MAX_TILTS
from weldon_common.code.planner import candidates, game, tilts
from weldon_common.code.planner.design import catalogue_of
from weldon_common.code.planner.luck import Luck
from weldon_common.code.primitives import weighted
from weldon_common.code.stages.catalogue import HEADER_PERIOD, Entry, header_bits
from weldon_common.code.stages.exact import ExactStage
from weldon_common.code.stages.syndrome import SyndromeStage
from weldon_common.code.strategy.replies import replies_to

#: No gear's rent is more than this share of its price.
MOST_RENT = 0.5
_MARK_FREQUENCY = HEADER_PERIOD >> 10
#: No wait adds more to the payload.
_WAIT_BITS = 32
#: Under full feedback, an exact stage of this many bits has a tilt for every noise.
_UNIVERSAL_BITS = 1500
_USUAL_MARGIN, _LEAST_MARGIN = 3.0, 2.0
#: The bound on the chance of a repair is about so many times the Gaussian density at the margin.
_STEERING = 12.0
#: Belief propagation crawls if the noise is nearer its limit than this, so a long stage gets up to
#: so many deviations to keep it there.
_BRISK_GAP, _BRISK_MARGIN = 0.007, 4.0
#: A repair is charged this many times its discount so far, until that is found to be enough.
_PRUDENCE = 1.2
_MOST_ROUNDS = 5
#: A thin margin has a bound only if Alice shuns syndromes. That may lengthen her transfer so much.
_DEAREST_BOUND = 1.5


class GearDesign:
    """A gear on a channel whose frame is as long as any stage need be."""

    def __init__(
        self,
        channel: Channel,
        ending: Ending,
        final_bits: int,
        unit: int | None = None,
        *,
        rough: bool = False,
        rateless: Rateless | None = None,
    ) -> None:
        """Only a higher gear is given a `unit`. `rateless` is the plan's try, if it has one."""
        self._rateless = rateless
        self._first, unit = unit is None, unit or 1
        self.channel, self.ending, self.final_bits, self.unit = channel, ending, final_bits, unit
        self.window, self._rough = ending.length // channel.block, rough
        self._sizes = tilts.sizes_for(channel, final_bits, unit)
        shapes = candidates.syndrome_shapes(channel, 4 if rough else 16 if self._first else 3, unit)
        self._syndromes = candidates.entries_of(channel, shapes)

    def solve(
        self, price: float, margin: float | None, first: Gear | None = None
    ) -> tuple[Gear, bool] | None:
        """The gear at this price a symbol, and whether its discount allows for every repair.

        `margin` is in deviations, or None for each stage's best. Repairs start in the `first` gear,
        which itself is solved until it pays for its own.
        """
        charge, channel = price * self.channel.block, self.channel
        period = (
            candidates.period_left(self._syndromes) - len(Mark) * _MARK_FREQUENCY / HEADER_PERIOD
        )
        spare = (
            math.log2(MAX_TILTS)
            * channel.full_feedback
            * (self._sizes.slopes == 0)
            * (self._sizes.sent >= _UNIVERSAL_BITS)
        )
        luck = Luck(channel.rho)
        chosen = tilts.chain(channel, self._sizes, self.final_bits, charge, luck, period, spare)
        chosen = [_universal(choice) for choice in chosen]

        def play(stages: Sequence[Entry], repair: Lines | None) -> Gear | None:
            priced = [candidates.priced_tilt(choice, luck) for choice in chosen]
            priced += [_repairable(entry, repair) for entry in stages]
            longest = 2 * channel.n * math.log2(channel.q)
            resolution = game.FINE if self._first and not self._rough else game.ROUGH
            solution = game.solve(priced, charge, self.final_bits, longest, resolution)
            # A higher gear is only for short payloads, on which the first one stalls.
            if solution is None or (self._first and solution.limits[-1] < longest / 2):
                return None
            return self._gear([*(choice.entry for choice in chosen), *stages], solution, charge)

        def stages_for(repair: Lines | None) -> list[Entry]:
            heavy = first.price if first else charge
            return [_with_margin(entry, margin, repair, heavy) for entry in self._syndromes]

        # James's savings in a higher gear count for less against the first gear's promise, and
        # those in a repair count in full.
        repair = _times(charge / first.price / (1 - MOST_RENT), first.discount) if first else None
        if (gear := play(stages_for(repair), repair)) is None:
            return None
        if first or not self._syndromes:
            return gear, True
        stages, free, usual = stages_for(gear.discount), gear, channel.n * math.log2(channel.q) / 2
        for _ in range(_MOST_ROUNDS):
            assumed = _times(_PRUDENCE, gear.discount)
            if (gear := play(stages, assumed)) is None:
                break
            dearer = least(gear.discount, usual) / least(free.discount, usual)
            if margin is not None and dearer > _DEAREST_BOUND:
                break
            lengths = np.array(gear.catalogue.limits)
            if self._rough or all(
                least(gear.discount, b) <= least(assumed, a) for a, b in _steps(lengths)
            ):
                return gear, True
        return free, False

    def _gear(self, entries: list[Entry], solution: game.Solution, charge: float) -> Gear | None:
        ending, window, price = self.ending, self.window, charge
        # She idles up to the window, and to a unit. Then come windows until her word is drawn.
        idle = price * (window + self.unit)
        # The one error more pays for the rare probes that make her shift too soon.
        last = 1 + idle + ending.geometry.most_saved_by_lot(ending.radius, ending.crowd)
        # If it never is, she goes back to stages, and each window must have paid its part of that.
        tries = ((ending.numbers >> self.final_bits) * self.unit - window) // window
        again = idle + solution.discount(self.final_bits + _WAIT_BITS)
        price = min(price, (ending.radius + 1 - again / tries) / window) if tries > 0 else 0
        if price <= 0:
            return None
        if self._first and (rateless := self._rateless):
            mark = header_bits(_MARK_FREQUENCY) + math.log2(rateless.longest + 1)
            last += price * (window - 1) + rateless.most_saved + solution.slopes.max() * mark
        marks = (_MARK_FREQUENCY,) * (len(Mark) - (self._rateless is None))
        catalogue = dataclasses.replace(catalogue_of(entries, solution, math.inf), marks=marks)
        # Any of the lines bounds the discount. Those that are least somewhere are enough.
        values = solution.intercepts + solution.slopes * solution.limits[:, None]
        kept = np.unique(values.argmin(axis=1))
        kept = kept[np.unique(np.linspace(0, len(kept) - 1, MOST_LINES // 2).round().astype(int))]
        lines = zip(
            solution.slopes[kept].tolist(),
            np.maximum(0, solution.intercepts[kept] + last).tolist(),
            strict=True,
        )
        return Gear(self.unit, window, self.final_bits, ending, catalogue, price, tuple(lines))


def _times(factor: float, lines: Lines) -> Lines:
    return tuple((factor * slope, factor * intercept) for slope, intercept in lines)


def _steps(lengths: Floats) -> list[tuple[float, float]]:
    """Lengths in pairs that are close together, and that cover the range between them."""
    grid = np.geomspace(HEADING_BITS, max(lengths[-1], 2 * HEADING_BITS), 400).tolist()
    return list(itertools.pairwise(grid))


def _universal(choice: tilts.ChosenTilt) -> tilts.ChosenTilt:
    """Under full feedback, give a long exact stage tilts for all noises beside its own."""
    shape = choice.entry.shape
    if (
        not (shape.channel.full_feedback and isinstance(shape, ExactStage))
        or shape.bits < _UNIVERSAL_BITS
    ):
        return choice
    q = shape.channel.q
    # Evenly spaced in the angle whose squared sine is the noise, they all lose about the same.
    angles = (
        (np.arange(MAX_TILTS - 1) + 0.25) / (MAX_TILTS - 1.75) * math.asin(math.sqrt(1 - 1 / q))
    )
    wrong = np.clip(np.sin(angles) ** 2 / (q - 1) * weighted.PERIOD, 1, weighted.PERIOD // q)
    shape = dataclasses.replace(shape, tilts=(*shape.tilts, *wrong.astype(int).tolist()))
    return choice._replace(entry=choice.entry._replace(shape=shape))


def _with_margin(entry: Entry, margin: float | None, repair: Lines | None, heavy: float) -> Entry:
    """The best margin is where one more deviation costs as much as the repairs that it saves.

    Past `heavy` errors a block, they cost far more, so even a `margin` that is given widens there.
    """
    shape = entry.shape
    assert isinstance(shape, SyndromeStage)
    channel = shape.channel
    wary = int(heavy * shape.blocks / shape.symbols_a_mismatch)
    if margin is None and repair is not None:
        noise, span = max(channel.rho, 0.02), shape.blocks * channel.covered
        deviation = math.sqrt(noise * shape.symbols_a_mismatch * span)
        revealed = min(1, 1.25 * deviation / (noise * span)) * shape.bits
        odds = (
            _STEERING * least(repair, revealed + HEADING_BITS) / (deviation * math.sqrt(math.tau))
        )
        margin = max(_LEAST_MARGIN, math.sqrt(2 * math.log(max(1, odds))))
        margin = min(
            WARY_DEVIATIONS, max(margin, min(_BRISK_MARGIN, _BRISK_GAP * span / deviation))
        )
    steps = round(MARGIN_STEPS * (_USUAL_MARGIN if margin is None else margin))
    fields = channel, shape.blocks, shape.copies, shape.letters, shape.code_name
    return entry._replace(shape=RepairableStage(*fields, margin=steps, wary_above=wary))


def _repairable(entry: Entry, repair: Lines | None) -> game.PricedShape:
    """Each reply costs James its mean errors, less what he saves on the repairs that follow."""
    shape, replies = entry.shape, replies_to(entry, 0)
    assert isinstance(shape, RepairableStage)
    costs: Floats = replies.mismatches.astype(np.float64) * shape.symbols_a_mismatch
    if repair is not None:
        costs -= shape.cost_of_repairs(repair)
    added = np.minimum(replies.bits, shape.bits + replies.resend_bits)
    kept = candidates.corners(costs, added)
    return game.PricedShape(
        candidates.family_of(shape), shape.blocks, shape.bits, costs[kept], added[kept]
    )
