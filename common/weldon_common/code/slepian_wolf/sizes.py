"""How many bits each plane of each chunk gets at each level. Integer arithmetic only."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from weldon_common.arrays import Integers
from weldon_common.code.slepian_wolf import planes, waterfall
from weldon_common.code.slepian_wolf.code import overhead
from weldon_common.code.slepian_wolf.designs import MIN_FREE, MIN_ROWS
from weldon_common.code.slepian_wolf.fixed_point import BITS, ONE, blend, square_root
from weldon_common.code.slepian_wolf.lanes import LANES
from weldon_common.errors import UsageError

MIN_COUNT = 1 << 10
MAX_COUNT = 1 << 26
#: The longest word that was measured. Longer inputs are cut into equal chunks.
MAX_CHUNK = 1 << 20

#: The shortest word that was measured. A top plane that is shorter is sent as it is.
_MIN_LENGTH = 1 << 9
#: The highest syndrome rate that has a design.
_MAX_RATE = ONE * 97 // 100
#: Open positions outnumber the room for them with probability under exp(−_OVERFLOW).
_OVERFLOW = 27
#: Thresholds dip between the measured points, so 1/_DIP of the gap to the entropy is added to it.
_DIP = 12
#: Decoding feels the channel's own luck a little more than the entropy does: so many quarters.
_LUCK_QUARTERS = 5
#: A plane's margin is fitted in sixteenths of its deviation: so many for each other plane, up to
#: `_RIVAL_PLANES`, and so many times the deviation's ratio to that of sampling, up to a most.
_SIXTEENTHS_A_RIVAL, _RIVAL_PLANES = 4, 3
_SIXTEENTHS_A_RATIO, _MOST_SIXTEENTHS = 14, 128


@dataclass(frozen=True)
class Sizing:
    """By plane and level, in units of 1/ONE: a word's syndrome rate and channel dispersion.

    The word fails half of the time when its entropy is `margin` above the level's, and that point
    has standard deviation `deviation`. That is `own`, the decoder's part, together with the luck of
    how many of the wrong symbols touch this plane. All three are in bits per symbol.
    """

    rate: Integers
    dispersion: Integers
    margin: Integers
    deviation: Integers
    own: Integers


@dataclass(frozen=True)
class Layout:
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
def layout(q: int, count: int) -> Layout:
    check_size(q, count)
    q, count = int(q), int(count)
    chunks = -(-count // MAX_CHUNK)
    size = -(-count // chunks)
    # Sizings are worked out at powers of two, and interpolated, which is much quicker.
    shorter = min(1 << size.bit_length() - 1, MAX_CHUNK // 2)
    low, here, high = (waterfall.shortness(n) for n in (shorter, size, 2 * shorter))
    along = (here - low) * ONE // (high - low)
    ends = vars(_sizing(q, shorter)).values(), vars(_sizing(q, 2 * shorter)).values()
    sizing = Sizing(*(blend(a, b, along) for a, b in zip(*ends, strict=True)))

    rooms = _rooms(q, size)
    columns = tuple(-(-room // LANES) for room in rooms)
    usable = [room >= _MIN_LENGTH for room in _rooms(q, shorter)]
    extra = [overhead(width) if fits else 0 for width, fits in zip(columns, usable, strict=True)]
    widths, raw, extras, fits = np.array([columns, rooms, extra, usable])[:, :, None]
    rows = np.maximum(-(-sizing.rate * widths >> BITS), MIN_ROWS)
    bits = LANES * rows + extras
    coded = (bits < raw * fits) & (rows <= widths - MIN_FREE) & (sizing.rate <= _MAX_RATE)
    return Layout(chunks, size, columns, rows, coded, np.where(coded, bits, raw), sizing)


def _rooms(q: int, size: int) -> list[int]:
    """For each plane, a bound on the open positions among `size`, by Bernstein's inequality."""
    rooms = []
    for plane in range(planes.plane_count(q)):
        opened = planes.open_symbols(q, plane)
        spread = math.isqrt(2 * _OVERFLOW * size * opened * (q - opened) // (q * q))
        rooms.append(min(size, size * opened // q + spread + 2 * _OVERFLOW // 3 + 2))
    return rooms


@functools.lru_cache(maxsize=64)
def _sizing(q: int, size: int) -> Sizing:
    statistics, rooms = planes.statistics(q), _rooms(q, size)
    found = []
    for plane, room in enumerate(rooms):
        entropy = statistics.entropy[plane] * size // room
        dispersion = planes.dispersion(entropy, statistics.typical[plane])
        own = waterfall.deviation(room, dispersion, entropy)
        luck = (statistics.variance[plane] * size // room << BITS) * _LUCK_QUARTERS // (4 * room)
        deviation = square_root(own * own + luck)
        sampling = square_root((statistics.explained[plane] * size // room << BITS) // room)
        margin = _margin(deviation, sampling, len(rooms))
        gap = waterfall.needed_rate(room, dispersion, entropy) - entropy
        covered = entropy + margin + gap // _DIP
        rate = np.maximum.accumulate(waterfall.needed_rate(room, dispersion, covered))
        per_symbol = (value * room // size + 1 for value in (margin, deviation, own))
        found.append((rate, dispersion, *per_symbol))
    return Sizing(*(np.array(column) for column in zip(*found, strict=True)))


def _margin(deviation: Integers, sampling: Integers, words: int) -> Integers:
    """The entropy to spare that makes all planes tolerate about the same noise.

    Every plane must succeed, which costs each up to 3/4 of a deviation. A plane pays more if its
    deviation is large beside `sampling`, the one that errors drawn independently would cause.
    """
    if words == 1:
        return np.zeros_like(deviation)
    for_rivals = _SIXTEENTHS_A_RIVAL * min(words - 1, _RIVAL_PLANES)
    for_width = _SIXTEENTHS_A_RATIO * deviation // np.maximum(sampling, 1)
    margin: Integers = deviation * (for_rivals + np.minimum(for_width, _MOST_SIXTEENTHS)) // 16
    return margin
