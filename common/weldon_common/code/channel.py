"""The channel: a frame's size, James's budget, and what Bob says back. It knows no code."""

import functools
import math
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from weldon_common.arrays import Integers, Symbols
from weldon_common.code import expansion

SEED_BYTES = 8


@functools.lru_cache(maxsize=64)
def budget_for(rho: float, n: int) -> int:
    """⌊ρn⌋, reading ρ as the simple fraction that was meant: 0.29 × 100 is 29."""
    return math.floor(Fraction(rho).limit_denominator(10**9) * n)


def count_bytes(q: int, block: int) -> int:
    """On a bare link, the feedback in which Bob says how many bytes of a block he holds."""
    block_bytes = block * (q - 1).bit_length() // 8
    return -(-(block_bytes - 1).bit_length() // 8)


@dataclass(frozen=True)
class Channel:
    """Frames of `n` symbols out of `q`, in blocks that Bob answers one by one."""

    q: int
    rho: float
    n: int
    block: int
    #: Bob samples one symbol from each run of this many. Full feedback is a stratum of one, and
    #: there is no feedback if not even one stratum fits in a block.
    stratum: int
    #: Bob also sends so many bytes of one-bit hashes of other samples.
    sketch_bytes: int = field(default=0, kw_only=True)

    @staticmethod
    def without_feedback(q: int, rho: float, n: int, block: int) -> "Channel":
        return Channel(q, rho, n, block, stratum=block + 1)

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
    def covered(self) -> int:
        """The symbols of a block that lie in a stratum. The few after them carry nothing."""
        return self.samples * self.stratum

    @property
    def sketch_bits(self) -> int:
        return 8 * self.sketch_bytes

    @property
    def sketch_detection(self) -> float:
        """The chance that a wrong symbol has a wrong hash."""
        masks = (1 << (self.q - 1).bit_length()) - 1
        return (masks + 1) // 2 / masks

    @property
    def seed_bytes(self) -> int:
        return 0 if self.full_feedback or not self.samples else SEED_BYTES

    @property
    def feedback_rate(self) -> float:
        """Feedback symbols, seeds and sketches included, for each forward symbol."""
        bits = 8 * (self.seed_bytes + self.sketch_bytes)
        return (self.samples + math.ceil(bits / math.log2(self.q))) / self.block

    def sample_positions(self, seed: bytes) -> Integers:
        """Where in a block Bob samples, given that block's seed: one place in each stratum."""
        starts = np.arange(self.samples) * self.stratum
        if not self.seed_bytes:
            return starts
        return starts + expansion.uniform(seed, "samples", self.samples, self.stratum)

    def sketch(self, block: Symbols, seed: bytes) -> bytes:
        """For each bit, the parity of a symbol under a mask that is not zero. The seed picks both.

        Bit i samples a point of the i-th equal share of the covered symbols. The shares need not
        be whole, and every symbol is as likely to be sampled as any other.
        """
        count, covered = self.sketch_bits, self.covered
        if not count:
            return b""
        points = np.arange(count) * covered + expansion.uniform(seed, "sketch", count, covered)
        masks = 1 + expansion.uniform(seed, "masks", count, (1 << (self.q - 1).bit_length()) - 1)
        return np.packbits(np.bitwise_count(block[points // count] & masks) & 1).tobytes()
