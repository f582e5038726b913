"""What Bob's samples prove, against a James who adapts between blocks.

Each sample is wrong with the probability that is its stratum's share of errors, independently
given the block. So for a fixed λ, with X wrong among M samples and a true noise fraction f,

    exp(λ X) / (1 + f (e^λ − 1))^M

has expectation at most 1 however James steers f: the ratio is a supermartingale block by block,
and Jensen's inequality lets the overall f stand for each block's. Both bounds here follow from it.
"""

import math

import numpy as np

from weldon_common.arrays import Floats, Integers
from weldon_common.code.channel import Channel
from weldon_common.code.stages.syndrome import SyndromeStage
from weldon_common.code.version_1 import slepian_wolf

#: The share of the failure probability set aside for luck. The rest is for syndrome stages.
LUCK_SHARE = 0.3
#: A waterfall is about as wide as the noise of this many times fewer samples than the code is long.
_WATERFALL_WIDTH = 3


def apparent_budget(channel: Channel, failure: float) -> float:
    """The most that James can seem to spend, when each wrong sample counts as a whole stratum.

    This is the Chernoff bound for the binomial distribution, with λ > 0.
    """
    true = channel.budget / channel.n
    if channel.full_feedback or not true:
        return channel.budget
    allowed = -math.log(LUCK_SHARE * failure) * channel.stratum / channel.n
    low, high = true, 1.0
    for _ in range(50):
        seen = (low + high) / 2
        divergence = seen * math.log(seen / true) + (1 - seen) * math.log((1 - seen) / (1 - true))
        low, high = (seen, high) if divergence < allowed else (low, seen)
    return high * channel.n


def level_limits(shape: SyndromeStage, failure: float) -> tuple[Integers, Floats]:
    """For each level, the most wrong samples at which Alice may use it, and the noise it covers.

    With λ < 0, the ratio above is at least exp(slope (f − U)) / ε, where U is the bound that X
    gives. A level whose failure curve lies under exp(slope (f − U)) therefore fails with
    probability at most ε, counting a low estimate and an unlucky decoder as one event.
    """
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
        covered = np.maximum(0, covered - _picking_margin(covered, slope / size))
    # The data may stop a few symbols short of the strata's end, and James can crowd into it.
    covered *= size * shape.copies / (samples * channel.stratum)
    limits = np.floor((-samples * np.log1p(-shrink * covered) - surprise) / tilt)
    return limits.astype(np.int64), covered


def _picking_margin(noise: Floats, tilt: float) -> Floats:
    """What it costs that the picked copies' noise is itself random, at up to this true noise."""
    growth = math.expm1(tilt)
    worst = np.minimum(noise, 1 / tilt - 1 / growth)
    margin: Floats = np.log1p(worst * growth) / tilt - worst
    return margin
