"""The shapes that a plan's stages may take, and the header that names one of them."""

import functools
from collections.abc import Iterator

from weldon_common.code.plan import Plan
from weldon_common.code.primitives.inner import inner_code
from weldon_common.code.stages.exact import ExactStage
from weldon_common.code.stages.payload import Distribution, Payload, lengths
from weldon_common.code.stages.ranked import RankedStage
from weldon_common.code.stages.shape import Shape
from weldon_common.code.stages.syndrome import SyndromeStage
from weldon_common.code.version_1 import slepian_wolf

_MOST_PIECES = 32
#: Under this, a repeated exact stage's header outweighs what it saves.
_FEWEST_EXACT_BITS = 64
_SYNDROME_COPIES = (2, 3, 4, 5, 6, 8, 12)
#: Repeating a syndrome stage's data buys samples, which longer stages have enough of.
_MOST_REPEATED_BLOCKS = 8
_TOP_FREQUENCY = 1 << 12


class Catalogue:
    """All shapes, in a fixed order, with a header for each and for a resend of each.

    A header's frequency falls with the square of its shape's size, so that headers are shortest
    where the payload is.
    """

    def __init__(self, plan: Plan) -> None:
        self.shapes = [shape for shape in _shapes(plan) if shape.blocks <= plan.blocks]
        self._headers: list[tuple[int, bool]] = []
        self._frequencies: list[int] = []
        smallest = min((shape.bits for shape in self.shapes), default=0)
        for index, shape in enumerate(self.shapes):
            frequency = max(2, _TOP_FREQUENCY * smallest**2 // shape.bits**2)
            self._headers.append((index, False))
            self._frequencies.append(frequency)
            if not isinstance(shape, RankedStage):
                self._headers.append((index, True))
                self._frequencies.append(frequency // 2)
        #: The most bits that each header takes, by (index of the shape, resent).
        self.header_bits = dict(zip(self._headers, lengths(self._frequencies), strict=True))

    @functools.cached_property
    def _distribution(self) -> Distribution:
        return Distribution(self._frequencies)

    def push_header(self, payload: Payload, index: int, *, resent: bool) -> None:
        payload.push_weighted(self._headers.index((index, resent)), self._distribution)

    def pop_header(self, payload: Payload) -> tuple[Shape, bool]:
        """The shape of the stage that the payload describes, and whether it was resent."""
        index, resent = self._headers[payload.pop_weighted(self._distribution)]
        return self.shapes[index], resent


@functools.lru_cache(maxsize=32)
def catalogue(plan: Plan) -> Catalogue:
    """The one shared `Catalogue` of a plan."""
    return Catalogue(plan)


def ladder(most: int, fineness: int) -> Iterator[int]:
    """1, 2, 3, ... up to `most`, each step about one part in `fineness` of the last number."""
    number = 1
    while number <= most:
        yield number
        number += max(1, number // fineness)


def _shapes(plan: Plan) -> Iterator[Shape]:
    channel = plan.channel
    word = inner_code(plan.q, plan.piece_bits).length
    pieces = max(1, plan.final_bits // plan.piece_bits)
    fewest = pieces
    # Where a word is longer than a block's samples, only the smallest payloads are worth ranking.
    while pieces <= _MOST_PIECES and (pieces == fewest or pieces * word <= 8 * plan.samples):
        blocks = -(-pieces * word // plan.samples)
        if blocks <= plan.blocks // 4:
            yield RankedStage(
                channel, blocks, pieces=pieces, piece_bits=plan.piece_bits, tilt=plan.tilt
            )
        pieces *= 2

    least_bits = max(plan.final_bits // 2, min(_FEWEST_EXACT_BITS, plan.samples), 1)
    repeated = (ExactStage(channel, 1, copies) for copies in ladder(plan.samples, 2) if copies > 1)
    yield from (shape for shape in repeated if shape.bits >= least_bits)
    whole = (ExactStage(channel, blocks) for blocks in ladder(plan.blocks, 24))
    yield from (shape for shape in whole if shape.bits >= least_bits)

    if not plan.full_feedback:
        syndromes = [SyndromeStage(channel, blocks) for blocks in ladder(plan.blocks, 24)]
        syndromes += [
            SyndromeStage(channel, blocks, copies)
            for copies in _SYNDROME_COPIES
            for blocks in range(1, _MOST_REPEATED_BLOCKS + 1)
        ]
        least = slepian_wolf.min_count(plan.q)
        yield from (shape for shape in syndromes if least <= shape.size <= slepian_wolf.MAX_COUNT)
