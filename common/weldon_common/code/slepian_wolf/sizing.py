"""The syndrome rate that each plane needs, by the measured thresholds. Integer arithmetic only."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Integers
from weldon_common.code.slepian_wolf import planes
from weldon_common.code.slepian_wolf.fixed_point import BITS, ONE, blend, square_root
from weldon_common.code.slepian_wolf.thresholds import measurements, shortness

#: The shortest word that was measured. A top plane that is shorter is sent as it is.
MIN_LENGTH = 1 << 9

#: Open positions outnumber the room for them with probability under exp(−_OVERFLOW).
_OVERFLOW = 27
#: Decoding feels the channel's own luck a little more than the entropy does: so many quarters.
_LUCK_QUARTERS = 5
#: A plane's margin is fitted in sixteenths of its deviation: so many for each other plane, up to
#: `_RIVAL_PLANES`, and so many times the deviation's ratio to that of sampling, up to a most.
_SIXTEENTHS_A_RIVAL, _RIVAL_PLANES = 4, 3
_SIXTEENTHS_A_RATIO, _MOST_SIXTEENTHS = 14, 128


@dataclass(frozen=True)
class Sizing:
    """By plane and step, in units of 1/ONE: a word's syndrome rate and channel dispersion.

    The word fails half of the time when its entropy is `margin` above the step's, and that point
    has standard deviation `deviation`. That is `own`, the decoder's part, together with the luck of
    how many of the wrong symbols touch this plane. All three are in bits per symbol.
    """

    rate: Integers
    dispersion: Integers
    margin: Integers
    deviation: Integers
    own: Integers


@dataclass(frozen=True)
class Tables:
    """What a code version sizes its words by."""

    #: The package that holds designs.json and waterfall.json.
    package: str
    #: Rates are worked out for the noise at each of so many steps (see planes.py).
    steps: int
    #: Thresholds dip between the measured points, so 1/`dip` of the gap to the entropy is added.
    dip: int
    #: The longest word that was measured.
    longest: int


@functools.lru_cache(maxsize=64)
def plane_rooms(q: int, size: int) -> tuple[int, ...]:
    """For each plane, a bound on the open positions among `size`, by Bernstein's inequality."""
    rooms = []
    for plane in range(planes.plane_count(q)):
        opened = planes.open_symbols(q, plane)
        spread = math.isqrt(2 * _OVERFLOW * size * opened * (q - opened) // (q * q))
        rooms.append(min(size, size * opened // q + spread + 2 * _OVERFLOW // 3 + 2))
    return tuple(rooms)


def power_below(tables: Tables, size: int) -> int:
    """The lower of the two powers of two between which a size is interpolated."""
    return min(1 << size.bit_length() - 1, tables.longest // 2)


def size_planes(tables: Tables, q: int, size: int, steps: Integers) -> Sizing:
    """At these places among the steps. Interpolated between powers of two, which is quicker."""
    shorter = power_below(tables, size)
    low, here, high = (shortness(n) for n in (shorter, size, 2 * shorter))
    along = (here - low) * ONE // (high - low)
    blended = blend(_sizing(tables, q, shorter), _sizing(tables, q, 2 * shorter), along)
    return Sizing(*blended.take(steps, axis=2))


@functools.lru_cache(maxsize=64)
def _sizing(tables: Tables, q: int, size: int) -> Integers:
    """The fields of a `Sizing`, stacked. Only the top plane can have less room than the rest."""
    rooms = plane_rooms(q, size)
    full = rooms.count(size)
    groups = [(slice(full), size), (slice(full, None), rooms[-1])]
    return np.hstack([_size_group(tables, q, size, *group) for group in groups if rooms[group[0]]])


def _size_group(tables: Tables, q: int, size: int, group: slice, room: int) -> Integers:
    statistics, measured = planes.statistics(q, tables.steps), measurements(tables.package)
    entropy = statistics.entropy[group] * size // room
    dispersion = planes.dispersion(entropy, statistics.typical[group])
    own = measured.deviation(room, dispersion, entropy)
    luck = (statistics.variance[group] * size // room << BITS) * _LUCK_QUARTERS // (4 * room)
    deviation = square_root(own * own + luck)
    sampling = square_root((statistics.explained[group] * size // room << BITS) // room)
    margin = _margin(deviation, sampling, planes.plane_count(q))
    gap = measured.needed_rate(room, dispersion, entropy) - entropy
    covered = entropy + margin + gap // tables.dip
    rate = np.maximum.accumulate(measured.needed_rate(room, dispersion, covered), axis=1)
    per_symbol = (value * room // size + 1 for value in (margin, deviation, own))
    return np.array([rate, dispersion, *per_symbol])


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
