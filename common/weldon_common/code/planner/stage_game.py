"""The stages of a fixed frame, and the game that is played with them. It knows no ending."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from weldon_common.code.channel import Channel
from weldon_common.code.planner import game, options, tail
from weldon_common.code.stages.catalogue import Entry
from weldon_common.code.strategy.sampling import Luck

#: The sizes of syndrome stages rise by one part in so many, in a search, in one on a short frame,
#: and in a plan.
ROUGH_SIZES, SHORT_SIZES, FINE_SIZES = 4, 12, 24
#: The game is solved for payloads of up to so many frames.
_LONGEST_PAYLOAD = 2


class Solved(NamedTuple):
    entries: list[Entry]
    solution: game.Solution


@dataclass(frozen=True, eq=False)
class StageGame:
    """It remembers its solutions, since designs that differ only in their endings share them."""

    channel: Channel
    final_bits: int
    luck: Luck
    tilted: tail.Sizes
    syndromes: Sequence[Entry]
    syndrome_options: Sequence[game.PricedShape]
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
        channel, final_bits = self.channel, self.final_bits
        cost, credit = self.luck.prices(channel.stratum)
        links = tail.chain(
            channel,
            self.tilted,
            final_bits,
            price=charge,
            cost=cost,
            credit=credit,
            period=self.header_period,
        )
        tilted = [options.tilted_option(link, self.luck) for link in links]
        longest = _LONGEST_PAYLOAD * channel.n * math.log2(channel.q)
        priced = [*tilted, *self.syndrome_options]
        solution = game.solve(
            priced, charge, final_bits, longest, self.resolution, high_floors=True
        )
        # Beyond the last limit Alice gives up, so there the bound must promise nothing.
        if solution is None or solution.discount(solution.limits[-1]) < charge * channel.blocks:
            return None
        return Solved([*(link.entry for link in links), *self.syndromes], solution)


@functools.lru_cache(maxsize=8)
def stage_game(
    channel: Channel, failure: float, final_bits: int, boldness: float, sizes: int
) -> StageGame:
    """`boldness` is that of `Luck.on`. The game is rough unless its `sizes` are `FINE_SIZES`."""
    shapes = [*options.syndrome_shapes(channel, sizes), *options.shortest_syndromes(channel)]
    luck = Luck.on(channel, failure, boldness)
    syndromes = options.entries_of(channel, list(dict.fromkeys(shapes)))
    return StageGame(
        channel,
        final_bits,
        luck,
        tail.sizes_for(channel, final_bits),
        syndromes,
        [options.syndrome_option(entry, failure, luck) for entry in syndromes],
        header_period=options.period_left(syndromes),
        resolution=game.ROUGH if sizes < FINE_SIZES else game.FINE,
    )
