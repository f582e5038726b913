"""How many bits each plane of each chunk gets at each level. Integer arithmetic only.

Sizes are worked out at no more than 256 evenly spaced levels, the *knots*. The levels between two
knots interpolate their rows, and are like the upper one in all else.
"""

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
MAX_COUNT = 1 << 28
TABLES = Tables(__package__, steps=256, dip=12, longest=1 << 22)

#: The longest chunk, but for long binary inputs. Longer words outgrow the processor's cache and
#: decode at half the speed, and were measured only for flips without erasures.
USUAL_LONGEST, _LONG_INPUT = 1 << 20, 1 << 24
#: From this count on the number of chunks is even, to keep two cores busy.
_PAIRED = 1 << 21
_MOST_LEVELS = 4096
#: The highest syndrome rate that has a design.
_MAX_RATE = ONE * 994 // 1000


@dataclass(frozen=True)
class Word:
    """One plane of a chunk at one level. With no rows, it is sent as it is."""

    columns: int
    rows: int
    dispersion: int
    bits: int


@dataclass(frozen=True)
class Layout:
    """The shape of every chunk, which has `size` symbols, its padding among them.

    A plane that is `coded` is a word of `columns` × 32 bits. It takes `rows` × 32 bits of the
    description, and `extra` bits more. Any other plane has no rows, and its `extra` is all of its
    bits. `columns` is by plane, `steps` by knot, and the other arrays by both.
    """

    chunks: int
    size: int
    levels: int
    #: Each knot's step (see planes.py), less one: its place in the planes' statistics.
    steps: Integers
    columns: Integers
    rows: Integers
    coded: NDArray[np.bool_]
    extra: Integers
    sizing: Sizing

    @property
    def run(self) -> int:
        """The levels from one knot to the next. The last of them is the knot."""
        return self.levels // len(self.steps)

    @functools.cached_property
    def level_rows(self) -> NDArray[np.int32]:
        """By plane, by level within its run, and by knot. Rounded up."""
        rows = self.rows.astype(np.int32)
        rise = np.zeros_like(rows)
        rise[:, 1:] = (rows[:, 1:] - rows[:, :-1]) * self.coded[:, 1:]
        short = np.arange(self.run - 1, -1, -1, dtype=np.int32)[:, None]
        found: NDArray[np.int32] = rows[:, None] - (rise[:, None] * short >> _log2(self.run))
        return found

    @functools.cached_property
    def chunk_bits(self) -> Integers:
        """By level. If there are several chunks, each fills whole bytes."""
        rows = self.level_rows.sum(axis=0, dtype=np.int32)
        bits: Integers = (LANES * rows + self.extra.sum(axis=0)).T.ravel()
        return bits if self.chunks == 1 else bits + 7 & -8

    def words(self, level: int) -> list[Word]:
        """The planes, from the lowest up."""
        knot, along = divmod(level, self.run)
        rows = self.level_rows[:, along, knot]
        fields = (
            self.columns,
            rows,
            self.sizing.dispersion[:, knot],
            LANES * rows + self.extra[:, knot],
        )
        return [Word(*values) for values in np.transpose(fields).tolist()]


def description_bits(q: int, count: int) -> Integers:
    """The exact length of the description of `count` symbols, at each level. It never falls."""
    shape = layout(q, count)
    return shape.chunks * shape.chunk_bits


def design_noise(q: int, count: int) -> Floats:
    """The fraction of wrong symbols that each level is designed for."""
    check_size(q, count)
    levels = _levels(int(count))
    return (np.arange(1, levels + 1) / levels) ** 2 * (1 - 1 / q)


def word_length(q: int, count: int) -> int:
    """The symbols in each of the chunks that are decoded one by one."""
    return layout(q, count).size


def check_size(q: int, count: int) -> None:
    if not 2 <= q <= 256:
        raise UsageError(f"q must be from 2 to 256, not {q}")
    if not MIN_COUNT <= count <= MAX_COUNT:
        raise UsageError(f"count must be from {MIN_COUNT} to {MAX_COUNT}, not {count}")


@functools.lru_cache(maxsize=512)
def layout(q: int, count: int) -> Layout:
    check_size(q, count)
    q, count = int(q), int(count)
    chunks = -(-count // (TABLES.longest if q == 2 and count > _LONG_INPUT else USUAL_LONGEST))
    chunks += chunks % 2 * (count >= _PAIRED)
    size, levels = LANES * -(-count // (LANES * chunks)), _levels(count)
    # The last knot, where Bob knows nothing, borrows the step before it and codes no plane.
    stride = max(TABLES.steps // levels, 1)
    steps = np.minimum(np.arange(stride - 1, TABLES.steps, stride), TABLES.steps - 2)
    sizing = size_planes(TABLES, q, size, steps)

    rooms = plane_rooms(q, size)
    columns = [-(-room // LANES) for room in rooms]
    usable = [room >= MIN_LENGTH for room in plane_rooms(q, power_below(TABLES, size))]
    extra = [overhead(width) if fits else 0 for width, fits in zip(columns, usable, strict=True)]
    widths, raw, extras, fits = np.array([columns, rooms, extra, usable])[:, :, None]
    rows = np.maximum(-(-sizing.rate * widths >> BITS), MIN_ROWS)
    most = np.minimum((raw * fits - extras - 1) // LANES, widths - MIN_FREE)
    coded = (rows <= most) & (sizing.rate <= _MAX_RATE)
    coded[:, -1] = False
    others = raw + (extras - raw) * coded
    return Layout(chunks, size, levels, steps, widths[:, 0], rows * coded, coded, others, sizing)


def _levels(count: int) -> int:
    """A power of two from 2 to 3 times √count, since waterfalls narrow as 1/√count."""
    return min(2 << count.bit_length() // 2, _MOST_LEVELS)


def _log2(power: int) -> int:
    return power.bit_length() - 1
