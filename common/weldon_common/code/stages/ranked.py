"""The stage for short payloads: each piece is a code word, and Alice names it in Bob's ranking.

An uncoded stage needs a payload as long as a block's samples, and at high noise it saves too little
to pay for its header. To make a word of an affine code costly to name, James must jam nearly all
of it. docs/proofs.md bounds the description, under "Descriptions".
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from weldon_common.arrays import Floats, Integers, Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.code.primitives import weighted
from weldon_common.code.primitives.affine import AffineCode, affine_code, tally
from weldon_common.code.stages.payload import DeadEnd, Payload
from weldon_common.code.stages.tilted import TiltedShape

MOST_PIECES = 1 << 16
MOST_PIECE_WORDS = 1 << 16
#: In all of a stage's pieces together.
MOST_SCORES = 1 << 22


def clean_bits(
    per_error: ArrayLike, span: ArrayLike, alphabet: ArrayLike, words: ArrayLike, energy: ArrayLike
) -> Floats:
    """A bound on log2 Σ 2^(−per_error × distance), over a code's words, for any received span."""
    alphabet, words = np.asarray(alphabet), np.asarray(words)
    opposite = np.log(2) * np.multiply(per_error, span)
    repeated = 1 + (alphabet - 1) * np.exp(-opposite)
    unrelated = opposite * (alphabet - 1) / alphabet
    curvature = unrelated**2 / (2 * (alphabet - 1)) - 1 - unrelated
    affine = energy + (words + energy * curvature) * np.exp(-unrelated)
    bits: Floats = np.log2(np.where(words == alphabet, repeated, affine))
    return bits


@functools.lru_cache(maxsize=4096)
def _clean_piece(per_error: float, span: int, alphabet: int, words: int, energy: float) -> float:
    return float(clean_bits(per_error, span, alphabet, words, energy) + weighted.word_slack(words))


@dataclass(frozen=True, kw_only=True)
class RankedStage(TiltedShape):
    """`pieces` words of an affine code. A tilt is the bits an error, in `weighted.TILT_UNIT`."""

    kind = "ranked"

    pieces: int
    slopes: int

    @functools.cached_property
    def code(self) -> AffineCode:
        return affine_code(self.channel.q, self.slopes)

    @functools.cached_property
    def span(self) -> int:
        """The samples of each piece."""
        return self.blocks * self.channel.samples // self.pieces

    @property
    def size(self) -> int:
        return self.pieces * self.span

    @functools.cached_property
    def bits(self) -> float:
        return self.pieces * math.log2(self.code.words)

    def line(self, tilt: int) -> tuple[float, float]:
        code, per_error = self.code, tilt / weighted.TILT_UNIT
        energy = float(code.energy(self.span))
        return self.pieces * _clean_piece(
            per_error, self.span, code.alphabet, code.words, energy
        ), per_error

    def send(self, payload: Payload) -> Symbols:
        choices = self.code.words
        return self._encode(np.array([payload.pop(choices) for _ in range(self.pieces)]))

    def describe(
        self, payload: Payload, sent: Symbols, feedback: Sequence[Feedback], level: int
    ) -> None:
        words = self._agreements(self.covered(sent)[:: self.channel.stratum]).argmax(axis=1)
        agreements = self._agreements(np.concatenate([answer.samples for answer in feedback]))
        choice = self.best_tilt(self._errors(agreements, words))
        payload.value = weighted.push_words(payload.value, agreements, self.tilts[choice], words)
        payload.push(choice, len(self.tilts))

    def undo(self, payload: Payload, received: Symbols, seeds: Sequence[bytes]) -> Symbols:
        tilt = self.pop_tilt(payload)
        agreements = self._agreements(self.sample(received, seeds))
        if (popped := weighted.pop_words(payload.value, agreements, tilt)) is None:
            raise DeadEnd
        payload.value, words = popped
        payload.spend(self._errors(agreements, words) * tilt / weighted.TILT_UNIT)
        choices = self.code.words
        for word in reversed(words.tolist()):
            payload.push(word, choices)
        payload.room += self.bits
        return self._encode(words)

    def _encode(self, words: Integers) -> Symbols:
        return self.spread(self.code.encode(words, self.span).ravel())

    def _agreements(self, samples: Symbols) -> Integers:
        rows = samples[: self.size].reshape(self.pieces, self.span)
        return self.code.agreements(tally(rows, self.code.length, self.channel.q))

    def _errors(self, agreements: Integers, words: Integers) -> int:
        return self.size - int(agreements[np.arange(self.pieces), words].sum())
