"""The attack on Bob's time: false endings, each of which he must unroll before he can reject it."""

import math
from collections.abc import Iterator

import numpy as np

from common.arrays import Symbols
from common.codes.termination import TerminationCode
from common.errors import UsageError
from common.plan import Plan
from common.stages.catalogue import catalogue
from common.stages.payload import Payload
from james.jammer import View
from james.jammers.blind import fair_share
from james.jammers.informed import require_code

#: Marks a position that no decoy has claimed.
_FREE = -1


class Decoy:
    """Wastes Bob's time with fake termination words, whose headers name the longest stages.

    Each word makes Bob interpolate, and then run belief propagation over most of the frame until
    it gives up. Up to the share `share` of the budget plants them. The rest is uniform noise, so
    that the true stages are slow to decode as well.
    """

    def __init__(self, share: float = 0.5) -> None:
        if not 0 <= share <= 1:
            raise UsageError(f"share must be from 0 to 1, not {share}")
        self._share = share
        self._tail = np.empty(0, np.int16)
        self._reserve = 0

    def jam(self, view: View) -> Symbols:
        if view.index == 0:
            require_code(view)
            self._tail = _plant(view.plan, self._share * view.budget, view.rng)
            self._reserve = _cost(view.plan, self._tail)
        before = view.remaining - len(self._tail)
        if before > 0:
            return view.scatter(fair_share(view, view.budget - self._reserve, before))
        wanted = self._tail[-before : len(view.block) - before]
        changed = np.flatnonzero((wanted != _FREE) & (wanted != view.block))[: view.budget]
        block = view.block.copy()
        block[changed] = wanted[changed]
        return block


def _plant(plan: Plan, budget: float, rng: np.random.Generator) -> np.typing.NDArray[np.int16]:
    """The symbols that he wants at the end of the frame.

    All endings share their last symbols. From the shortest up, each takes as many of the free
    positions as bring it within its radius, or is passed over if there are too few.
    """
    tail = np.empty(0, np.int16)
    for code in plan.endings:
        wider = np.pad(tail, (code.length - len(tail), 0), constant_values=_FREE)
        spans = wider[: code.points * code.span]
        for word in _fake_words(plan, code):
            word = word[: len(spans)]
            free = np.flatnonzero(spans == _FREE)
            missing = len(spans) - code.radius - int(np.count_nonzero(spans == word))
            # What Alice sends agrees with the word in about one free position out of q.
            luck = 3 * math.sqrt(len(free) / plan.q)
            needed = max(0, math.ceil((missing - len(free) / plan.q + luck) / (1 - 1 / plan.q)))
            if missing > len(free):
                break
            claimed = rng.permutation(free)[:needed]
            spans[claimed] = word[claimed]
            if _cost(plan, wider) > budget:
                return tail
            tail = wider.copy()
    return tail


def _cost(plan: Plan, tail: np.typing.NDArray[np.int16]) -> int:
    """How many changes the tail takes, with three standard deviations to spare."""
    claimed = int(np.count_nonzero(tail != _FREE))
    return min(claimed, math.ceil(claimed * (1 - 1 / plan.q) + 3 * math.sqrt(claimed / plan.q)))


def _fake_words(plan: Plan, code: TerminationCode) -> Iterator[Symbols]:
    """Words whose payloads describe a stage that fills the frame before them, slowest first."""
    shapes = catalogue(plan)
    room = plan.blocks - code.length // plan.block
    fitting = [index for index, shape in enumerate(shapes.shapes) if shape.blocks <= room]
    for index in sorted(fitting, key=lambda index: -shapes.shapes[index].bits):
        # Under the header Bob pops zeros. For a syndrome that is the lowest level, whose long
        # checks make it the slowest to fail.
        payload = Payload(0)
        shapes.push_header(payload, index, resent=False)
        if not payload.value >> plan.final_bits:
            yield code.encode(payload.value)
