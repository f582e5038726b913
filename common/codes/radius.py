"""The proven radius of a termination code, and the search for its parameters.

In each span James chooses the multiplicity left to the true word. That fixes the least errors he
must spend there and, through the inner code's geometry, the most linear conditions that he can
raise with false words. He wins only if the true score s is no more than the interpolation degree,
which takes at least monomials(s − 1) conditions. That count is convex in s, so each of its
tangents gives a linear programme whose optimum is a lower bound on his errors.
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
#: So many thresholds are tried, each with steps of these multiples of its lead over chance.
_CORRELATIONS = 22
_STEPS = (0.55, 0.72, 1.0, 1.5, 2.2, 3.3, 5.0)
_MAX_MULTIPLICITY = 10
_TANGENTS = 5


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
                found.append(_codes(field_bits, k, points, span, *geometry))
    rows = np.concatenate(found)
    rows = rows[rows[:, 6] <= _FREE_CONDITIONS + length // _SYMBOLS_A_CONDITION]
    rows = rows[np.lexsort((-rows[:, 5], rows[:, 6]))]
    best_before = np.maximum.accumulate(np.append(-1, rows[:, 5]))[:-1]
    return Frontier(q, length, rows[rows[:, 5] > best_before])


@kernel
def _codes(
    field_bits: int, k: int, points: int, span: int, alphabet: int, energy: float, overlap: int
) -> Integers:
    """A row of `Frontier` for each multiplicity rule that is tried."""
    rows = np.empty((_CORRELATIONS * len(_STEPS), 7), np.int64)
    # Index m stands for multiplicity m; multiplicity 0 claims nothing of the span.
    least, squares = np.zeros(_MAX_MULTIPLICITY + 1), np.zeros(_MAX_MULTIPLICITY + 1)
    errors, conditions = np.zeros(_MAX_MULTIPLICITY + 1), np.zeros(_MAX_MULTIPLICITY + 1)
    count = threshold = 0
    unit = span * (alphabet - 1) / alphabet
    for index in range(_CORRELATIONS):
        above = 0.9 * 0.86**index * unit
        tried, threshold = threshold, math.floor(span / alphabet + above) + 1
        if threshold == tried:
            continue
        shared, step = _shared_agreement(threshold, span, 1 << field_bits, overlap), 0
        for ratio in _STEPS:
            tried, step = step, max(1, round(ratio * above))
            top = (span - threshold) // step + 1
            if step == tried or top > _MAX_MULTIPLICITY:
                continue
            for m in range(top + 1):
                errors[m] = max(0, span - (threshold + m * step - 1))
                if m:
                    least[m] = threshold + (m - 1) * step
                    squares[m] = ((least[m] - span / alphabet) / unit) ** 2
            most = 0
            for m in range(top + 1):
                crowd = min(_crowd(squares, top, m, energy), _crowd(least, top, m, shared))
                conditions[m], most = crowd, max(most, points * crowd)
            if most <= MAX_CONDITIONS:
                radius = _least_errors(k, points, errors[: top + 1], conditions, most) - 1
                for column, value in enumerate(
                    (field_bits, k, points, threshold, step, radius, most)
                ):
                    rows[count, column] = value
                count += 1
            if top == 1:
                break
    return rows[:count]


@kernel
def _shared_agreement(threshold: int, span: int, words: int, overlap: int) -> float:
    """A bound on the total agreement of all words that reach the threshold in one span."""
    crowd = 1
    while crowd < words and (crowd + 1) * threshold <= span + overlap * crowd * (crowd + 1) // 2:
        crowd += 1
    return span + overlap * crowd * (crowd - 1) / 2


@kernel
def _crowd(weights: Floats, top: int, true: int, room: float) -> int:
    """The most conditions in a span where the true word has multiplicity `true`.

    A word of multiplicity m takes weights[m] of the room. False words fill what the true one
    leaves at the best ratio of conditions to weight among the multiplicities that fit.
    """
    left = room * (1 + 1e-9) - weights[true]
    density = 0.0
    for m in range(1, top + 1):
        if weights[m] > left:
            break
        density = max(density, m * (m + 1) / 2 / weights[m])
    return true * (true + 1) // 2 + int(density * left)


@kernel
def _least_errors(k: int, points: int, errors: Floats, conditions: Floats, most: int) -> int:
    """A lower bound on the errors with which James hides the true word."""
    best = 0.0
    highest = math.sqrt(2 * (k - 1) * most)
    for tangent in range(_TANGENTS):
        score = round(highest * (1 - 0.08 * tangent)) + 1
        slope = monomials(score, k) - monomials(score - 1, k)
        # To win, James needs the average of conditions − slope × multiplicity to reach this.
        target = (monomials(score - 1, k) - slope * score) / points
        cheapest = errors[0]
        for low in range(len(errors)):
            surplus = conditions[low] - slope * low - target
            if surplus < 0:
                continue
            cheapest = min(cheapest, errors[low])
            for high in range(low + 1, len(errors)):
                deficit = target - conditions[high] + slope * high
                if deficit > 0:
                    share = surplus / (surplus + deficit)
                    cheapest = min(cheapest, errors[low] + share * (errors[high] - errors[low]))
        best = max(best, cheapest)
    return math.ceil(points * best - 1e-6)
