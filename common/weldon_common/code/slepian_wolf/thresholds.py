"""The measured thresholds in waterfall.json, interpolated in integers.

For each word length, dispersion and syndrome rate, the table has the channel entropy at which half
of the words fail, and the standard deviation of the entropy at which a word begins to fail.
The longest words, which only q = 2 uses, may have the first dispersion alone.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Integers
from weldon_common.code.slepian_wolf.fixed_point import ONE, blend, locate, shipped_table


def shortness(length: int) -> int:
    """An increasing coordinate, −1/√length up to scale, in which thresholds change evenly."""
    return -(ONE << 12) // math.isqrt(length << 16)


@dataclass(frozen=True)
class Curve:
    """The waterfalls of one length and dispersion, by rising syndrome rate."""

    rates: Integers
    thresholds: Integers
    deviations: Integers


class Measurements:
    """The table of one package. Its methods take arrays of dispersions and entropies."""

    def __init__(self, package: str) -> None:
        table = shipped_table(package, "waterfall")
        self._shortness = [shortness(length) for length in table["lengths"]]
        self._dispersions = table["dispersions"]
        self._curves = [
            [Curve(**{name: np.array(curve[name], np.int64) for name in curve}) for curve in curves]
            for curves in table["curves"]
        ]

    def needed_rate(self, length: int, dispersion: Integers, entropy: Integers) -> Integers:
        """The syndrome rate at which half of the words fail, or ONE where no design will do."""
        return self._interpolate(_rate, length, dispersion, entropy)

    def deviation(self, length: int, dispersion: Integers, entropy: Integers) -> Integers:
        """The width of the waterfall whose middle is at this entropy."""
        return self._interpolate(_deviation, length, dispersion, entropy)

    def _interpolate(
        self,
        read: Callable[[Curve, Integers], Integers],
        length: int,
        dispersion: Integers,
        entropy: Integers,
    ) -> Integers:
        shorter, longness = locate(self._shortness, shortness(length))
        kinds, unevenness = locate(self._dispersions, dispersion)

        def across(curves: list[Curve]) -> Integers:
            if len(curves) == 1:
                return read(curves[0], entropy)
            found = np.empty_like(entropy)
            for kind in range(kinds.min(), kinds.max() + 1):
                here = kinds == kind
                low, high = (read(curve, entropy[here]) for curve in curves[kind : kind + 2])
                found[here] = blend(low, high, unevenness[here])
            return found

        longer = across(self._curves[shorter + 1])
        return longer if longness == ONE else blend(across(self._curves[shorter]), longer, longness)


@functools.cache
def measurements(package: str) -> Measurements:
    return Measurements(package)


def _rate(curve: Curve, entropy: Integers) -> Integers:
    index, along = locate(curve.thresholds, entropy)
    found = blend(curve.rates[index], curve.rates[index + 1], along)
    return np.where(entropy > curve.thresholds[-1], ONE, found)


def _deviation(curve: Curve, entropy: Integers) -> Integers:
    index, along = locate(curve.thresholds, entropy)
    return blend(curve.deviations[index], curve.deviations[index + 1], along)
