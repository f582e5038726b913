"""The proven radius of a termination code, and the search for its parameters.

In each span James chooses how much agreement to leave the true word. That fixes its multiplicity,
the least errors he must spend there and, through the inner code's geometry, the most linear
conditions that he can raise with false words. He wins only if the true score s is no more than the
interpolation degree, which takes at least monomials(s − 1) conditions. That count is convex in s,
so each of its tangents gives a linear programme whose optimum is a lower bound on his errors.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from common.arrays import Floats, Integers
from common.codes.inner import inner_code
from common.codes.interpolation import monomials
from common.codes.termination import TerminationCode
from common.kernel import kernel

#: Interpolation takes time quadratic in its conditions; this many take some tenths of a second.
MAX_CONDITIONS = 5000
#: Plain noise passes Bob's cheap test on short codes, and there are many, so they are allowed less.
_FREE_CONDITIONS = 300
_SYMBOLS_A_CONDITION = 4

_POINTS = (2, 3, 4, 6, 8, 11, 16, 23, 32, 45, 64, 90, 128, 181, 256)
#: So many thresholds are tried, each with these numbers of even steps up to a clean span.
_THRESHOLDS = 22
_STEPS = (1, 2, 3, 4, 5, 6, 7, 9)
#: The agreements that earn the true word nothing are told apart in so many ranges.
_MISSES = 4
_TANGENTS = 6

#: The inner code's alphabet, and its energy and overlap over a span.
_Geometry = tuple[int, float, int]


@dataclass(frozen=True)
class Frontier:
    """The best codes of one length and payload: each has a larger radius, and costs more."""

    q: int
    length: int
    #: Rows of field_bits, k, points, threshold, step, radius and conditions.
    rows: Integers

    @property
    def radius(self) -> int:
        """The largest radius on offer, or −1 if no code fits."""
        return int(self.rows[-1, 5]) if len(self.rows) else -1

    def cheapest(self, radius: int) -> TerminationCode:
        """The code that is quickest to decode among those that reach `radius`."""
        row = self.rows[np.searchsorted(self.rows[:, 5], radius)]
        return TerminationCode(self.q, self.length, *map(int, row))


@functools.lru_cache(maxsize=4096)
def frontier(q: int, length: int, bits: int) -> Frontier:
    """The termination codes worth having for `bits` bits in `length` symbols."""
    found = [np.zeros((0, 7), np.int64)]
    fitting = [m for m in range(2, 9) if length >= inner_code(q, m).length << m]
    # A field much smaller than the largest whose full code fits only raises the dimension.
    for field_bits in range(max(fitting, default=2), min(8, max(fitting, default=2) + 3) + 1):
        inner = inner_code(q, field_bits)
        k = max(2, -(-bits // field_bits))
        for points in _POINTS:
            span = length // points
            if k <= points <= inner.size and 2 * span >= inner.length:
                geometry = (inner.alphabet, inner.energy(span), inner.overlap(span))
                found.append(_codes(field_bits, k, points, span, geometry))
    rows = np.concatenate(found)
    rows = rows[rows[:, 6] <= _affordable(length)]
    rows = rows[np.lexsort((-rows[:, 5], rows[:, 6]))]
    best_before = np.maximum.accumulate(np.append(-1, rows[:, 5]))[:-1]
    return Frontier(q, length, rows[rows[:, 5] > best_before])


def is_proven(code: TerminationCode) -> bool:
    """Whether the code claims no more than can be proven, at no more cost than a planner's."""
    inner, span = inner_code(code.q, code.field_bits), code.span
    steps = (span - code.threshold) // code.step + 1
    if not 1 <= steps <= _STEPS[-1] or code.threshold * inner.alphabet <= span:
        return False
    geometry = (inner.alphabet, inner.energy(span), inner.overlap(span))
    crowd = _crowd(code.threshold, span, inner.size, geometry[2])
    options = np.empty((_MISSES + steps, 3))
    _list_options(options, code.threshold, code.step, span, crowd, geometry)
    most = code.points * int(options[:, 2].max())
    return most <= code.conditions <= _affordable(code.length) and code.radius < _least_errors(
        code.k, code.points, options, most
    )


