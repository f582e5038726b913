"""The measured thresholds in waterfall.json, interpolated in integers.

For each word length, dispersion and syndrome rate, the table has the channel entropy at which half
of the words fail, and the standard deviation of the entropy at which a word begins to fail.
"""

import math

import numpy as np

from weldon_common.arrays import Integers
from weldon_common.code.slepian_wolf.fixed_point import ONE, blend, locate, shipped_table


def shortness(length: int) -> int:
    """An increasing coordinate, −1/√length up to scale, in which thresholds change evenly."""
    return -(ONE << 12) // math.isqrt(length << 16)


def needed_rate(length: int, dispersion: Integers, entropy: Integers) -> Integers:
    """The syndrome rate at which half of the words fail, or ONE where no design will do."""
    return _interpolate("rates", length, dispersion, entropy, beyond=ONE)


def deviation(length: int, dispersion: Integers, entropy: Integers) -> Integers:
    """The width of the waterfall whose middle is at this entropy."""
    return _interpolate("deviations", length, dispersion, entropy, beyond=None)


def _interpolate(
    name: str, length: int, dispersion: Integers, entropy: Integers, beyond: int | None
) -> Integers:
    table = shipped_table("waterfall")
    shorter, longness = locate([shortness(n) for n in table["lengths"]], shortness(length))
    kind, unevenness = locate(table["dispersions"], dispersion)
    ends = []
    for curves in table["curves"][shorter : shorter + 2]:
        found = np.array([_along(curve, name, entropy, beyond) for curve in curves])
        low, high = np.take_along_axis(found, np.array([kind, kind + 1]), axis=0)
        ends.append(blend(low, high, unevenness))
    return blend(ends[0], ends[1], longness)


def _along(
    curve: dict[str, list[int]], name: str, entropy: Integers, beyond: int | None
) -> Integers:
    values = np.array(curve[name], np.int64)
    index, along = locate(curve["thresholds"], entropy)
    found = blend(values[index], values[index + 1], along)
    return found if beyond is None else np.where(entropy > curve["thresholds"][-1], beyond, found)
