"""The levels that a sender of release 0.1 chooses for her syndromes."""

import math

import numpy as np

from weldon_common.arrays import Floats, Integers
from weldon_common.code.strategy.sampling import picking_margin
from weldon_common.code.version_1 import slepian_wolf
from weldon_common.code.version_1.syndrome import SyndromeStage1

#: The share of the failure probability set aside for luck. The rest is for syndrome stages.
LUCK_SHARE = 0.3
#: A waterfall is about as wide as the noise of this many times fewer samples than the code is long.
_WATERFALL_WIDTH = 3


def level_limits(shape: SyndromeStage1, failure: float) -> tuple[Integers, Floats]:
    """For each level, the most wrong samples at which Alice may use it, and the noise it covers."""
    channel, size = shape.channel, shape.size
    samples = shape.blocks * channel.samples
    # Allowances in proportion to length add up to no more than the whole on any path.
    allowance = (1 - LUCK_SHARE) * failure * shape.blocks / channel.blocks
    allowance -= slepian_wolf.floor(channel.q, size)
    if allowance <= 0:
        return np.full(slepian_wolf.LEVELS, -1), np.zeros(slepian_wolf.LEVELS)
    surprise = -math.log(allowance)

    # Any λ is valid. This one is tightest near the bound that James's best noise leads to.
    noise = channel.rho + 1.3 * math.sqrt(2 * surprise * channel.rho / samples) + surprise / samples
    variance = max(noise * (1 - noise), min(noise, 0.1))
    variance *= 1 + samples / size * (_WATERFALL_WIDTH + (shape.copies > 1))
    tilt = min(1.0, math.sqrt(2 * surprise / (samples * variance)))
    shrink = -math.expm1(-tilt)
    slope = samples * shrink / (1 - shrink * (1 - 1 / channel.q))

    covered = np.clip(slepian_wolf.tolerance(channel.q, size, slope), 0, 1 - 1 / channel.q)
    if shape.copies > 1:
        covered = np.maximum(0, covered - picking_margin(covered, slope / size))
    # The data may stop a few symbols short of the strata's end, and James can crowd into it.
    covered *= size * shape.copies / (samples * channel.stratum)
    limits = np.floor((-samples * np.log1p(-shrink * covered) - surprise) / tilt)
    return limits.astype(np.int64), covered
