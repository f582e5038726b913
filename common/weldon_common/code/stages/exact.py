"""Weldon's stage: Alice knows what Bob holds, and describes the error pattern itself.

It is the stage of the paper's Section 4.1. docs/proofs.md bounds it, under "Descriptions".
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Symbols, subtract
from weldon_common.code.feedback import Feedback
from weldon_common.code.primitives import radix, weighted
from weldon_common.code.stages.payload import Payload
from weldon_common.code.stages.tilted import TiltedShape


@dataclass(frozen=True, kw_only=True)
class ExactStage(TiltedShape):
    """The data, uncoded. A tilt is the frequency of each wrong value, out of `weighted.PERIOD`."""

    kind = "exact"

    #: A payload far shorter than a block is sent several times, and Alice describes the cleanest
    #: copy. `size` counts them all.
    copies: int = 1

    @property
    def length(self) -> int:
        """The symbols of one copy."""
        return self.blocks * self.channel.samples // self.copies

    @property
    def size(self) -> int:
        return self.length * self.copies

    @functools.cached_property
    def bits(self) -> float:
        return radix.capacity(self.channel.q, self.length)

    def line(self, tilt: int) -> tuple[float, float]:
        right = weighted.symbol_bits(weighted.PERIOD - (self.channel.q - 1) * tilt)
        per_error = weighted.symbol_bits(tilt) - right
        return self.length * right + math.log2(self.copies), per_error / self.copies

    def send(self, payload: Payload) -> Symbols:
        return self.spread(payload.pop_symbols(self.channel.q, self.length))

    def spread(self, data: Symbols) -> Symbols:
        return super().spread(np.tile(data, self.copies) if self.copies > 1 else data)

    def describe(
        self, payload: Payload, sent: Symbols, feedback: Sequence[Feedback], level: int
    ) -> None:
        noise = self._rows(self.noise(sent, feedback))
        errors = [int(np.count_nonzero(row)) for row in noise]
        choice, copy = self.best_tilt(sum(errors)), errors.index(min(errors))
        q, tilt = self.channel.q, self.tilts[choice]
        payload.value = weighted.push_noise(payload.value, q, tilt, noise[copy])
        payload.push(copy, self.copies)
        payload.push(choice, len(self.tilts))

    def undo(self, payload: Payload, received: Symbols, seeds: Sequence[bytes]) -> Symbols:
        q, tilt, copy = self.channel.q, self.pop_tilt(payload), payload.pop(self.copies)
        payload.value, noise = weighted.pop_noise(payload.value, q, tilt, self.length)
        payload.spend(int(np.count_nonzero(noise)) * self.copies * self.line(tilt)[1])
        data = subtract(q, self._rows(self.sample(received, seeds))[copy], noise)
        payload.push_symbols(q, data)
        return self.spread(data)

    def _rows(self, samples: Symbols) -> Symbols:
        return samples[: self.size].reshape(self.copies, self.length)
