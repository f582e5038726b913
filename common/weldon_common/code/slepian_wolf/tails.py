"""The shape of a waterfall, and the exponentials that lie above it.

A word is taken to fail with probability Φ(z), where z is how many deviations the noise is past the
middle of its waterfall. Below the range that can be measured, the Gaussian tail is replaced by its
tangent, an exponential, which is far heavier.
"""

import functools
import math

import numpy as np

from weldon_common.arrays import Floats

FLOOR = 1e-9
#: The part of the floor at which the tails of all the waterfalls together are cut off.
_CUTOFF = FLOOR / 4
#: A level's beliefs are not trusted for noise more than this many times its own.
MAX_MISMATCH = 1.1
#: Values of 1/(slope × deviation) at which `_offsets` is worked out.
_WIDTHS = np.concatenate([[0], np.geomspace(0.01, 100, 63)])
_STRIDE = 2 * _WIDTHS[-1]
#: The fastest that the logarithm of the probability is trusted to fall, per deviation, in graphs
#: whose size (see designs.py) is at least 1, 2, 4 and so on. Small graphs have heavier tails.
DECAYS = np.array([1.5, 1.5, 1.6, 1.7, 1.8, 1.9, 2.0, 2.2, 2.4, 2.6, 2.9, 3.3, 3.7])
#: For the same sizes, how many of the decoder's deviations below the middle light codewords too
#: heavy for the outer code become rarer than the floor. In large graphs they always are.
CLEARANCES = np.array([15, 15, 15, 15, 15, 15, 15, 13, 11, 0])
#: Values of the decay at which `_offsets` is worked out.
_DECAY_STEP = 0.1
_GRID = DECAYS[0] + _DECAY_STEP * np.arange(36)

#: The deviations from the middle of a waterfall between which it is taken to be Gaussian.
_GAUSSIAN_FROM, _GAUSSIAN_TO = -5, 1
_Z = np.linspace(_GAUSSIAN_FROM, _GAUSSIAN_TO, 121)
_LOGS = np.log([math.erfc(-z / math.sqrt(2)) / 2 for z in _Z])
_SLOPES = np.exp(-(_Z**2) / 2 - _LOGS) / math.sqrt(math.tau)
# Nothing is assumed about the curve beyond that range's upper end.
_LOGS[-1] = 0


def tail_offset(words: int, decay: Floats, width: Floats) -> Floats:
    """`_offsets` at each pair of a decay and a width. The decay is rounded down to the grid."""
    tail = np.minimum(((decay - _GRID[0]) / _DECAY_STEP + 1e-6).astype(np.int64), len(_GRID) - 1)
    places = np.minimum(width, _WIDTHS[-1]) + tail * _STRIDE
    offsets: Floats = np.interp(places, *_all_offsets(words))
    return offsets


@functools.cache
def _all_offsets(words: int) -> tuple[Floats, Floats]:
    """The curves for all the tails end to end, so that one interpolation serves every level."""
    widths = [_WIDTHS + tail * _STRIDE for tail in range(len(_GRID))]
    return np.concatenate(widths), np.concatenate([_offsets(words, decay) for decay in _GRID])


def _offsets(words: int, decay: float) -> Floats:
    """At each width w, the largest h with min(1, words × P(z)) ≤ exp((z − h)/w) + cutoff for all z.

    If that holds for each word, it holds for their union with the least of their limits.
    The result is concave in w, so interpolating it errs on the safe side.
    """
    gaussian = decay >= _SLOPES
    z, logs = _Z[gaussian], math.log(words) + _LOGS[gaussian]
    tail = np.array([math.log(_CUTOFF), min(logs[0], 0)])
    z = np.concatenate([z[0] + (tail - logs[0]) / decay, z, [np.interp(0, logs, z)]])
    logs = np.minimum(np.concatenate([tail, logs, [0]]), 0)
    offsets: Floats = (z - np.outer(_WIDTHS, logs)).min(axis=1)
    return offsets