def _affordable(length: int) -> int:
    return min(MAX_CONDITIONS, _FREE_CONDITIONS + length // _SYMBOLS_A_CONDITION)


@kernel
def _codes(field_bits: int, k: int, points: int, span: int, geometry: _Geometry) -> Integers:
    """A row of `Frontier` for each multiplicity rule that is tried."""
    alphabet = geometry[0]
    rows = np.empty((_THRESHOLDS * len(_STEPS), 7), np.int64)
    options = np.empty((_MISSES + _STEPS[-1], 3))
    count = threshold = 0
    for index in range(_THRESHOLDS):
        correlation = 0.5 * 0.88 ** (index - 1)
        tried, threshold = threshold, int(span * (1 + (alphabet - 1) * correlation) / alphabet) + 1
        if threshold == tried:
            continue
        crowd, step = _crowd(threshold, span, 1 << field_bits, geometry[2]), 0
        for steps in _STEPS:
            tried, step = step, (span - threshold) // steps + 1
            if step == tried or points * steps * (steps + 1) // 2 > MAX_CONDITIONS:
                continue
            found = options[: _list_options(options, threshold, step, span, crowd, geometry)]
            most = points * int(found[:, 2].max())
            if most <= MAX_CONDITIONS:
                radius = _least_errors(k, points, found, most) - 1
                row = (field_bits, k, points, threshold, step, radius, most)
                for column in range(len(row)):
                    rows[count, column] = row[column]
                count += 1
    return rows[:count]


@kernel
def _crowd(threshold: int, span: int, words: int, overlap: int) -> int:
    """A bound on how many words reach the threshold in one span, by inclusion and exclusion."""
    crowd = 1
    while crowd < words and (crowd + 1) * threshold <= span + overlap * crowd * (crowd + 1) // 2:
        crowd += 1
    return crowd


@kernel
def _list_options(
    options: Floats, threshold: int, step: int, span: int, crowd: int, geometry: _Geometry
) -> int:
    """Fill in James's options for one span, and return how many there are.

    An option is a range for the true word's agreement. Its row has that word's multiplicity, the
    least errors and the most conditions. False words share the energy and the agreement that the
    true one leaves, at the best ratio of conditions to either among the multiplicities that fit.
    """
    alphabet, energy, overlap = geometry
    top = (span - threshold) // step + 1
    chance, unit = span / alphabet, span * (alphabet - 1) / alphabet
    high = -1
    for option in range(_MISSES + top):
        true, low = max(0, option - _MISSES + 1), high + 1
        high = threshold + true * step - 1
        if not true:
            high -= int((high - chance) * 0.5 ** (option + 1)) if option < _MISSES - 1 else 0
        energy_left = energy * (1 + 1e-9) - (max(0.0, low - chance) / unit) ** 2
        shared = span + overlap * crowd * (crowd - 1) // 2
        agreement_left = shared - (low if true else max(0, low - overlap * crowd))
        by_count = by_energy = by_agreement = 0.0
        for false in range(1, top + 1):
            least, raised = threshold + (false - 1) * step, false * (false + 1) / 2
            square = ((least - chance) / unit) ** 2
            if square > energy_left or least > min(agreement_left, span + overlap - low):
                break
            by_count = raised * (crowd - (true > 0))
            by_energy = max(by_energy, raised * energy_left / square)
            by_agreement = max(by_agreement, raised * agreement_left / least + 1e-9)
        options[option, 0], options[option, 1] = true, max(0, span - high)
        options[option, 2] = true * (true + 1) // 2 + int(min(by_count, by_energy, by_agreement))
    return _MISSES + top


@kernel
def _least_errors(k: int, points: int, options: Floats, most: int) -> int:
    """A lower bound on the errors with which James hides the true word."""
    best = 0.0
    for tangent in range(_TANGENTS):
        score = round(math.sqrt(2 * (k - 1) * most) * (1 - 0.1 * tangent)) + 1
        slope = monomials(score, k) - monomials(score - 1, k)
        # To win, James needs the average of conditions − slope × multiplicity to reach this.
        target = (monomials(score - 1, k) - slope * score) / points
        cheapest = options[0, 1]
        for one in range(len(options)):
            surplus = options[one, 2] - slope * options[one, 0] - target
            if surplus < 0:
                continue
            cheapest = min(cheapest, options[one, 1])
            for other in range(one + 1, len(options)):
                deficit = target - options[other, 2] + slope * options[other, 0]
                if deficit > 0:
                    saved = (options[one, 1] - options[other, 1]) * surplus / (surplus + deficit)
                    cheapest = min(cheapest, options[one, 1] - saved)
        if cheapest < best:
            break
        best = cheapest
    return math.ceil(points * best - 1e-6)
