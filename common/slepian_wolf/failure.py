"""A bound on the probability that recovery fails, from the measured waterfalls.

A word is taken to fail with probability Φ(z), where z is how many deviations the noise is past the
middle of its waterfall. Below the range that can be measured, the Gaussian tail is replaced by its
tangent, an exponential, which is far heavier.
"""

import functools
import math

import numpy as np

from common.arrays import Floats
from common.errors import UsageError
from common.slepian_wolf import planes
from common.slepian_wolf.sizes import check_size, layout

_FLOOR = 1e-9
#: The part of the floor at which the tails of all the waterfalls together are cut off.
_CUTOFF = _FLOOR / 4
#: A level's beliefs are not trusted for noise more than this many times its own.
_MAX_MISMATCH = 1.1
#: Values of 1/(slope × deviation) at which `_offsets` is worked out.
_WIDTHS = np.concatenate([[0], np.geomspace(0.01, 100, 63)])


def floor(q: int, count: int) -> float:
    """The allowance for failures that less noise does not prevent."""
    check_size(q, count)
    return _FLOOR


def tolerance(q: int, count: int, slope: float) -> Floats:
    """For each level, a p* for which P(recovery fails) ≤ exp(slope × (f − p*)) + floor(q, count).

    That holds for every f, when exactly a fraction f of the symbols is wrong. It is 1 at a level
    that sends all the bits, and negative at one that is of no use.
    """
    if not 0 < slope < math.inf:
        raise UsageError(f"slope must be positive and finite, not {slope}")
    shape, noise = layout(q, count), planes.design_noise(q)
    # Entropy is concave in the noise, so converting with its tangent errs on the safe side.
    noise_per_bit = noise / planes.statistics(q).growth
    deviation = shape.sizing.deviation * noise_per_bit
    if shape.chunks > 1:
        # The shuffle deals the wrong symbols unevenly between chunks.
        dealing = noise * (1 - noise) * (1 - 1 / shape.chunks) / shape.size
        deviation = np.sqrt(deviation**2 + dealing)
    offsets = _offsets(shape.chunks * len(shape.columns), shape.size.bit_length() - 1)
    offset = np.interp(1 / (slope * deviation), _WIDTHS, offsets)
    limits = noise + shape.sizing.margin * noise_per_bit + offset * deviation
    limits = np.where(shape.coded, np.minimum(limits, _MAX_MISMATCH * noise), 1.0)
    # A higher level has no fewer checks, so it tolerates what a lower one does.
    return np.maximum.accumulate(limits.min(axis=0))


def _tail_start(log_length: int) -> float:
    """How many deviations below the middle the exponential tail begins. Short words' is heavier."""
    return float(np.interp(log_length, [10, 16], [1.5, 3.0]))


@functools.cache
def _offsets(words: int, log_length: int) -> Floats:
    """At each width w, the largest h with min(1, words × P(z)) ≤ exp((z − h)/w) + cutoff for all z.

    If that holds for each word, it holds for their union with the least of their limits.
    The result is concave in w, so interpolating it errs on the safe side.
    """
    start = _tail_start(log_length)
    z = np.linspace(-start, 1, 161)
    chances = np.array([math.erfc(-value / math.sqrt(2)) / 2 for value in z])
    hazard = math.exp(-start * start / 2) / math.sqrt(math.tau) / chances[0]
    # Nothing is assumed about the curve beyond one deviation above the middle.
    chances[-1] = 1
    logs = np.log(words * chances)
    tail = np.linspace(math.log(_CUTOFF), min(logs[0], 0), 2)
    z = np.concatenate([z[0] + (tail - logs[0]) / hazard, z, [np.interp(0, logs, z)]])
    logs = np.minimum(np.concatenate([tail, logs, [0]]), 0)
    offsets: Floats = (z - np.outer(_WIDTHS, logs)).min(axis=1)
    return offsets
