"""The attack on Bob's time: false endings, each of which he must unroll before he can reject it."""

import math
from typing import Literal

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.code.endings import Ending
from weldon_common.code.endings.unique import UniqueEnding
from weldon_common.code.plan import AdaptivePlan, FixedPlan
from weldon_common.errors import UsageError
from weldon_james.jammer import Attack, View
from weldon_james.jammers.adaptive import Flood
from weldon_james.jammers.blind import fair_share
from weldon_james.jammers.ghosts import Ghosts, blend, most_blended
from weldon_james.jammers.informed import Aware
from weldon_james.jammers.savings import afford

#: He aims so much above the correlation that an ending asks for.
_MARGIN = 1.1
_MOST_WORDS = 256


class Decoy(Aware):
    """Wastes Bob's time with false endings, and false stages behind them.

    He takes over the end of the frame, with up to the share `share` of the budget. With `words`,
    he fills it with as many words of as many termination codes as their radii allow. With
    `fronts`, a unique ending gets only the spans that make Bob run its outer decoder, so more fit.
    With `ghosts`, he runs fake Alices there, whose payloads name the longest stage that Bob would
    try. By default he picks one of these for each frame. The rest of the budget is uniform noise,
    so that the true stages are slow to decode as well. In an adaptive transfer he is `flood`.
    """

    def __init__(
        self, share: float = 0.5, plant: Literal["words", "fronts", "ghosts", "either"] = "either"
    ) -> None:
        if not 0 <= share <= 1:
            raise UsageError(f"share must be from 0 to 1, not {share}")
        self._share, self._plant = share, plant
        self._start = self._reserve = 0
        self._flood = Flood()
        self._wanted: Attack

    def jam_adaptive(self, view: View, plan: AdaptivePlan) -> Symbols:
        return self._flood.jam_adaptive(view, plan)

    def jam_frame(self, view: View, plan: FixedPlan) -> Symbols:
        if view.index == 0:
            self._begin(plan, view)
        if view.index < self._start:
            before = (self._start - view.index) * view.plan.block
            return view.scatter(fair_share(view, view.budget - self._reserve, before))
        return afford(view, self._wanted(view))

    def _begin(self, plan: FixedPlan, view: View) -> None:
        # Alice's symbol is already the one that he wants about one time in q.
        a_block = min(1, 1.02 - 1 / plan.q) * plan.block
        blocks = min(plan.blocks, int(self._share * view.budget / a_block))
        self._start, self._reserve = plan.blocks - blocks, round(blocks * a_block)
        plants = ["words", "ghosts", *["fronts"] * isinstance(plan.endings[0], UniqueEnding)]
        plant = view.rng.choice(plants) if self._plant == "either" else self._plant
        if plant == "ghosts" and blocks:
            self._wanted = Ghosts(plan, self._start, view.rng).next_block
        else:
            rows = _words(plan, blocks, plant == "fronts", view.rng).reshape(blocks, plan.block)
            self._wanted = lambda view: rows[view.index - self._start]


def _words(plan: FixedPlan, blocks: int, fronts: bool, rng: np.random.Generator) -> Symbols:
    """The frame's last blocks. Each chosen code takes the front of its span."""
    wanted = np.zeros(blocks * plan.block, np.uint8)
    free = len(wanted)
    for code in reversed(plan.endings):
        read = code.geometry.length
        correlation = _MARGIN * (1 - code.radius / read / (1 - 1 / plan.q))
        if code.length > free or correlation > 1:
            continue
        share = _best_share(plan.q, correlation)
        taken, count = round(share * read), most_blended(plan.q, correlation / share)
        if fronts and isinstance(code, UniqueEnding):
            # Bob counts a span that is near no word as only half the inner distance.
            spared = code.radius // (code.code.inner.half + 1)
            taken, count = (code.spans - spared) * code.inner_length, 1
        wanted[-code.length :][:taken] = _crowd(plan, code, min(count, _MOST_WORDS), taken, rng)
        free = code.length - taken
    return wanted


def _best_share(q: int, correlation: float) -> float:
    """The share of a code's length that plants the most words, for the room that it leaves."""
    shares = np.linspace(correlation, 1, 20, endpoint=False).clip(0.01, 0.999).tolist()
    return float(max(shares, key=lambda s: most_blended(q, correlation / s) / -math.log(1 - s)))


def _crowd(
    plan: FixedPlan, code: Ending, count: int, length: int, rng: np.random.Generator
) -> Symbols:
    """The first symbols of so many random words with no gap, blended."""
    payloads = (
        int.from_bytes(rng.bytes(plan.final_bits)) % (1 << plan.final_bits) for _ in range(count)
    )
    width = min(length, code.period)
    return np.resize(blend(plan.q, (code.encode(each, width) for each in payloads), rng), length)
