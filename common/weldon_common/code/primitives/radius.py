"""The proven radius of a termination code, and the search for its parameters.

In each span James chooses how much agreement to leave the true word. That fixes its multiplicity,
the least errors he must spend there and the most linear conditions that he can raise with false
words. A linear programme over those choices bounds his errors from below. docs/proofs.md derives
it, under "The Reed-Solomon radius".
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from weldon_common.code.primitives.inner import InnerCode, inner_code
from weldon_common.code.primitives.interpolation import monomials
from weldon_common.kernel import helper, kernel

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
#: The thresholds tried are correlations that fall from about a half by this factor.
_THRESHOLD_RATIO = 0.88
#: The tangents touch at scores that fall from the largest degree by this share of it.
_TANGENT_SPACING = 0.1


class Parameters(NamedTuple):
    """What tells the codes of one length apart. `ReedSolomonEnding` explains them."""

    radius: int
    field_bits: int
    k: int
    points: int
    threshold: int
    step: int
    conditions: int


_CODE = np.dtype([(name, np.int64) for name in Parameters._fields])
#: One of James's options for a span: the multiplicity that he leaves the true word, the least
#: errors that this takes, and the most conditions that all words of the span then raise.
_OPTION = np.dtype([(name, np.float64) for name in ("multiplicity", "errors", "conditions")])
_Records = NDArray[Any]


class _Span(NamedTuple):
    """The inner code over one span. `InnerCode` explains its energy and its overlap."""

    length: int
    words: int
    alphabet: int
    energy: float
    overlap: int


def _span(inner: InnerCode, length: int) -> _Span:
    return _Span(length, inner.size, inner.alphabet, inner.energy(length), inner.overlap(length))


@functools.lru_cache(maxsize=4096)
def frontier(q: int, length: int, bits: int) -> _Records:
    """The best codes for `bits` bits in `length` symbols. Each has more radius, and costs more."""
    found, most = [np.zeros(0, _CODE)], _affordable(length)
    fitting = [m for m in range(2, 9) if length >= inner_code(q, m).length << m]
    # A field much smaller than the largest whose full code fits only raises the dimension.
    for field_bits in range(max(fitting, default=2), min(8, max(fitting, default=2) + 3) + 1):
        inner = inner_code(q, field_bits)
        k = max(2, -(-bits // field_bits))
        for points in _POINTS:
            span = length // points
            if k <= points <= inner.size and 2 * span >= inner.length:
                found.append(_codes(field_bits, k, points, _span(inner, span), most))
    # Records are slow to join, and these are rows of integers.
    codes = np.concatenate([each.view(np.int64) for each in found]).view(_CODE)
    codes = codes[np.lexsort((-codes["radius"], codes["conditions"]))]
    best_before = np.maximum.accumulate(np.append(-1, codes["radius"]))[:-1]
    best: _Records = codes[codes["radius"] > best_before]
    return best


def is_proven(q: int, length: int, code: Parameters) -> bool:
    """Whether the code claims no more than can be proven, at no more cost than a planner's."""
    span = _span(inner_code(q, code.field_bits), length // code.points)
    steps = (span.length - code.threshold) // code.step + 1
    if not 1 <= steps <= _STEPS[-1] or code.threshold * span.alphabet <= span.length:
        return False
    options = _options(span, code.threshold, code.step, _crowd(span, code.threshold))
    conditions = _most_conditions(code.points, options)
    if not conditions <= code.conditions <= _affordable(length):
        return False
    return code.radius < _least_errors(code.k, code.points, options, conditions)


def _affordable(length: int) -> int:
    return min(MAX_CONDITIONS, _FREE_CONDITIONS + length // _SYMBOLS_A_CONDITION)


@kernel
def _codes(field_bits: int, k: int, points: int, span: _Span, most: int) -> _Records:
    """A code for each multiplicity rule that is tried, up to `most` conditions."""
    codes = np.empty(_THRESHOLDS * len(_STEPS), _CODE)
    count = threshold = 0
    for index in range(_THRESHOLDS):
        correlation = 0.5 * _THRESHOLD_RATIO ** (index - 1)
        agreement = span.length * (1 + (span.alphabet - 1) * correlation) / span.alphabet
        tried, threshold = threshold, int(agreement) + 1
        if threshold == tried:
            continue
        crowd, step, before = _crowd(span, threshold), 0, count
        for steps in _STEPS:
            tried, step = step, (span.length - threshold) // steps + 1
            if step == tried:
                continue
            options = _options(span, threshold, step, crowd)
            conditions = _most_conditions(points, options)
            if conditions > most:  # More steps, and lower thresholds, only raise more.
                break
            code = codes[count]
            code["field_bits"], code["k"], code["points"] = field_bits, k, points
            code["threshold"], code["step"], code["conditions"] = threshold, step, conditions
            code["radius"] = _least_errors(k, points, options, conditions) - 1
            count += 1
        if count == before:
            break
    return codes[:count]


@helper
def _raised(multiplicity: int) -> int:
    """The linear conditions that a word of this multiplicity puts on the polynomial."""
    return multiplicity * (multiplicity + 1) // 2


@helper
def _joint_agreement(span: _Span, words: int) -> int:
    """The most that the agreements of so many words add up to, by inclusion and exclusion."""
    return span.length + span.overlap * words * (words - 1) // 2


@kernel
def _crowd(span: _Span, threshold: int) -> int:
    """A bound on how many words reach the threshold in one span."""
    crowd = 1
    while crowd < span.words and (crowd + 1) * threshold <= _joint_agreement(span, crowd + 1):
        crowd += 1
    return crowd


@helper
def _energy_of(span: _Span, agreement: int) -> float:
    """The square of a word's correlation with the span, if that is positive."""
    chance = span.length / span.alphabet
    perfect = span.length * (span.alphabet - 1) / span.alphabet
    return (max(0.0, agreement - chance) / perfect) ** 2


@kernel
def _options(span: _Span, threshold: int, step: int, crowd: int) -> _Records:
    """James's options for one span: each is a range, from low to high, of the true agreement."""
    options = np.empty(_MISSES + (span.length - threshold) // step + 1, _OPTION)
    high = -1
    for index in range(len(options)):
        multiplicity, low = max(0, index - _MISSES + 1), high + 1
        high = threshold + multiplicity * step - 1
        if index < _MISSES - 1:
            high -= int((high - span.length / span.alphabet) * 0.5 ** (index + 1))
        false = _false_conditions(span, threshold, step, crowd, low, multiplicity > 0)
        option = options[index]
        option["multiplicity"], option["errors"] = multiplicity, max(0, span.length - high)
        option["conditions"] = _raised(multiplicity) + false
    return options


@helper
def _false_conditions(
    span: _Span, threshold: int, step: int, crowd: int, true_agreement: int, true_counts: bool
) -> int:
    """The most conditions that false words raise, when the true word has at least this agreement.

    They share the places in the crowd, the energy and the agreement that the true word leaves.
    Each of the three gives a bound, at its best ratio to conditions over the multiplicities.
    """
    energy_left = span.energy * (1 + 1e-9) - _energy_of(span, true_agreement)
    taken = true_agreement if true_counts else max(0, true_agreement - span.overlap * crowd)
    agreement_left = _joint_agreement(span, crowd) - taken
    most_for_one = min(agreement_left, _joint_agreement(span, 2) - true_agreement)
    by_count = by_energy = by_agreement = 0.0
    for multiplicity in range(1, (span.length - threshold) // step + 2):
        least, raised = threshold + (multiplicity - 1) * step, _raised(multiplicity)
        if _energy_of(span, least) > energy_left or least > most_for_one:
            break
        by_count = raised * (crowd - true_counts)
        by_energy = max(by_energy, raised * energy_left / _energy_of(span, least))
        by_agreement = max(by_agreement, raised * agreement_left / least + 1e-9)
    return int(min(by_count, by_energy, by_agreement))


@kernel
def _most_conditions(points: int, options: _Records) -> int:
    most = 0.0
    for option in options:
        most = max(most, option["conditions"])
    return points * int(most)


@kernel
def _least_errors(k: int, points: int, options: _Records, most_conditions: int) -> int:
    """A lower bound on the errors with which James hides the true word."""
    best, degree = 0.0, math.sqrt(2 * (k - 1) * most_conditions)
    for tangent in range(_TANGENTS):
        score = round(degree * (1 - _TANGENT_SPACING * tangent)) + 1
        slope = monomials(score, k) - monomials(score - 1, k)
        target = (monomials(score - 1, k) - slope * score) / points
        cheapest = _cheapest_mixture(options, slope, target)
        if cheapest < best:
            break
        best = cheapest
    return math.ceil(points * best - 1e-6)


@helper
def _cheapest_mixture(options: _Records, slope: int, target: float) -> float:
    """The least mean errors at which the mean of conditions − slope × multiplicity is `target`.

    With one constraint, the best mixture has two options at most. The errors fall along the list.
    """
    cheapest: float = options[0]["errors"]
    for index, dear in enumerate(options):
        surplus = dear["conditions"] - slope * dear["multiplicity"] - target
        if surplus < 0:
            continue
        cheapest = min(cheapest, dear["errors"])
        for cheap in options[index + 1 :]:
            deficit = target - cheap["conditions"] + slope * cheap["multiplicity"]
            if deficit > 0:
                saved = (dear["errors"] - cheap["errors"]) * surplus / (surplus + deficit)
                cheapest = min(cheapest, dear["errors"] - saved)
    return cheapest
