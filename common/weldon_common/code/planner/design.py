"""One choice of the code's free parameters, and the message that it guarantees."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weldon_common.code.channel import Channel
from weldon_common.code.plan import Plan
from weldon_common.code.planner import game, options, tail
from weldon_common.code.planner.endings import Endings
from weldon_common.code.planner.sampling import Luck
from weldon_common.code.stages.catalogue import Catalogue, Entry

#: The sizes of syndrome stages rise by one part in so many, in a search, in one on a short frame,
#: and in a plan.
_ROUGH_SIZES, _SHORT_SIZES, _FINE_SIZES = 4, 12, 24
#: The game is solved for payloads of up to so many frames.
_LONGEST_PAYLOAD = 2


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


class Solved(NamedTuple):
    entries: list[Entry]
    solution: game.Solution
    #: The discount that the message may have.
    room: float


class Appraisal:
    """A design on one channel, with the probability of failure that is allowed.

    A `rough` one is quicker, and good only for comparing designs. A `short` frame needs more care.
    """

    def __init__(
        self,
        channel: Channel,
        failure: float,
        design: Design,
        *,
        rough: bool = False,
        short: bool = False,
    ) -> None:
        self.channel, self.design = channel, design
        self.failure = 0.0 if channel.full_feedback else failure
        self.luck = Luck.on(channel, failure, design.boldness)
        self.endings = Endings(
            channel, design.final_bits, design.fineness, by_word=design.by_word, rough=rough
        )
        self._rough = rough
        self._sizes = tail.sizes_for(channel, design.final_bits)
        self.syndromes = options.syndrome_entries(
            channel, _FINE_SIZES if not rough else _SHORT_SIZES if short else _ROUGH_SIZES
        )
        self.syndrome_options = [
            options.syndrome_option(entry, failure, self.luck) for entry in self.syndromes
        ]
        #: The share of the headers' period that is left for tilted shapes.
        self.header_period = 1 - options.SYNDROME_SHARE * bool(self.syndromes)
        #: Only to see what the ending costs. No such appraisal is finished.
        self.ending_is_free = False

    def score(self, price: float) -> float:
        """The longest safe payload in bits, at this price a symbol.

        Where no payload is safe, the score is negative, and higher the nearer one comes.
        """
        solved = self.solve(price * self.channel.block)
        if solved is None:
            return -math.inf
        longest = solved.solution.longest(solved.room)
        if longest > self.design.final_bits:
            return longest
        # A payload that fits the termination code at once has no discount.
        return self.design.final_bits if solved.room >= 0 else solved.room / self.channel.block

    def finish(self, price: float, most_bytes: int | None = None) -> Plan | None:
        """The plan at this price a symbol, if it carries a byte."""
        channel, charge, final_bits = (
            self.channel,
            price * self.channel.block,
            self.design.final_bits,
        )
        solved = self.solve(charge)
        if solved is None or solved.room < 0:
            return None
        message_bytes = int(max(final_bits, solved.solution.longest(solved.room)) // 8)
        message_bytes = min(message_bytes, most_bytes or message_bytes)
        # No stage shrinks the payload by more than it sends, so the first blocks are always stages.
        to_send = max(0, 8 * message_bytes - final_bits)
        most_left = channel.blocks - int(to_send / (channel.block * math.log2(channel.q)))
        spare = solved.room - solved.solution.discount(8 * message_bytes)
        codes = self.endings.codes(charge, self.endings.discount(charge) + spare, most_left)
        if not message_bytes or not codes:
            return None
        # From a length with a larger discount than the message's and the budget, James has won.
        reach = solved.solution.longest(charge * channel.blocks + self.luck.allowance)
        return Plan(
            **vars(channel),
            message_bytes=message_bytes,
            failure=self.failure,
            price=charge,
            final_bits=final_bits,
            catalogue=catalogue_of(solved.entries, solved.solution, reach),
            endings=codes,
        )

    def solve(self, charge: float) -> Solved | None:
        channel, final_bits = self.channel, self.design.final_bits
        if not self.endings.possible:
            return None
        cost, credit = self.luck.prices(channel.stratum)
        links = tail.chain(
            channel,
            self._sizes,
            final_bits,
            price=charge,
            cost=cost,
            credit=credit,
            period=self.header_period,
        )
        tilted = [options.tilted_option(link, self.luck) for link in links]
        whole = charge * channel.blocks
        longest = _LONGEST_PAYLOAD * channel.n * math.log2(channel.q)
        solution = game.solve(
            [*tilted, *self.syndrome_options], charge, final_bits, longest, rough=self._rough
        )
        # Beyond the last limit Alice gives up, so there the bound must promise nothing.
        if solution is None or solution.discount(solution.limits[-1]) < whole:
            return None
        # James must need strictly more than his budget; the half also absorbs rounding.
        room = whole - channel.budget - self.luck.allowance - 0.5
        room -= 0 if self.ending_is_free else self.endings.discount(charge)
        return Solved([*(link.entry for link in links), *self.syndromes], solution, room)


def catalogue_of(entries: Sequence[Entry], solution: game.Solution, reach: float) -> Catalogue:
    """The entries that Alice uses on lengths up to `reach`, and where she changes between them."""
    choices = solution.choices[: max(1, np.searchsorted(solution.limits, reach))]
    ends = np.append(np.flatnonzero(choices[1:] != choices[:-1]), len(choices) - 1)
    used, numbers = np.unique(choices[ends], return_inverse=True)
    limits = solution.limits[np.append(0, ends + 1)]
    return Catalogue(
        tuple(entries[each] for each in used), tuple(limits.tolist()), tuple(numbers.tolist())
    )
