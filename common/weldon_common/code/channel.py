"""The channel: a frame's size, James's budget, and what Bob says back. It knows no code."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from weldon_common.arrays import Integers
from weldon_common.code import expansion

SEED_BYTES = 8
#: Bob holds a few copies of the symbols, and the bits they carry, while he unrolls a frame.
_BYTES_PER_SYMBOL = 12
_BYTES_PER_BIT = 4


def budget_for(rho: float, n: int) -> int:
    """⌊ρn⌋, reading ρ as the simple fraction that was meant: 0.29 × 100 is 29."""
    return math.floor(Fraction(rho).limit_denominator(10**9) * n)


def decode_memory(q: int, n: int) -> int:
    """An upper estimate of the bytes that Bob needs for one frame."""
    return n * (_BYTES_PER_SYMBOL + _BYTES_PER_BIT * (q - 1).bit_length())


@dataclass(frozen=True)
class Channel:
    """Frames of `n` symbols out of `q`, in blocks that Bob answers one by one."""

    q: int
    rho: float
    n: int
    block: int
    #: Bob samples one symbol from each run of this many. Full feedback is a stratum of one.
    stratum: int

    @property
    def blocks(self) -> int:
        return self.n // self.block

    @property
    def budget(self) -> int:
        """How many symbols of a frame James may change."""
        return budget_for(self.rho, self.n)

    @property
    def full_feedback(self) -> bool:
        return self.stratum == 1

    @property
    def samples(self) -> int:
        """How many received symbols Bob sends back for each block."""
        return self.block // self.stratum

    @property
    def seed_bytes(self) -> int:
        return 0 if self.full_feedback else SEED_BYTES

    @property
    def feedback_rate(self) -> float:
        """Feedback symbols, seeds included, for each forward symbol."""
        return (self.samples + math.ceil(8 * self.seed_bytes / math.log2(self.q))) / self.block

    def sample_positions(self, seed: bytes) -> Integers:
        """Where in a block Bob samples, given that block's seed: one place in each stratum."""
        starts = np.arange(self.samples) * self.stratum
        if self.full_feedback:
            return starts
        return starts + expansion.uniform(seed, "samples", self.samples, self.stratum)
