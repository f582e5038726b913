"""The attack on Bob's time: false endings, each of which he must unroll before he can reject it."""

import math

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.code.plan import Plan
from weldon_common.code.primitives.termination import TerminationCode
from weldon_common.code.stages.catalogue import catalogue
from weldon_common.code.stages.payload import Payload
from weldon_common.errors import UsageError
from weldon_james.jammer import View
from weldon_james.jammers.blind import fair_share
from weldon_james.jammers.bridge import Bridge
from weldon_james.jammers.informed import plan_of

#: In place of a symbol: a position that nothing has claimed, and one that a bridge will fill.
_FREE, _LATER = -1, -2


class Decoy:
    """Wastes Bob's time with fake termination words and fake headers.

    Each word makes Bob interpolate, and names an exact stage without errors. With full feedback it
    is as long as can be, and leaves him a huge payload to pick further headers from. Otherwise it
    is a bridge to belief propagation over most of the frame. Up to the share `share` of the budget
    plants them. The rest is uniform noise, so that the true stages are slow to decode as well.
    """

    def __init__(self, share: float = 1.0) -> None:
        if not 0 <= share <= 1:
            raise UsageError(f"share must be from 0 to 1, not {share}")
        self._share = share
        self._forgery: _Forgery

    def jam(self, view: View) -> Symbols:
        if view.index == 0:
            self._forgery = _Forgery(plan_of(view), self._share * view.budget, view.rng)
        forgery, length = self._forgery, view.plan.block
        if view.index < forgery.start:
            before = (forgery.start - view.index) * length
            return view.scatter(fair_share(view, view.budget - forgery.cost, before))
        wanted = forgery.wanted[len(view.sent) :][:length]
        if bridge := forgery.bridges.get(view.index + 1):
            wanted = bridge.last_block(view).astype(np.int16)
        changed = np.flatnonzero((wanted >= 0) & (wanted != view.block))[: view.budget]
        block = view.block.copy()
        block[changed] = wanted[changed]
        return block


class _Forgery:
    """The symbols that James wants Bob to get, from block `start` on, and what they will cost.

    All endings share their last symbols. From the shortest up, each takes as many of the free
    positions as bring it within its radius, or is passed over if there are too few.
    """

    def __init__(self, plan: Plan, budget: float, rng: np.random.Generator) -> None:
        self.plan, self.start, self.cost = plan, plan.blocks, 0
        self.wanted = np.full(plan.n, _FREE, np.int16)
        #: By the block before which each ends.
        self.bridges: dict[int, Bridge] = {}
        self._claimed = 0
        for code in plan.endings:
            self._plant(code, budget, rng)

    def _plant(self, code: TerminationCode, budget: float, rng: np.random.Generator) -> None:
        plan, q = self.plan, self.plan.q
        bridge = Bridge.before(plan, code)
        word = _fake_word(plan, code, bridge)
        if word is None:
            return
        spans = self.wanted[-code.length :][: len(word)]
        # Where he leaves Alice's symbol, it agrees with the word about one time in q.
        unset = np.count_nonzero(spans < 0)
        agreed = np.count_nonzero(spans == word) + max(0, unset / q - 3 * math.sqrt(unset / q))
        needed = max(0, math.ceil((len(word) - code.radius - agreed) / (1 - 1 / q)))
        free = np.flatnonzero(spans == _FREE)
        opening = bridge.first_symbols() if bridge else word[:0]
        claimed = self._claimed + needed + len(opening) + (plan.block if bridge else 0)
        cost = min(claimed, math.ceil(claimed * (1 - 1 / q) + 3 * math.sqrt(claimed / q)))
        if needed > len(free) or cost > budget:
            return
        chosen = rng.choice(free, needed, replace=False)
        spans[chosen] = word[chosen]
        self._claimed, self.cost = claimed, cost
        self.start = min(self.start, plan.blocks - code.length // plan.block)
        if bridge:
            self.wanted[bridge.start * plan.block :][: len(opening)] = opening
            self.wanted[(bridge.end - 1) * plan.block :][: plan.block] = _LATER
            self.bridges[bridge.end], self.start = bridge, min(self.start, bridge.start)


def _fake_word(plan: Plan, code: TerminationCode, bridge: Bridge | None) -> Symbols | None:
    """The spans of a word whose payload is one header. Under it Bob pops zeros: no errors."""
    shapes = catalogue(plan)
    room = plan.blocks - code.length // plan.block
    exacts = [
        (shape.bits, index)
        for index, shape in enumerate(shapes.shapes)
        if shape.kind == "exact" and shape.blocks < room
    ]
    payload = Payload(0)
    if exacts:
        shapes.push_header(payload, bridge.exact if bridge else max(exacts)[1], resent=False)
    if payload.value >> plan.final_bits:
        return None
    return code.encode(payload.value)[: code.points * code.span]
