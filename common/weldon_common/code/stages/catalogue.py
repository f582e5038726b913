"""The shapes that a plan's stages may take, the header of each, and when Alice uses which."""

import bisect
import functools
import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from weldon_common.arrays import Integers
from weldon_common.code.primitives import weighted
from weldon_common.code.stages.payload import DeadEnd, Payload
from weldon_common.code.stages.shape import Shape

#: The frequencies of a plan's headers add up to no more than this.
HEADER_PERIOD = 1 << 20
_SCALE = weighted.PERIOD // HEADER_PERIOD
#: What a header may take beyond its ideal length. It covers all rounding of lengths too.
HEADER_SLACK = weighted.CHOICE_SLACK + 1e-5


def header_bits(frequency: int) -> float:
    """The most bits that a header of this frequency adds."""
    return math.log2(HEADER_PERIOD / frequency) + HEADER_SLACK


class Entry(NamedTuple):
    """A shape, with the frequency of its header and of its header for a resend, which may be 0."""

    shape: Shape
    frequency: int
    resend_frequency: int = 0


class HeaderCode(Protocol):
    """What the encoder and the decoder need of a catalogue of any code version."""

    def push_header(self, payload: Payload, index: int, *, resent: bool) -> None: ...

    def pop_header(self, payload: Payload) -> tuple[int, bool]:
        """The number of the shape that the payload describes, and whether it was resent."""
        ...

    def shape(self, index: int) -> Shape: ...

    def lengths(self, index: int) -> tuple[float, float]:
        """Alice uses this shape only on lengths above the first and up to the second."""
        ...


@dataclass(frozen=True)
class Catalogue:
    """Alice uses entry `choices[i]` on a length from above `limits[i]` to `limits[i + 1]`."""

    entries: tuple[Entry, ...] = ()
    limits: tuple[float, ...] = ()
    choices: tuple[int, ...] = ()
    #: The frequencies of headers that name no stage. They are numbered after the entries.
    marks: tuple[int, ...] = ()

    def choice(self, pending: float) -> int | None:
        """The entry for this length, or None if it is out of range."""
        place = bisect.bisect_left(self.limits, pending) - 1
        return self.choices[place] if 0 <= place < len(self.choices) else None

    def shape(self, index: int) -> Shape:
        return self.entries[index].shape

    def lengths(self, index: int) -> tuple[float, float]:
        return self._lengths[index]

    def push_header(self, payload: Payload, index: int, *, resent: bool) -> None:
        payload.value = weighted.push_choice(payload.value, self._frequencies, 2 * index + resent)

    def push_mark(self, payload: Payload, mark: int) -> None:
        self.push_header(payload, len(self.entries) + mark, resent=False)

    def pop_header(self, payload: Payload) -> tuple[int, bool]:
        if (popped := weighted.pop_choice(payload.value, self._frequencies)) is None:
            raise DeadEnd
        payload.value, header = popped
        payload.spend(math.log2(weighted.PERIOD / self._frequencies[header]))
        return header // 2, bool(header % 2)

    @functools.cached_property
    def _frequencies(self) -> Integers:
        pairs = [(entry.frequency, entry.resend_frequency) for entry in self.entries]
        pairs += [(frequency, 0) for frequency in self.marks]
        return np.array(pairs, np.int64).reshape(-1) * _SCALE

    @functools.cached_property
    def _lengths(self) -> list[tuple[float, float]]:
        lengths = [(math.inf, 0.0)] * len(self.entries)
        for index, low, high in zip(self.choices, self.limits, self.limits[1:], strict=False):
            lengths[index] = min(lengths[index][0], low), high
        return lengths
