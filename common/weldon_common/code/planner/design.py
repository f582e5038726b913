"""One choice of the code's free parameters, and the message that it guarantees."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from weldon_common.code.channel import Channel
from weldon_common.code.plan import FixedPlan
from weldon_common.code.planner import game
from weldon_common.code.planner.endings import Endings
from weldon_common.code.planner.stage_game import SHORT_SIZES, StageGame, stage_game
from weldon_common.code.stages.catalogue import Catalogue, Entry


@dataclass(frozen=True)
class Design:
    """How the frame is cut up and sampled, and how its ending is coded."""

    blocks: int
    #: The share of the feedback, beside seeds, that goes to whole samples. The rest is a sketch.
    sample_share: float
    final_bits: int
    #: Whether the ending is one affine word, or a Reed-Solomon code.
    by_word: bool
    #: How closely the places where termination may begin are spaced.
    fineness: int
    #: See `Luck.on`.
    boldness: float = 1.0


@dataclass(frozen=True)
class Appraisal:
    """A design on one channel, with the probability of failure that is allowed."""

    stages: StageGame
    endings: Endings
    failure: float
    #: Only to see what the ending costs. No such appraisal is finished.
    free_ending: bool = False

    @classmethod
    def of(cls, channel: Channel, failure: float, design: Design, sizes: int) -> Self | None:
        """None if the design has no endings. See `stage_game` for `sizes`.

        With fewer than `SHORT_SIZES` the endings' radii are estimates, and it cannot be finished.
        """
        bits, rough = design.final_bits, sizes < SHORT_SIZES
        endings = Endings(channel, bits, design.fineness, by_word=design.by_word, rough=rough)
        if not endings.possible:
            return None
        stages = stage_game(channel, failure, bits, design.boldness, sizes)
        return cls(stages, endings, 0.0 if channel.full_feedback else failure)

    def score(self, price: float) -> float:
        """The longest safe payload in bits, at this price a symbol.

        Where no payload is safe, the score is negative, and higher the nearer one comes.
        """
        block, final_bits = self.stages.channel.block, self.stages.final_bits
        if (solved := self.stages.solve(price * block)) is None:
            return -math.inf
        room = self._room(price * block)
        if (longest := solved.solution.longest(room)) > final_bits:
            return longest
        # A payload that fits the termination code at once has no discount.
        return final_bits if room >= 0 else room / block

    def at_its_best(self, price: float) -> Self:
        """The same, solved more finely if that pays at this price. Near a stall it may not."""
        finest = replace(self, stages=replace(self.stages, resolution=game.FINEST))
        return max(self, finest, key=lambda each: each.score(price))

    def finish(self, price: float, most_bytes: int | None = None) -> FixedPlan | None:
        """The plan at this price a symbol, if it carries a byte."""
        stages, endings = self.stages, self.endings
        channel, final_bits, charge = (
            stages.channel,
            stages.final_bits,
            price * stages.channel.block,
        )
        solved, room = stages.solve(charge), self._room(charge)
        if solved is None or room < 0:
            return None
        message_bytes = int(max(final_bits, solved.solution.longest(room)) // 8)
        message_bytes = min(message_bytes, most_bytes or message_bytes)
        # No stage shrinks the payload by more than it sends, so the first blocks are always stages.
        to_send = max(0, 8 * message_bytes - final_bits)
        most_left = channel.blocks - int(to_send / (channel.block * math.log2(channel.q)))
        spare = room - solved.solution.discount(8 * message_bytes)
        codes = endings.codes(charge, endings.discount(charge) + spare, most_left)
        if not message_bytes or not codes:
            return None
        # From a length with a larger discount than the message's and the budget, James has won.
        reach = solved.solution.longest(charge * channel.blocks + stages.luck.allowance)
        return FixedPlan(
            **vars(channel),
            message_bytes=message_bytes,
            failure=self.failure,
            price=charge,
            final_bits=final_bits,
            catalogue=catalogue_of(solved.entries, solved.solution, reach),
            endings=codes,
        )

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
