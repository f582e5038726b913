"""One choice of a fixed frame's free parameters, and the message that it guarantees.

The paper fixes each stage's length by a recursion (its Appendix B). Here the game does.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from weldon_common.code.channel import Channel
from weldon_common.code.endings import KINDS
from weldon_common.code.limits import MAX_ENDING_WORK, MAX_ENDINGS
from weldon_common.code.plan import FixedPlan
from weldon_common.code.planner import candidates, game, tilts
from weldon_common.code.planner.endings import Endings
from weldon_common.code.planner.feedback_split import channel_for
from weldon_common.code.planner.luck import Luck
from weldon_common.code.planner.request import Request
from weldon_common.code.stages.catalogue import Catalogue, Entry


@dataclass(frozen=True)
class Design:
    """How the frame is cut up and sampled, and how its ending is coded."""

    blocks: int
    #: The share of the feedback, beside seeds, that goes to whole samples. The rest is a sketch.
    sample_share: float
    #: The ending's row in `KINDS`, and its payload.
    kind: str
    final_bits: int
    #: How closely the places where an ending may begin are spaced.
    fineness: int
    #: See `Luck.on`.
    caution: float = 1.0


class Solved(NamedTuple):
    entries: list[Entry]
    solution: game.Solution


@dataclass(frozen=True, eq=False)
class StageGame:
    """It remembers its solutions, since designs that differ only in their endings share them."""

    channel: Channel
    final_bits: int
    luck: Luck
    tilted: tilts.Sizes
    syndromes: Sequence[Entry]
    priced_syndromes: Sequence[game.PricedShape]
    #: The share of the headers' period that is left for tilted shapes.
    header_period: float
    resolution: game.Resolution
    _solved: dict[float, Solved | None] = field(default_factory=dict, init=False)

    def solve(self, charge: float) -> Solved | None:
        """The game at this charge a block, or None if James can stall it."""
        if charge not in self._solved:
            self._solved[charge] = self._solve(charge)
        return self._solved[charge]

    def _solve(self, charge: float) -> Solved | None:
        channel, final_bits, luck = self.channel, self.final_bits, self.luck
        chain = tilts.chain(channel, self.tilted, final_bits, charge, luck, self.header_period)
        priced = [*(candidates.priced_tilt(each, luck) for each in chain), *self.priced_syndromes]
        longest = 2 * channel.n * math.log2(channel.q)
        solution = game.solve(priced, charge, final_bits, longest, self.resolution, lenient=True)
        # Beyond the last limit Alice gives up, so there the bound must promise nothing.
        if solution is None or solution.discount(solution.limits[-1]) < charge * channel.blocks:
            return None
        return Solved([*(each.entry for each in chain), *self.syndromes], solution)


@functools.lru_cache(maxsize=8)
def _stage_game(
    channel: Channel, failure: float, final_bits: int, caution: float, rough: bool
) -> StageGame:
    luck = Luck.on(channel, failure, caution)
    syndromes = candidates.entries_of(
        channel, candidates.syndrome_shapes(channel, 4 if rough else 24)
    )
    return StageGame(
        channel,
        final_bits,
        luck,
        tilts.sizes_for(channel, final_bits),
        syndromes,
        [candidates.priced_syndrome(entry, failure, luck) for entry in syndromes],
        header_period=candidates.period_left(syndromes),
        resolution=game.ROUGH if rough else game.FINE,
    )


@dataclass(frozen=True)
class Appraisal:
    """A design on one channel, with the probability of failure that is allowed."""

    stages: StageGame
    endings: Endings
    failure: float
    #: Only to see what the ending costs. No such appraisal is finished.
    free_ending: bool = False

    @classmethod
    def of(cls, request: Request, n: int, design: Design, *, rough: bool) -> Self | None:
        """None if the design cannot be built. A `rough` one is quicker, and cannot be finished."""
        channel = channel_for(request, n, design.blocks, design.sample_share)
        kind, bits = KINDS[design.kind], design.final_bits
        if channel is None or not kind.gaps(channel.q, bits):
            return None
        endings = Endings(channel, kind, bits, design.fineness, rough=rough)
        if len(endings.places) > MAX_ENDINGS:
            return None
        stages = _stage_game(channel, request.failure, bits, design.caution, rough)
        return cls(stages, endings, 0.0 if channel.full_feedback else request.failure)

    def score(self, price: float) -> float:
        """The longest safe payload in bits, at this price a symbol.

        If none that needs a stage is safe, the score is negative, and higher the nearer one comes.
        """
        block, final_bits = self.stages.channel.block, self.stages.final_bits
        if (solved := self.stages.solve(price * block)) is None:
            return -math.inf
        longest = solved.solution.longest(self._room(price * block))
        return longest if longest > final_bits else longest - final_bits

    def work(self, price: float) -> float:
        """About the steps that Bob takes, at worst, over the endings."""
        most_left = self._most_left(max(0, self.score(price)))
        return self.endings.work(price * self.stages.channel.block, most_left)

    def at_its_best(self, price: float) -> Self:
        """The same, solved more finely if that pays at this price. Near a stall it may not."""
        finest = replace(self, stages=replace(self.stages, resolution=game.FINEST))
        return max(self, finest, key=lambda each: each.score(price))

    def finish(self, price: float, most_bytes: int | None = None) -> FixedPlan | None:
        """The plan at this price a symbol, if it carries a byte."""
        stages, endings, channel = self.stages, self.endings, self.stages.channel
        charge = price * channel.block
        solved, room = stages.solve(charge), self._room(charge)
        if solved is None or room < 0 or self.score(price) <= 0:
            return None
        message_bytes = int(self.score(price) // 8)
        message_bytes = min(message_bytes, most_bytes or message_bytes)
        spare = room - solved.solution.discount(8 * message_bytes)
        most_left = self._most_left(8 * message_bytes)
        codes = endings.codes(charge, endings.discount(charge) + spare, most_left)
        if not message_bytes or not 0 < sum(code.work for code in codes) <= MAX_ENDING_WORK:
            return None
        # From a length with a larger discount than the message's and the budget, James has won.
        reach = solved.solution.longest(charge * channel.blocks + stages.luck.allowance)
        return FixedPlan(
            **vars(channel),
            message_bytes=message_bytes,
            failure=self.failure,
            price=charge,
            final_bits=stages.final_bits,
            catalogue=catalogue_of(solved.entries, solved.solution, reach),
            endings=tuple(codes),
        )

    def _most_left(self, bits: float) -> int:
        """No stage shrinks the payload by more than it sends, so the first blocks are stages."""
        channel, to_send = self.stages.channel, max(0, bits - self.stages.final_bits)
        return channel.blocks - int(to_send / (channel.block * math.log2(channel.q)))

    def _room(self, charge: float) -> float:
        """The discount that the message may have."""
        channel = self.stages.channel
        # James must need strictly more than his budget; the half also absorbs rounding.
        room = charge * channel.blocks - channel.budget - self.stages.luck.allowance - 0.5
        return room - (0 if self.free_ending else self.endings.discount(charge))


def catalogue_of(entries: Sequence[Entry], solution: game.Solution, reach: float) -> Catalogue:
    """The entries that Alice uses on lengths up to `reach`, and where she changes between them."""
    choices = solution.choices[: max(1, np.searchsorted(solution.limits, reach))]
    ends = np.append(np.flatnonzero(choices[1:] != choices[:-1]), len(choices) - 1)
    used, numbers = np.unique(choices[ends], return_inverse=True)
    limits = solution.limits[np.append(0, ends + 1)]
    return Catalogue(
        tuple(entries[each] for each in used), tuple(limits.tolist()), tuple(numbers.tolist())
    )
