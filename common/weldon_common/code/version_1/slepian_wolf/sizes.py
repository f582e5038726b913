"""How many bits each plane of each chunk gets at each level. Integer arithmetic only."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from weldon_common.arrays import Floats, Integers
from weldon_common.code.slepian_wolf.code import overhead
from weldon_common.code.slepian_wolf.designs import MIN_FREE, MIN_ROWS
from weldon_common.code.slepian_wolf.fixed_point import BITS, ONE
from weldon_common.code.slepian_wolf.lanes import LANES
from weldon_common.code.slepian_wolf.sizing import (
    MIN_LENGTH,
    Sizing,
    Tables,
    plane_rooms,
    power_below,
    size_planes,
)
from weldon_common.errors import UsageError

MIN_COUNT = 1 << 10
MAX_COUNT = 1 << 26
#: The longest word that was measured. Longer inputs are cut into equal chunks.
MAX_CHUNK = 1 << 20
LEVELS = 1024
TABLES = Tables(__package__, steps=LEVELS + 1, dip=12, longest=MAX_CHUNK)

#: The highest syndrome rate that has a design.
_MAX_RATE = ONE * 97 // 100


@dataclass(frozen=True)
class FrozenLayout:
    """The shape of every chunk. The arrays are by plane and level.

    A plane that is `coded` is a word of `columns` × 32 bits with `rows` × 32 checks. Any other is
    sent as it is. Either way it takes `bits` bits of the description.
    """

    chunks: int
    size: int
    columns: tuple[int, ...]
    rows: Integers
    coded: NDArray[np.bool_]
    bits: Integers
    sizing: Sizing


def design_noise(q: int) -> Floats:
    """The fraction of wrong symbols that each level is designed for."""
    return np.arange(1, LEVELS + 1) ** 2 / TABLES.steps**2 * (1 - 1 / q)


def min_count(q: int) -> int:
    """The fewest symbols that can be described."""
    return MIN_COUNT


def description_bits(q: int, count: int) -> Integers:
    """The exact length of the description of `count` symbols, at each level."""
    shape = layout(q, count)
    total: Integers = shape.chunks * shape.bits.sum(axis=0)
    return total


def check_size(q: int, count: int) -> None:
    if not 2 <= q <= 256:
        raise UsageError(f"q must be from 2 to 256, not {q}")
    if not MIN_COUNT <= count <= MAX_COUNT:
        raise UsageError(f"count must be from {MIN_COUNT} to {MAX_COUNT}, not {count}")


@functools.lru_cache(maxsize=16)
def layout(q: int, count: int) -> FrozenLayout:
    check_size(q, count)
    q, count = int(q), int(count)
    chunks = -(-count // MAX_CHUNK)
    size = -(-count // chunks)
    sizing, shorter = size_planes(TABLES, q, size, np.arange(LEVELS)), power_below(TABLES, size)
    rooms = plane_rooms(q, size)
    columns = tuple(-(-room // LANES) for room in rooms)
    usable = [room >= MIN_LENGTH for room in plane_rooms(q, shorter)]
    extra = [overhead(width) if fits else 0 for width, fits in zip(columns, usable, strict=True)]
    widths, raw, extras, fits = np.array([columns, rooms, extra, usable])[:, :, None]
    rows = np.maximum(-(-sizing.rate * widths >> BITS), MIN_ROWS)
    bits = LANES * rows + extras
    coded = (bits < raw * fits) & (rows <= widths - MIN_FREE) & (sizing.rate <= _MAX_RATE)
    return FrozenLayout(chunks, size, columns, rows, coded, np.where(coded, bits, raw), sizing)
