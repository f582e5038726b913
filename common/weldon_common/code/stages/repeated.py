"""An exact stage for a payload that is far shorter than a block: Alice picks the cleanest copy.

That copy has no more than its share of the errors, so the description's length is again a straight
line in them. docs/proofs.md has it under "Descriptions".
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Symbols, subtract
from weldon_common.code.feedback import Feedback
from weldon_common.code.primitives import radix, weighted
from weldon_common.code.stages.exact import ExactStage
from weldon_common.code.stages.payload import Payload


@dataclass(frozen=True, kw_only=True)
class RepeatedStage(ExactStage):
    """The data, uncoded, `copies` times over. Its `size` counts all the copies."""

    copies: int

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
        clean, per_error = super().line(tilt)
        return clean / self.copies + math.log2(self.copies), per_error / self.copies

    def send(self, payload: Payload) -> Symbols:
        return self.spread(payload.pop_symbols(self.channel.q, self.length))

    def spread(self, data: Symbols) -> Symbols:
        return super().spread(np.tile(data, self.copies))

    def describe(
        self, payload: Payload, sent: Symbols, feedback: Sequence[Feedback], level: int
    ) -> None:
        noise = self._rows(self.noise(sent, feedback))
        errors = np.count_nonzero(noise, axis=1)
        choice, copy = self.best_tilt(int(errors.sum())), int(errors.argmin())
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
