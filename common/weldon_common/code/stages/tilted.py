"""What exact and ranked stages have in common: Alice knows the very symbols that Bob will use.

Each symbol fills a whole stratum, so Bob's one sample of it is his copy, and Alice is told it. She
names what she sent under a fixed *tilt*: each error makes it less likely by the same factor. The
description's length is then a straight line in the number of errors, and no weight need be sent.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Floats, Integers, Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.code.stages.payload import Payload
from weldon_common.code.stages.shape import Shape


@dataclass(frozen=True, kw_only=True)
class TiltedShape(Shape):
    #: Where there are several, Alice names the one that gives the shortest description.
    tilts: tuple[int, ...]

    @abstractmethod
    def line(self, tilt: int) -> tuple[float, float]:
        """The most bits that a description takes with no errors, and for each error."""

    @property
    def probes(self) -> int:
        return self.size

    @property
    def symbols_a_mismatch(self) -> float:
        return self.channel.stratum

    def spread(self, data: Symbols) -> Symbols:
        return self.fill(data, self.channel.stratum)

    def mismatches(self, sent: Symbols, feedback: Sequence[Feedback]) -> int:
        return int(np.count_nonzero(self.noise(sent, feedback)[: self.size]))

    def description_bits(self, errors: Integers) -> Floats:
        """The most bits that `describe` pushes, for each number of wrong samples."""
        bits: Floats = self._lines(errors).min(axis=0) + math.log2(len(self.tilts))
        return bits

    def best_tilt(self, errors: int) -> int:
        return int(self._lines(np.array([errors])).argmin())

    def pop_tilt(self, payload: Payload) -> int:
        """The tilt that Alice named. It is a dead end if even a clean stage would not have fit."""
        tilt = self.tilts[payload.pop(len(self.tilts))]
        payload.spend(math.log2(len(self.tilts)) + self.line(tilt)[0])
        return tilt

    def _lines(self, errors: Integers) -> Floats:
        clean, slope = np.array([self.line(tilt) for tilt in self.tilts]).T
        lines: Floats = clean[:, None] + slope[:, None] * errors
        return lines
