"""A long ending, decoded to half its distance. It stands for the paper's Zyablov code."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from weldon_common.arrays import Integers, Symbols
from weldon_common.code.endings.long import LongEnding
from weldon_common.code.fields import whole
from weldon_common.code.limits import MAX_BLOCKS
from weldon_common.code.primitives import welch_berlekamp
from weldon_common.code.primitives.concatenated import Concatenation
from weldon_common.code.primitives.field import largest_field
from weldon_common.code.primitives.linear import LinearCode, linear_codes

#: More copies of each value mean fewer points. These multiples of the fewest copies are tried.
_COPIES = np.array([1, 2, 3, 4, 6, 8, 16, 64])[:, None]


@dataclass(frozen=True)
class UniqueEnding(LongEnding):
    """Bob decodes it by generalised minimum distance."""

    kind = "unique"
    payloads = tuple(size << shift for shift in range(5, 15) for size in (2, 3))

    @classmethod
    def gaps(cls, q: int, payload_bits: int) -> int:
        return MAX_BLOCKS

    @classmethod
    def largest_radius(cls, q: int, length: int, numbers: int) -> int:
        inner = _family(q)
        shared, field, spans = inner.k(numbers) - 1, 1 << inner.bits, length // inner.length
        rounds, rest = np.divmod(spans, field)
        apart = rounds * (field - shared) + np.maximum(0, rest - shared)
        return (max(0, int((inner.distance * apart).max())) - 1) // 2

    @classmethod
    def cheapest(cls, q: int, length: int, numbers: int, radius: int) -> Self:
        inner = _family(q)
        # Two words must differ in so many spans, beside the copies of the k − 1 values they share.
        k, apart = inner.k(numbers), 2 * max(0, radius) // inner.distance + 1
        fewest = -(-apart // np.maximum(1, (1 << inner.bits) - k + 1))
        most = np.minimum(apart, (length // inner.length - apart) // np.maximum(1, k - 1))
        copies = np.maximum(fewest, np.minimum(most, fewest * _COPIES))
        points, spans = k - 1 - (-apart // copies), apart + (k - 1) * copies
        fits = (points <= 1 << inner.bits) & (spans * inner.length <= length)
        work = np.where(fits, inner.cost(k, points, spans), np.inf)
        best = np.unravel_index(work.argmin(), work.shape)
        assert fits[best], "no unique ending has this radius"
        code = list(linear_codes(largest_field(q)).values())[best[1]]
        sizes = int(k[best[1]]), int(points[best]), int(spans[best])
        proven = Concatenation(code, *sizes[:2]).radius(sizes[2])
        return cls(q, length, proven, code.length, code.dimension, *sizes)

    @classmethod
    def read(cls, q: int, length: int, row: Sequence[Any]) -> Self:
        ending = super().read(q, length, row)
        whole("ending radius", ending.radius, 0, ending.code.radius(ending.spans))
        return ending

    @property
    def list_bound(self) -> int:
        return 1

    @property
    def work(self) -> int:
        sizes = np.array([[self.k], [self.points], [self.spans]])
        return int(_Family.of([self.code.inner]).cost(*sizes)[0])

    def _find(self, unmasked: Symbols) -> list[tuple[int, int]]:
        found = self.code.decode(unmasked, self.radius, self.spans)
        return [found] if found else []


class _Family(NamedTuple):
    """Inner codes, each an entry in these arrays."""

    length: Integers
    distance: Integers
    bits: Integers
    work: Integers

    @classmethod
    def of(cls, codes: Sequence[LinearCode]) -> Self:
        rows = [(code.length, code.distance, code.bits, code.work) for code in codes]
        return cls(*np.transpose(rows))

    def k(self, numbers: int) -> Integers:
        return np.maximum(1, -(-(numbers - 1).bit_length() // self.bits))

    def cost(self, k: Integers, points: Integers, spans: Integers) -> Integers:
        """The votes, a trial for each weight that they can have, and the word that is found."""
        weights = -(-spans // points) * self.distance // (2 - self.distance % 2)
        trials = np.minimum(weights, points - k + 1)
        return spans * self.work + welch_berlekamp.work(points, points + k, trials + 1)


@functools.cache
def _family(q: int) -> _Family:
    return _Family.of(list(linear_codes(largest_field(q)).values()))
