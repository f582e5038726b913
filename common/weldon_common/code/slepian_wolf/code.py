"""The code for one binary word: an LDPC syndrome, and an outer code over the graph's free bits."""

import functools
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Bits
from weldon_common.code.slepian_wolf.fine import Beliefs
from weldon_common.code.slepian_wolf.graph import Degrees, Graph, Words, build_graph, pack, unpack
from weldon_common.code.slepian_wolf.lanes import LANES
from weldon_common.code.slepian_wolf.outer import OuterCode
from weldon_common.code.slepian_wolf.propagation import Estimate, propagate

#: The outer code's radius, for words of up to 2^m bits.
_RADII = dict(enumerate([2, 3, 4, 6, 9, 11, 14, 18, 24, 32, 40, 48, 56, 64], start=9))
#: From this radius on, the outer code takes a random word for a near one less than once in 14!,
#: so it is tried as soon as the broken checks are down to so many times its radius.
_SURE_RADIUS, _BROKEN_A_RADIUS = 14, 2


def outer_code(columns: int) -> OuterCode:
    degree = (LANES * columns - 1).bit_length()
    return OuterCode(degree, _RADII[degree])


@functools.lru_cache(maxsize=64)
def overhead(columns: int) -> int:
    """The bits of a description besides the syndrome: the anchor and the outer code's sketch."""
    return 1 + outer_code(columns).bits


@dataclass(frozen=True)
class Code:
    graph: Graph
    outer: OuterCode

    @classmethod
    def draw(cls, degrees: Degrees, key: np.uint64) -> "Code":
        graph = build_graph(degrees, key)
        return cls(graph, outer_code(graph.columns))

    def describe(self, bits: Bits) -> Bits:
        words = pack(bits)
        anchor = np.array([self.graph.anchor(words)], np.uint8)
        sketch = self.outer.sketch(words[: self.graph.free])
        return np.concatenate([unpack(self.graph.syndrome(words)), anchor, sketch])

    def syndrome_in(self, description: Bits) -> Words:
        return pack(description[: LANES * self.graph.rows])

    def recover(self, beliefs: Beliefs, description: Bits) -> Bits | None:
        syndrome, radius = self.syndrome_in(description), self.outer.radius
        enough = _BROKEN_A_RADIUS * radius if radius >= _SURE_RADIUS else 0
        for estimate in propagate(self.graph, beliefs, syndrome, enough):
            if (bits := self.finish(estimate, description)) is not None:
                return bits
        return None

    def finish(self, estimate: Estimate, description: Bits) -> Bits | None:
        """Correct the estimate's free bits, and derive the others from them."""
        checks = LANES * self.graph.rows
        # Noise breaks far more checks than the few wrong bits that the outer code can mend.
        if estimate.unsatisfied > min(checks // 8, 32 * self.outer.radius):
            return None
        free = self.outer.correct(estimate.words[: self.graph.free], description[checks + 1 :])
        if free is None:
            return None
        words = self.graph.complete(free, int(description[checks]), self.syndrome_in(description))
        return None if words is None else unpack(words)
