"""Short random linear codes over the integers modulo q, list-decoded by brute force.

A code of low rate is decoded by trying every codeword, and one of high rate by a table of every
error pattern. Both find all codewords within the radius, and both bound their own lists.
"""

import functools
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from weldon.paper.feasibility import require, require_short
from weldon.paper.words import add, patterns, place_values, shell_size, subtract, to_digits
from weldon_common.arrays import Integers, Symbols
from weldon_common.code.expansion import uniform

#: Symbols in a codebook, or in a table of error patterns.
MOST_CELLS = 2**25
#: A small code is the best of several draws, which together fill about this many cells.
_DRAWING_CELLS = 2**21
_MOST_DRAWS = 16


class ShortCode(ABC):
    """Systematic, with the message first."""

    #: No two codewords are closer.
    distance: int
    #: Entry j bounds the list when j ≤ radius symbols changed. The last bounds every list.
    list_sizes: tuple[int, ...]

    def __init__(self, q: int, generator: Symbols, radius: int) -> None:
        self.q, self.generator, self.radius = q, generator, radius
        self.dimension, self.length = len(generator), len(generator[0])
        # Bob's guesses share most of their inner words.
        self._remembered = functools.lru_cache(maxsize=1024)(self._search)

    def encode(self, messages: Symbols) -> Symbols:
        return (messages.astype(np.int64) @ self.generator % self.q).astype(np.uint8)

    def decode(self, word: Symbols) -> tuple[Symbols, int]:
        """The messages within the radius, one to a row, and the fewest errors there can be."""
        return self._remembered(word.tobytes())

    def _search(self, octets: bytes) -> tuple[Symbols, int]:
        messages, distances = self._nearby(np.frombuffer(octets, np.uint8))
        return messages, int(distances.min(initial=self.radius + 1))

    @abstractmethod
    def ambiguous_error(self) -> Symbols:
        """A lightest error that puts a second message on the list, for a code that has lists."""

    @abstractmethod
    def _nearby(self, word: Symbols) -> tuple[Symbols, Integers]:
        """The messages within the radius, and their distances."""


class CodebookCode(ShortCode):
    """The radius is half the distance unless given."""

    def __init__(self, q: int, dimension: int, length: int, radius: int | None = None) -> None:
        generator, self._planes, weights = _best_codebook(q, dimension, length)
        self.distance = int(weights[1:].min())
        super().__init__(q, generator, (self.distance - 1) // 2 if radius is None else radius)
        # A wrong word on the list is within errors + radius of the right one.
        within = np.cumsum(np.bincount(weights, minlength=2 * self.radius + 1))
        self.list_sizes = tuple(within[self.radius : 2 * self.radius + 1].tolist())
        self._lightest = 1 + int(weights[1:].argmin())

    def ambiguous_error(self) -> Symbols:
        error = self.encode(to_digits(self.q, self._lightest, self.dimension))
        error[np.flatnonzero(error)[: self.radius]] = 0
        return error

    def _nearby(self, word: Symbols) -> tuple[Symbols, Integers]:
        distances = _weights(self._planes ^ _bit_planes(self.q, word[None]))
        near = np.flatnonzero(distances <= self.radius)
        messages = near[:, None] // place_values(self.q, self.dimension) % self.q
        return messages.astype(np.uint8), distances[near]


class SyndromeCode(ShortCode):
    """With more `effort`, it is the best of more draws."""

    def __init__(self, q: int, dimension: int, length: int, radius: int, effort: int = 1) -> None:
        cells = shell_size(q, length, range(radius + 1)) * length
        require(cells, MOST_CELLS, "the inner table would hold {} symbols", "lower --inner-radius")
        require_short(q, length - dimension, "raise --inner-rate or lower --fold")
        errors = np.vstack([patterns(q, length, weight) for weight in range(radius + 1)])
        generators = _generators(q, dimension, length, -(-cells // effort))
        drawn = ((generator, _syndromes(q, generator, errors)) for generator in generators)
        generator, syndromes = max(drawn, key=lambda pair: len(np.unique(pair[1])))
        super().__init__(q, generator, radius)
        order = np.argsort(syndromes, kind="stable")
        self._errors, self._syndromes = errors[order], syndromes[order]
        self._weights = np.count_nonzero(self._errors, axis=1)

        # Two patterns with one syndrome differ by a codeword. Within a syndrome, light ones lead.
        shared = np.flatnonzero(np.diff(self._syndromes) == 0)
        sums = self._weights[shared] + self._weights[shared + 1]
        self.distance = int(sums.min(initial=2 * radius + 1))
        counts = np.unique(self._syndromes, return_counts=True)[1]
        sizes = np.repeat(counts, counts)
        self.list_sizes = tuple(int(sizes[self._weights <= j].max()) for j in range(radius + 1))
        self._shared = sizes > 1

    def ambiguous_error(self) -> Symbols:
        return np.array(self._errors[self._shared][self._weights[self._shared].argmin()])

    def _nearby(self, word: Symbols) -> tuple[Symbols, Integers]:
        syndrome = _syndromes(self.q, self.generator, word[None])[0]
        same = slice(*np.searchsorted(self._syndromes, [syndrome, syndrome + 1]))
        return subtract(self.q, word, self._errors[same])[:, : self.dimension], self._weights[same]


def _generators(q: int, dimension: int, length: int, cells: int) -> list[Symbols]:
    generators = []
    for attempt in range(min(_MOST_DRAWS, max(1, _DRAWING_CELLS // cells))):
        checks = uniform(b"", f"inner code {attempt}", dimension * (length - dimension), q)
        blocks = [np.eye(dimension), checks.reshape(dimension, length - dimension)]
        generators.append(np.hstack(blocks).astype(np.uint8))
    return generators


def _syndromes(q: int, generator: Symbols, words: Symbols) -> Integers:
    dimension, length = generator.shape
    expected = words[:, :dimension].astype(np.float64) @ generator[:, dimension:]
    differences = (words[:, dimension:] - expected.astype(np.int32)) % q
    return np.asarray(differences @ place_values(q, length - dimension))


@functools.lru_cache(maxsize=64)
def _best_codebook(
    q: int, dimension: int, length: int
) -> tuple[Symbols, NDArray[np.uint64], Integers]:
    """A generator, with its codewords' bit planes and weights in the order of their messages."""
    cells = q**dimension * length
    require(cells, MOST_CELLS, "the inner codebook would hold {} symbols", "lower --fold")
    drawn = []
    for generator in _generators(q, dimension, length, cells):
        words = np.zeros((1, length), np.uint8)
        for row in generator:
            multiples = (np.outer(np.arange(q), row) % q).astype(np.uint8)
            words = add(q, multiples[:, None], words).reshape(-1, length)
        planes = _bit_planes(q, words)
        drawn.append((generator, planes, _weights(planes)))
    return max(drawn, key=lambda code: int(code[2][1:].min()))


def _bit_planes(q: int, words: Symbols) -> NDArray[np.uint64]:
    """Indexed by the bit of a symbol, the group of 64 positions, and the word."""
    words = np.pad(words, ((0, 0), (0, -words.shape[1] % 64)))
    planes = [np.packbits(words & (1 << bit), axis=1) for bit in range((q - 1).bit_length())]
    return np.ascontiguousarray(np.array(planes).view(np.uint64).transpose(0, 2, 1))


def _weights(planes: NDArray[np.uint64]) -> Integers:
    return np.asarray(np.bitwise_count(np.bitwise_or.reduce(planes)).sum(axis=0, dtype=np.int64))
