"""The code for one binary word: an LDPC syndrome, and an outer code over the graph's free bits."""

from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Bits
from weldon_common.code.slepian_wolf.graph import Degrees, Graph, Words, build_graph
from weldon_common.code.slepian_wolf.lanes import LANES
from weldon_common.code.slepian_wolf.outer import OuterCode
from weldon_common.code.slepian_wolf.propagation import Beliefs, Estimate, propagate

#: The outer code's radius, for words of up to 2^m bits.
_RADII = {9: 2, 10: 3, 11: 4, 12: 6, 13: 9, 14: 11, 15: 14, 16: 18, 17: 24, 18: 32, 19: 40, 20: 48}


def outer_code(columns: int) -> OuterCode:
    degree = (LANES * columns - 1).bit_length()
    return OuterCode(degree, _RADII[degree])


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
        words = _pack(bits)
        anchor = np.array([self.graph.anchor(words)], np.uint8)
        sketch = self.outer.sketch(words[: self.graph.free])
        return np.concatenate([_unpack(self.graph.syndrome(words)), anchor, sketch])

    def recover(self, beliefs: Beliefs, description: Bits) -> Bits | None:
        syndrome = _pack(description[: LANES * self.graph.rows])
        return self.finish(propagate(self.graph, beliefs, syndrome), description)

    def finish(self, estimate: Estimate, description: Bits) -> Bits | None:
        """Correct the estimate's free bits, and derive the others from them."""
        checks = LANES * self.graph.rows
        # Noise breaks far more checks than the few wrong bits that the outer code can mend.
        if estimate.unsatisfied > min(checks // 8, 32 * self.outer.radius):
            return None
        free = self.outer.correct(estimate.words[: self.graph.free], description[checks + 1 :])
        if free is None:
            return None
        words = self.graph.complete(free, int(description[checks]), _pack(description[:checks]))
        return None if words is None else _unpack(words)


def _pack(bits: Bits) -> Words:
    return np.packbits(bits, bitorder="little").view("<u4")


def _unpack(words: Words) -> Bits:
    return np.unpackbits(words.astype("<u4").view(np.uint8), bitorder="little")
