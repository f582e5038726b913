"""The probability that recovery fails, from the measured waterfalls: a bound and an estimate.

Both are worked out at the knots (see sizes.py), and interpolated. The worst plane's limit is the
least of several straight lines, so that errs on the safe side.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Floats
from weldon_common.code.slepian_wolf import planes
from weldon_common.code.slepian_wolf.fixed_point import ONE
from weldon_common.code.slepian_wolf.sizes import TABLES, Layout, check_size, layout
from weldon_common.code.slepian_wolf.tails import (
    CLEARANCES,
    DECAYS,
    FLOOR,
    MAX_MISMATCH,
    tail_offset,
)
from weldon_common.errors import UsageError

#: The share of a check that a threshold is trusted to gain when rows are rounded up.
_ROUNDING_CREDIT = 0.75
#: The middle of a word that is sent as it is. No noise comes near it.
_NEVER = 1e3
#: ln(−ln(1 − Φ(z))) is close to this quadratic in z, highest power first, from −3.5 to 0.5.
_LOG_HAZARD = (-0.3357, 1.0312, -0.3665)
#: The left side of that at the middle of a waterfall, and two deviations below it.
_MIDDLE_AND_BELOW = np.array([-0.3665, -3.7717])[:, None]
_NEWTON_STEPS = 2


def floor(q: int, count: int) -> float:
    """The allowance for failures that less noise does not prevent."""
    check_size(q, count)
    return FLOOR


def tolerance(q: int, count: int, slope: float | Floats) -> Floats:
    """For each level, a p* for which P(recovery fails) ≤ exp(slope × (f − p*)) + floor(q, count).

    That holds for every f, when exactly a fraction f of the symbols is wrong. The slope is one
    number, or one for each level. The result is 1 at a level that sends all the bits, and negative
    at one that is of no use. It rises with the level as a rule, but not at every step.
    """
    shape, words = layout(q, count), _word_waterfalls(q, count)
    steepest = _steepest(shape, slope)
    width = 1 / (steepest * words.deviation)
    offset = tail_offset(_round_up(shape.chunks) * len(shape.columns), words.decay, width)
    above_floor = -words.clearance - math.log(FLOOR) / steepest
    limits = words.middle + np.minimum(offset * words.deviation, above_floor)
    limits = np.where(shape.coded, np.minimum(limits, words.trusted), 1.0)
    return _by_level(shape, limits.min(axis=0), uncoded=1.0)


def waterfall(q: int, count: int) -> tuple[Floats, Floats]:
    """For each level, the middle and the deviation of the whole input's waterfall.

    With a fraction f of the symbols wrong, recovery fails with probability about
    Φ((f − middle)/deviation). That is fitted at the middle and two deviations below it, and is no
    bound. At a level that sends all the bits, the middle is 1 and the deviation 0.
    """
    shape, words = layout(q, count), _word_waterfalls(q, count)
    # Taking the words to fail independently, their hazards add up. Start where the worst plane's
    # alone is enough, and correct for the others by Newton's method.
    square, linear, constant = _LOG_HAZARD
    wanted = _MIDDLE_AND_BELOW - math.log(shape.chunks) - constant
    alone = (np.sqrt(linear**2 + 4 * square * wanted) - linear) / (2 * square)
    noise = (words.middle + alone[:, None] * words.deviation).min(axis=1)
    for _ in range(_NEWTON_STEPS if len(shape.columns) > 1 else 0):
        z = np.maximum((noise[:, None] - words.middle) / words.deviation, -10)
        hazards = np.exp((square * z + linear) * z)
        total = hazards.sum(axis=1)
        growth = (hazards * (2 * square * z + linear) / words.deviation).sum(axis=1)
        noise -= (np.log(total) - wanted) * total / growth
    middle, below = noise
    return _by_level(shape, middle, uncoded=1.0), _by_level(shape, (middle - below) / 2, uncoded=0)


@dataclass(frozen=True)
class _WordWaterfalls:
    """By plane and knot, as fractions of wrong symbols: where one word fails half of the time."""

    middle: Floats
    deviation: Floats
    #: How fast the logarithm of the tail falls, per deviation.
    decay: Floats
    #: How far below the middle the floor is reached.
    clearance: Floats
    #: By knot, the most noise for which Bob's beliefs are near enough.
    trusted: Floats


@functools.lru_cache(maxsize=512)
def _word_waterfalls(q: int, count: int) -> _WordWaterfalls:
    shape = layout(q, count)
    sizing, columns = shape.sizing, shape.columns[:, None]
    noise = ((shape.steps + 1) / TABLES.steps) ** 2 * (1 - 1 / q)
    # The padding is never wrong, so a chunk's noise is a little less than the input's.
    padded = shape.chunks * shape.size / count
    # Entropy is concave in the noise, so converting with its tangent errs on the safe side.
    per_bit = padded * noise / planes.statistics(q, TABLES.steps).growth[:, shape.steps]
    rounding = (shape.rows * ONE - sizing.rate * columns) * (_ROUNDING_CREDIT / columns[0, 0])
    middle = padded * noise + (sizing.margin + rounding) * per_bit
    own, deviation = sizing.own * per_bit, sizing.deviation * per_bit
    if shape.chunks > 1:
        # The most that the shuffle's dealing can add, for any pattern: see shuffle.py.
        dealing = noise * np.minimum(1 - noise, 1 - 1 / shape.chunks) / shape.size
        deviation = np.sqrt(deviation**2 + dealing)
    log_size = np.frexp(shape.rows - shape.rows**2 / columns)[1] - 1
    return _WordWaterfalls(
        middle=np.where(shape.coded, middle, _NEVER),
        deviation=deviation,
        # Only the decoder's part has a heavy tail. The rest is a sum of many terms.
        decay=DECAYS.take(log_size, mode="clip") * deviation / own,
        clearance=CLEARANCES.take(log_size, mode="clip") * own,
        trusted=MAX_MISMATCH * padded * noise,
    )


def _round_up(chunks: int) -> int:
    """To three significant bits, since each number of words takes a table of its own."""
    step = 1 << max(chunks.bit_length() - 3, 0)
    return -(-chunks // step) * step


def _steepest(shape: Layout, slope: float | Floats) -> Floats:
    """By knot, the steepest slope of any level that is interpolated from it."""
    slopes = np.asarray(slope, np.float64)
    if slopes.shape not in ((), (shape.levels,)):
        raise UsageError(f"slope must be one number or {shape.levels}, not {slopes.shape}")
    if not 0 < slopes.min() <= slopes.max() < math.inf:
        raise UsageError(f"slope must be positive and finite, not {slope}")
    if slopes.ndim == 0 or shape.run == 1:
        return slopes
    steepest: Floats = np.maximum.reduceat(slopes, np.arange(0, shape.levels, shape.run))
    steepest[:-1] = np.maximum(steepest[:-1], steepest[1:])
    return steepest


def _by_level(shape: Layout, by_knot: Floats, uncoded: float) -> Floats:
    """Straight lines between the knots, and `uncoded` from where no plane is coded."""
    knots = int(shape.coded.any(axis=0).sum())
    rise = np.zeros(knots)
    rise[1:] = by_knot[1:knots] - by_knot[:knots][:-1]
    found = np.full(shape.levels, uncoded, np.float64)
    short = np.arange(shape.run - 1, -1, -1)[:, None] / shape.run
    found[: knots * shape.run] = (by_knot[:knots] - short * rise).T.ravel()
    return found
