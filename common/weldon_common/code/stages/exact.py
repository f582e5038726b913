"""Weldon's stage: Alice knows what Bob holds, and describes the error pattern itself."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Symbols, subtract
from weldon_common.code.feedback import Feedback
from weldon_common.code.primitives import weighted
from weldon_common.code.stages.payload import Payload
from weldon_common.code.stages.tilted import TiltedShape


@dataclass(frozen=True, kw_only=True)
class ExactStage(TiltedShape):
    """The data, uncoded. A tilt is the frequency of each wrong value, out of `weighted.PERIOD`."""

    kind = "exact"

    @property
    def size(self) -> int:
        return self.blocks * self.channel.samples

    def line(self, tilt: int) -> tuple[float, float]:
        clean = weighted.symbol_bits(weighted.PERIOD - (self.channel.q - 1) * tilt)
        return self.size * clean, weighted.symbol_bits(tilt) - clean

    def describe(
        self, payload: Payload, sent: Symbols, feedback: Sequence[Feedback], level: int
    ) -> None:
        noise = self.noise(sent, feedback)
        choice = self.best_tilt(int(np.count_nonzero(noise)))
        tilt = self.tilts[choice]
        payload.value = weighted.push_noise(payload.value, self.channel.q, tilt, noise)
        payload.push(choice, len(self.tilts))

    def undo(self, payload: Payload, received: Symbols, seeds: Sequence[bytes]) -> Symbols:
        q, tilt = self.channel.q, self.pop_tilt(payload)
        payload.value, noise = weighted.pop_noise(payload.value, q, tilt, self.size)
        payload.spend(int(np.count_nonzero(noise)) * self.line(tilt)[1])
        data = subtract(q, self.sample(received, seeds), noise)
        payload.push_symbols(q, data)
        return self.spread(data)
