"""Weighted choices, for headers and ranks."""

from collections.abc import Sequence

import numpy as np

from weldon_common.arrays import Floats
from weldon_common.code.stages.payload import Payload


class Distribution:
    """Integer frequencies, laid out so that a push multiplies the payload by at most 1/probability.

    Occurrence r of a choice with frequency f takes its place in one period at time (r + 1) / f.
    At most (r + 1) × total / f occurrences of any kind come no later, which is the bound.
    """

    def __init__(self, frequencies: Sequence[int]) -> None:
        self.frequencies = list(frequencies)
        self.total = sum(frequencies)
        self.starts = np.cumsum([0, *frequencies])
        self.owners = np.repeat(np.arange(len(frequencies)), frequencies)
        occurrence = np.arange(self.total) - self.starts[self.owners]
        times = (occurrence + 1 << 40) // np.array(frequencies)[self.owners]
        self.by_time = np.argsort(times, kind="stable")
        self.slots = np.argsort(self.by_time)

    def push(self, payload: Payload, choice: int) -> None:
        occurrence = payload.pop(self.frequencies[choice])
        payload.push(int(self.slots[self.starts[choice] + occurrence]), self.total)

    def pop(self, payload: Payload) -> int:
        index = self.by_time[payload.pop(self.total)]
        choice = int(self.owners[index])
        payload.push(int(index - self.starts[choice]), self.frequencies[choice])
        return choice


def lengths(frequencies: Sequence[int]) -> Floats:
    """The most bits that pushing each choice of a `Distribution` adds."""
    result: Floats = np.log2(sum(frequencies) / np.array(frequencies))
    return result
