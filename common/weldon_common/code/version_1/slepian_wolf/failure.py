"""A bound on the probability that recovery fails, from the measured waterfalls."""

import math
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Floats, Integers
from weldon_common.code.slepian_wolf import planes
from weldon_common.code.slepian_wolf.tails import (
    CLEARANCES,
    DECAYS,
    FLOOR,
    MAX_MISMATCH,
    tail_offset,
)
from weldon_common.code.version_1.slepian_wolf.sizes import (
    TABLES,
    FrozenLayout,
    check_size,
    design_noise,
    layout,
)
from weldon_common.errors import UsageError


def floor(q: int, count: int) -> float:
    """The allowance for failures that less noise does not prevent."""
    check_size(q, count)
    return FLOOR


def tolerance(q: int, count: int, slope: float) -> Floats:
    """For each level, a p* for which P(recovery fails) ≤ exp(slope × (f − p*)) + floor(q, count).

    That holds for every f, when exactly a fraction f of the symbols is wrong. It is 1 at a level
    that sends all the bits, and negative at one that is of no use.
    """
    if not 0 < slope < math.inf:
        raise UsageError(f"slope must be positive and finite, not {slope}")
    shape, noise = layout(q, count), design_noise(q)
    waterfall = _waterfall(q, shape)
    # Only the decoder's part of the deviation has a heavy tail. The rest is a sum of many terms.
    decay = DECAYS.take(waterfall.log_size, mode="clip") * waterfall.deviation / waterfall.own
    offset = tail_offset(
        shape.chunks * len(shape.columns), decay, 1 / (slope * waterfall.deviation)
    )
    clearance = CLEARANCES.take(waterfall.log_size, mode="clip") * waterfall.own
    above_floor = -clearance - math.log(FLOOR) / slope
    limits = waterfall.middle + np.minimum(offset * waterfall.deviation, above_floor)
    limits = np.where(shape.coded, np.minimum(limits, MAX_MISMATCH * noise), 1.0)
    # A higher level has no fewer checks, so it tolerates what a lower one does.
    return np.maximum.accumulate(limits.min(axis=0))


@dataclass(frozen=True)
class _Waterfall:
    """By plane and level, as fractions of wrong symbols: where a word fails half of the time."""

    middle: Floats
    deviation: Floats
    #: The part of the deviation that is the decoder's own.
    own: Floats
    #: The binary logarithm of the graph's size (see designs.py), rounded down.
    log_size: Integers


def _waterfall(q: int, shape: FrozenLayout) -> _Waterfall:
    noise = design_noise(q)
    # Entropy is concave in the noise, so converting with its tangent errs on the safe side.
    noise_per_bit = noise / planes.statistics(q, TABLES.steps).growth
    deviation = shape.sizing.deviation * noise_per_bit
    if shape.chunks > 1:
        # The shuffle deals the wrong symbols unevenly between chunks.
        dealing = noise * (1 - noise) * (1 - 1 / shape.chunks) / shape.size
        deviation = np.sqrt(deviation**2 + dealing)
    sizes = shape.rows - shape.rows**2 / np.array(shape.columns)[:, None]
    return _Waterfall(
        middle=noise + shape.sizing.margin * noise_per_bit,
        deviation=deviation,
        own=shape.sizing.own * noise_per_bit,
        log_size=np.frexp(sizes)[1].astype(np.int64) - 1,
    )
