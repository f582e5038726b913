"""The shapes that a plan's stages may take, and the header that names one of them."""

import functools
from collections.abc import Iterator

from weldon_common.code.channel import Channel
from weldon_common.code.primitives.inner import inner_code
from weldon_common.code.primitives.ladder import ladder
from weldon_common.code.stages.payload import DeadEnd, Payload
from weldon_common.code.stages.shape import LEAST_SHARE, Shape
from weldon_common.code.version_1 import slepian_wolf
from weldon_common.code.version_1.distribution import Distribution, lengths
from weldon_common.code.version_1.exact import ExactStage1
from weldon_common.code.version_1.ranked import RankedStage1
from weldon_common.code.version_1.syndrome import SyndromeStage1

_MOST_PIECES = 32
#: Under this, a repeated exact stage's header outweighs what it saves.
_FEWEST_EXACT_BITS = 64
_SYNDROME_COPIES = (2, 3, 4, 5, 6, 8, 12)
#: Repeating a syndrome stage's data buys samples, which longer stages have enough of.
_MOST_REPEATED_BLOCKS = 8
_TOP_FREQUENCY = 1 << 12


class Catalogue1:
    """All shapes, in a fixed order, with a header for each and for a resend of each.

    A header's frequency falls with the square of its shape's size, so that headers are shortest
    where the payload is.
    """

    def __init__(self, channel: Channel, final_bits: int, piece_bits: int, tilt: int) -> None:
        shapes = _shapes(channel, final_bits, piece_bits, tilt)
        self.shapes = [shape for shape in shapes if shape.blocks <= channel.blocks]
        self._headers: list[tuple[int, bool]] = []
        self._frequencies: list[int] = []
        smallest = min((shape.bits for shape in self.shapes), default=0)
        for index, shape in enumerate(self.shapes):
            frequency = max(2, _TOP_FREQUENCY * int(smallest) ** 2 // int(shape.bits) ** 2)
            self._headers.append((index, False))
            self._frequencies.append(frequency)
            if not isinstance(shape, RankedStage1):
                self._headers.append((index, True))
                self._frequencies.append(frequency // 2)
        #: The most bits that each header takes, by (index of the shape, resent).
        self.header_bits = dict(zip(self._headers, lengths(self._frequencies), strict=True))

    @functools.cached_property
    def _distribution(self) -> Distribution:
        return Distribution(self._frequencies)

    def push_header(self, payload: Payload, index: int, *, resent: bool) -> None:
        self._distribution.push(payload, self._headers.index((index, resent)))

    def pop_header(self, payload: Payload) -> tuple[int, bool]:
        if not self.shapes:
            raise DeadEnd
        return self._headers[self._distribution.pop(payload)]

    def shape(self, index: int) -> Shape:
        return self.shapes[index]

    def lengths(self, index: int) -> tuple[float, float]:
        return -1, LEAST_SHARE * self.shapes[index].bits


def _shapes(channel: Channel, final_bits: int, piece_bits: int, tilt: int) -> Iterator[Shape]:
    word = inner_code(channel.q, piece_bits).length
    pieces = max(1, final_bits // piece_bits)
    fewest = pieces
    # Where a word is longer than a block's samples, only the smallest payloads are worth ranking.
    while pieces <= _MOST_PIECES and (pieces == fewest or pieces * word <= 8 * channel.samples):
        blocks = -(-pieces * word // channel.samples)
        if blocks <= channel.blocks // 4:
            yield RankedStage1(channel, blocks, pieces=pieces, piece_bits=piece_bits, tilt=tilt)
        pieces *= 2

    least_bits = max(final_bits // 2, min(_FEWEST_EXACT_BITS, channel.samples), 1)
    repeated = (
        ExactStage1(channel, 1, copies) for copies in ladder(channel.samples, 2) if copies > 1
    )
    yield from (shape for shape in repeated if shape.bits >= least_bits)
    whole = (ExactStage1(channel, blocks) for blocks in ladder(channel.blocks, 24))
    yield from (shape for shape in whole if shape.bits >= least_bits)

    if not channel.full_feedback:
        syndromes = [SyndromeStage1(channel, blocks) for blocks in ladder(channel.blocks, 24)]
        syndromes += [
            SyndromeStage1(channel, blocks, copies)
            for copies in _SYNDROME_COPIES
            for blocks in range(1, _MOST_REPEATED_BLOCKS + 1)
        ]
        least = slepian_wolf.min_count(channel.q)
        yield from (shape for shape in syndromes if least <= shape.size <= slepian_wolf.MAX_COUNT)
