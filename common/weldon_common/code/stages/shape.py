"""What every kind of stage has in common."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from weldon_common.arrays import Symbols, subtract
from weldon_common.code.channel import Channel
from weldon_common.code.feedback import Feedback
from weldon_common.code.primitives import radix
from weldon_common.code.stages import Kind
from weldon_common.code.stages.payload import Payload

#: A stage sends at least one part in this many of the payload. Alice loses nothing by the rule,
#: and it keeps James from leading Bob through hundreds of short stages of a long false payload.
LEAST_SHARE = 16


@dataclass(frozen=True)
class Shape(ABC):
    """One way to spend whole blocks on the top of the payload.

    A stage's *data* is what it takes from the payload, as symbols. `sent` and `received` cover
    exactly its blocks, and so do `feedback` and `seeds`.
    """

    kind: ClassVar[Kind]

    channel: Channel
    blocks: int

    @property
    @abstractmethod
    def size(self) -> int:
        """How many symbols the data has."""

    @property
    def alphabet(self) -> int:
        """The data's symbols are below this."""
        return self.channel.q

    @functools.cached_property
    def bits(self) -> float:
        """How many bits of the payload the stage sends."""
        return radix.capacity(self.alphabet, self.size)

    @property
    @abstractmethod
    def probes(self) -> int:
        """How many of Bob's samples and hashes Alice compares with what she sent."""

    @property
    @abstractmethod
    def symbols_a_mismatch(self) -> float:
        """The symbols that James changes, on average, for each probe that she finds wrong."""

    @abstractmethod
    def mismatches(self, sent: Symbols, feedback: Sequence[Feedback]) -> int:
        """How many of the probes are wrong."""

    def noise_from(self, mismatches: int) -> float:
        """The fraction of wrong symbols that so many wrong probes suggest."""
        return mismatches / self.probes

    def send(self, payload: Payload) -> Symbols:
        """Pop the data, and return what goes on the channel."""
        return self.spread(payload.pop_symbols(self.alphabet, self.size))

    @abstractmethod
    def spread(self, data: Symbols) -> Symbols:
        """The channel symbols for this data."""

    def noise(self, sent: Symbols, feedback: Sequence[Feedback]) -> Symbols:
        """What James added, modulo q, to each symbol that Bob sampled."""
        meant = self.sample(sent, [answer.seed for answer in feedback])
        seen = np.concatenate([answer.samples for answer in feedback])
        return subtract(self.channel.q, seen, meant)

    @abstractmethod
    def describe(
        self, payload: Payload, sent: Symbols, feedback: Sequence[Feedback], level: int
    ) -> None:
        """Push what Bob needs to undo the noise. Only a syndrome stage uses `level`."""

    @abstractmethod
    def undo(self, payload: Payload, received: Symbols, seeds: Sequence[bytes]) -> Symbols:
        """Reverse `describe` and `send`, and return what was sent. May raise `DeadEnd`."""

    def sample(self, symbols: Symbols, seeds: Sequence[bytes]) -> Symbols:
        """The symbols at the places that Bob samples."""
        if self.channel.full_feedback:
            return symbols
        places = np.array([self.channel.sample_positions(seed) for seed in seeds])
        return np.take_along_axis(symbols.reshape(self.blocks, -1), places, axis=1).ravel()

    def fill(self, symbols: Symbols, repeats: int) -> Symbols:
        """Lay symbols over the blocks' strata, each `repeats` times running; the rest are zero."""
        channel, width = self.channel, self.channel.covered
        if repeats > 1:
            symbols = np.repeat(symbols, repeats)
        if len(symbols) == self.blocks * channel.block:
            return symbols
        if len(symbols) < self.blocks * width:
            symbols = np.concatenate(
                [symbols, np.zeros(self.blocks * width - len(symbols), np.uint8)]
            )
        rows = np.zeros((self.blocks, channel.block), np.uint8)
        rows[:, :width] = symbols.reshape(self.blocks, width)
        return rows.ravel()

    def covered(self, symbols: Symbols) -> Symbols:
        """The symbols that lie in a stratum."""
        return symbols.reshape(self.blocks, -1)[:, : self.channel.covered].ravel()
