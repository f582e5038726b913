"""An ending of one's own: each bit of the number, repeated. docs/architecture.md explains it."""

from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import subtract
from weldon_common.code.endings.ending import Ending, mask
from weldon_common.code.fields import whole
from weldon_common.code.primitives.crowds import Geometry
from weldon_common.errors import PeerError


@dataclass(frozen=True)
class RepetitionEnding(Ending):
    kind = "repetition"
    payloads = (2, 4, 8)
    list_bound = 1

    bits: int

    @classmethod
    def largest_radius(cls, q, length, numbers):
        return (length // (numbers - 1).bit_length() - 1) // 2

    @classmethod
    def cheapest(cls, q, length, numbers, radius):
        return cls(q, length, max(0, radius), (numbers - 1).bit_length())

    @classmethod
    def read(cls, q, length, row):
        if len(row) != 2:
            raise PeerError("one of the plan's repetition endings does not have two values")
        bits = whole("ending bits", row[1], 1, 62)
        radius = whole("ending radius", row[0], 0, cls.largest_radius(q, length, 1 << bits))
        return cls(q, length, radius, bits)

    @property
    def numbers(self):
        return 1 << self.bits

    @property
    def work(self):
        return self.length

    @property
    def geometry(self):
        return Geometry.of(self.length, self.q, self.length // self.bits)

    def encode(self, number, count=None):
        word = np.resize(number >> np.arange(self.bits) & 1, self.length).astype(np.uint8)
        return subtract(self.q, mask(self.q, self.length), word)[:count]

    def find(self, received):
        word, number = subtract(self.q, mask(self.q, self.length), received), 0
        for bit in range(self.bits):
            votes = word[bit :: self.bits]
            number |= int(np.sum(votes == 1) > np.sum(votes == 0)) << bit
        distance = int(np.count_nonzero(self.encode(number) != received))
        return [(number, distance)] if distance <= self.radius else []
