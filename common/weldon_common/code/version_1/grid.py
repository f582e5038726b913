"""The payload lengths at which the game is solved, spaced evenly within each octave."""

from typing import NamedTuple

import numpy as np

from weldon_common.arrays import Floats
from weldon_common.kernel import kernel

_MANTISSA_BITS = 52


class Grid(NamedTuple):
    """The floating-point numbers whose mantissas end in `idle_bits` zeros.

    Read as an integer, a positive float grows with its value: the exponent is above the mantissa.
    Dropping the idle bits therefore numbers the grid's lengths consecutively, and a length's place
    takes a shift where it would otherwise take a search.
    """

    lengths: Floats
    idle_bits: int
    #: The number of the first length.
    origin: int


def make_grid(least: float, most: float, precision: int) -> Grid:
    """2^precision lengths an octave, from one that is not over `least` to one that is over `most`.

    >>> make_grid(4, 9, 1).lengths.tolist()
    [4.0, 6.0, 8.0, 12.0]
    """
    idle_bits = _MANTISSA_BITS - precision
    first, last = np.array([least, most], np.float64).view(np.int64) >> idle_bits
    lengths = (np.arange(first, last + 2) << idle_bits).view(np.float64)
    return Grid(lengths, idle_bits, int(first))


@kernel
def places_per_octave(grid: Grid) -> int:
    return 1 << (_MANTISSA_BITS - grid.idle_bits)


@kernel
def round_up(grid: Grid, length: float) -> int:
    """The first place whose length is not under `length`. It may lie past the grid's end."""
    number = ((np.float64(length).view(np.int64) - 1) >> grid.idle_bits) + 1
    return max(0, int(number) - grid.origin)
