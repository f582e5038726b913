"""The channel of one of the paper's schemes, as a jammer sees it in place of a plan."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from weldon_common.arrays import Integers
from weldon_common.code import expansion
from weldon_common.code.channel import Channel


@dataclass(frozen=True)
class PaperChannel(Channel):
    """Bob's samples are independent, and not one to a stratum."""

    sample_count: int

    # A plug-in may read any public attribute of a plan. Those about Weldon's own code are zero.
    message_bytes = k = list_bound = 0
    rate = failure = 0.0

    @classmethod
    def sampling(cls, q: int, rho: float, n: int, block: int, samples: int) -> Self:
        stratum = 1 if samples == block else max(2, block // max(1, samples))
        return cls(q, rho, n, block, stratum, samples)

    @property
    def samples(self) -> int:
        return self.sample_count

    def sample_positions(self, seed: bytes) -> Integers:
        if self.full_feedback:
            return np.arange(self.block)
        return expansion.uniform(seed, "samples", self.samples, self.block)
