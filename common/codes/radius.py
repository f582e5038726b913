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

_POINTS = np.array([3, 4, 6, 8, 11, 16, 23, 32, 45, 64, 90, 128, 181, 256])
#: The correlation that earns multiplicity 1, and the step to the next as a multiple of it.
_CORRELATIONS = 0.9 * 0.86 ** np.arange(22)
_STEPS = np.array([0.55, 0.72, 1.0, 1.5, 2.2, 3.3, 5.0])
_TANGENTS = 12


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
    for field_bits in range(8, 1, -1):
        inner = inner_code(q, field_bits)
        k = max(2, -(-bits // field_bits))
        for points in map(int, _POINTS[(_POINTS >= k) & (_POINTS <= min(inner.size, length))]):
            span = length // points
            if 2 * span >= inner.length:
                geometry = (inner.alphabet, inner.energy(span), inner.overlap(span))
                rules = _rules(k, points, span, inner.size, *geometry)
                found.append(np.hstack([np.tile((field_bits, k, points), (len(rules), 1)), rules]))
        if length >= inner.size * inner.length:
            break  # A smaller field helps only where this one's words do not fit.
    rows = np.concatenate(found)
    rows = rows[np.lexsort((-rows[:, 5], rows[:, 6]))]
    best_before = np.maximum.accumulate(np.r_[-1, rows[:, 5]])[:-1]
    return Frontier(q, length, rows[rows[:, 5] > best_before])


@kernel
def _rules(
    k: int, points: int, span: int, words: int, alphabet: int, energy: float, overlap: int
) -> Integers:
    """Rows of threshold, step, radius and conditions, for each multiplicity rule that is tried."""
    rows = np.zeros((len(_CORRELATIONS) * len(_STEPS), 4), np.int64)
    count = 0
    unit = span * (alphabet - 1) / alphabet
    for correlation in _CORRELATIONS:
        threshold = math.floor(span / alphabet + correlation * unit) + 1
        for ratio in _STEPS:
            step = max(1, round(ratio * correlation * unit))
            top = (span - threshold) // step + 1
            if points * top * (top + 1) // 2 > MAX_CONDITIONS:
                continue
            # Index m stands for multiplicity m; index 0 claims nothing of the span.
            least = np.zeros(top + 1)
            squares = np.zeros(top + 1)
            errors = np.zeros(top + 1)
            for m in range(top + 1):
                errors[m] = max(0, span - (threshold + m * step - 1))
                if m:
                    least[m] = threshold + (m - 1) * step
                    squares[m] = ((least[m] - span / alphabet) / unit) ** 2
            shared = _shared_agreement(threshold, span, words, overlap)
            conditions = np.minimum(_crowd(squares, energy), _crowd(least, shared))
            if points * conditions.max() <= MAX_CONDITIONS:
                rows[count, 0], rows[count, 1] = threshold, step
                rows[count, 2] = _least_errors(k, points, errors, conditions) - 1
                rows[count, 3] = points * conditions.max()
                count += 1
    return rows[:count]


@kernel
def _shared_agreement(threshold: int, span: int, words: int, overlap: int) -> float:
    """A bound on the total agreement of all words that reach the threshold in one span."""
    crowd = 1
    while crowd < words and (crowd + 1) * threshold <= span + overlap * crowd * (crowd + 1) // 2:
        crowd += 1
    return span + overlap * crowd * (crowd - 1) / 2


@kernel
def _crowd(weights: Floats, room: float) -> Floats:
    """The most conditions in a span, by the true word's multiplicity.

    A word of multiplicity m takes weights[m] of the room. False words fill what the true one
    leaves at the best ratio of conditions to weight among the multiplicities that fit.
    """
    conditions = np.zeros(len(weights))
    for true in range(len(weights)):
        left = room * (1 + 1e-9) - weights[true]
        density = 0.0
        for m in range(1, len(weights)):
            if weights[m] <= left:
                density = max(density, m * (m + 1) / 2 / weights[m])
        conditions[true] = true * (true + 1) // 2 + math.floor(density * left)
    return conditions


@kernel
def _least_errors(k: int, points: int, errors: Floats, conditions: Floats) -> int:
    """A lower bound on the errors with which James hides the true word."""
    best = 0.0
    highest = math.sqrt(2 * (k - 1) * points * conditions.max())
    for tangent in range(_TANGENTS):
        score = round(highest * (1 - 0.05 * tangent)) + 1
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
