"""The stage for the last few bytes: Alice says how far down Bob's list each piece lies.

An uncoded stage stops shrinking the payload at some hundred bits, which is more than a quick
termination code of large radius can carry. Here each piece of the payload is an inner word. To
push it down Bob's list, James must jam nearly all of it, and no copy or weight has to be named.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Floats, Integers, Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.code.primitives.inner import InnerCode, inner_code
from weldon_common.code.stages.payload import Payload
from weldon_common.code.stages.shape import Shape
from weldon_common.code.version_1.distribution import Distribution, lengths

#: A rank's cost to James is counted in these parts of a span.
COST_STEPS = 64
_TOP_FREQUENCY = 1 << 12


def rank_costs(q: int, piece_bits: int) -> Integers:
    """The least that James pays to put the true word at each rank."""
    inner = inner_code(q, piece_bits)
    span = COST_STEPS * inner.length
    return (span - inner.ceilings(span)) // inner.length


@functools.lru_cache(maxsize=64)
def rank_frequencies(q: int, piece_bits: int, tilt: int) -> tuple[int, ...]:
    """Each rank is less likely by a factor tilt/256 for every step that it costs James."""
    costs = rank_costs(q, piece_bits).tolist()
    return tuple(max(1, _TOP_FREQUENCY * tilt**cost >> 8 * cost) for cost in costs)


@functools.lru_cache(maxsize=64)
def _rank_distribution(q: int, piece_bits: int, tilt: int) -> Distribution:
    return Distribution(rank_frequencies(q, piece_bits, tilt))


@dataclass(frozen=True, kw_only=True)
class RankedStage1(Shape):
    """`pieces` inner words, laid over strata as in an exact stage."""

    kind = "ranked"

    pieces: int
    piece_bits: int
    tilt: int

    @property
    def inner(self) -> InnerCode:
        return inner_code(self.channel.q, self.piece_bits)

    @property
    def span(self) -> int:
        """The samples of each piece. It is never less than the inner code's length."""
        return self.blocks * self.channel.samples // self.pieces

    @property
    def size(self) -> int:
        return self.pieces * self.span

    @functools.cached_property
    def bits(self) -> int:
        return self.pieces * self.piece_bits

    @property
    def rank_bits(self) -> Floats:
        """The most bits that naming each rank takes."""
        return lengths(rank_frequencies(self.channel.q, self.piece_bits, self.tilt))

    @property
    def probes(self) -> int:
        return self.blocks * self.channel.samples

    @property
    def symbols_a_mismatch(self) -> float:
        return self.channel.stratum

    def mismatches(self, sent: Symbols, feedback: Sequence[Feedback]) -> int:
        return int(np.count_nonzero(self.noise(sent, feedback)))

    def send(self, payload: Payload) -> Symbols:
        return self._encode([payload.pop_bits(self.piece_bits) for _ in range(self.pieces)])

    def spread(self, data: Symbols) -> Symbols:
        return self.fill(data, self.channel.stratum)

    def ranks(self, sent: Symbols, feedback: Sequence[Feedback]) -> Integers:
        """Where each word that was sent stands in Bob's list for it, from 0."""
        words = self._lists(self.covered(sent)[:: self.channel.stratum])[:, :1]
        lists = self._lists(np.concatenate([answer.samples for answer in feedback]))
        ranks: Integers = (lists == words).argmax(axis=1)
        return ranks

    def describe(
        self, payload: Payload, sent: Symbols, feedback: Sequence[Feedback], level: int
    ) -> None:
        for rank in self.ranks(sent, feedback)[::-1]:
            self._distribution.push(payload, rank)

    def undo(self, payload: Payload, received: Symbols, seeds: Sequence[bytes]) -> Symbols:
        lists = self._lists(self.sample(received, seeds))
        words = [int(words[self._distribution.pop(payload)]) for words in lists]
        for word in reversed(words):
            payload.push_bits(word, self.piece_bits)
        return self._encode(words)

    @property
    def _distribution(self) -> Distribution:
        return _rank_distribution(self.channel.q, self.piece_bits, self.tilt)

    def _encode(self, words: list[int]) -> Symbols:
        return self.spread(self.inner.encode(np.array(words), self.span).ravel())

    def _lists(self, samples: Symbols) -> Integers:
        """For each piece, all inner words from the nearest to the farthest."""
        agreements = self.inner.agreements(samples[: self.size].reshape(self.pieces, self.span))
        return np.argsort(-agreements, axis=1, kind="stable")
