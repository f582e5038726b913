"""What Bob's samples and sketches prove, against a James who adapts between blocks.

A stage has M probes. With X of them wrong and a true noise fraction f, for any fixed λ,

    exp(λ X) / (1 + π f (e^λ − 1))^M

has expectation at most 1 however James steers f, where π is the chance that a probe of a wrong
symbol is wrong. docs/proofs.md derives this and both bounds here, under "The sampling bounds".
"""

import math

import numpy as np

from weldon_common.arrays import Floats, Integers
from weldon_common.code.bounds import stall_fraction
from weldon_common.code.stages.syndrome import SyndromeStage

#: The share of the failure probability set aside for luck. The rest is for syndrome stages.
LUCK_SHARE = 0.2
#: A waterfall is about as wide as the noise of so many times fewer samples than a word is long,
#: and so many more for each bit of a symbol.
_WATERFALL_WIDTH, _WIDTH_A_PLANE = 3.2, 0.3
#: The fewer a stage's probes, the steeper the discount is there, and the more noise pays James:
#: from ρ up to this share of the stall fraction. Both are tuned, and neither bears on the proof.
_SCARCITY, _HARDEST_NOISE = 1.1, 0.85
_STEEPEST = 1.4
#: No level is trusted with more than this many times the noise that it is designed for.
_MOST_OVER_DESIGN = 1.1


def allowance_for(shape: SyndromeStage, failure: float) -> float:
    """Allowances in proportion to length add up to no more than the whole, on any path."""
    return (1 - LUCK_SHARE) * failure * shape.blocks / shape.channel.blocks


def level_limits(shape: SyndromeStage, allowance: float) -> tuple[Integers, Floats]:
    """For each level, the most mismatches at which Alice may use it, and the noise that it covers.

    The stage then fails with probability at most `allowance`, counting a low estimate and an
    unlucky decoder as one event.
    """
    channel, size, probes = shape.channel, shape.size, shape.probes
    design = shape.code.design_noise(shape.alphabet, size)
    allowance -= shape.code.floor(shape.alphabet, size)
    if allowance <= 0:
        return np.full(len(design), -1), np.zeros(len(design))
    surprise, detection = -math.log(allowance), shape.detection
    steepness = _steepness(shape, surprise)
    shrink = -math.expm1(-steepness) * detection

    # The slope of −M ln(1 − shrink × f) at the most noise that each level could cover.
    most = np.minimum(_MOST_OVER_DESIGN * design, 1 - 1 / shape.alphabet)
    slopes = probes * shrink / (1 - shrink * most)
    covered = np.clip(shape.code.tolerance(shape.alphabet, size, slopes), 0, most)
    if shape.copies > 1:
        covered = np.maximum(0, covered - picking_margin(covered, slopes / size))
    # The data may stop a few symbols short of the strata's end, and James can crowd into it.
    covered *= size * shape.copies / (shape.blocks * channel.covered)
    limits = np.floor((-probes * np.log1p(-shrink * covered) - surprise) / steepness)
    return limits.astype(np.int64), covered


def picking_margin(noise: Floats, tilt: float | Floats) -> Floats:
    """What it costs that the picked copies' noise is itself random, at up to this true noise."""
    growth = np.expm1(tilt)
    worst = np.minimum(noise, 1 / tilt - 1 / growth)
    margin: Floats = np.log1p(worst * growth) / tilt - worst
    return margin


def _steepness(shape: SyndromeStage, surprise: float) -> float:
    """−λ. Any is valid, and this one is tightest at about the noise that pays James best."""
    probes, detection, channel = shape.probes, shape.detection, shape.channel
    scarcity = min(1.0, _SCARCITY * math.sqrt(surprise / probes))
    hardest = max(channel.rho, _HARDEST_NOISE * stall_fraction(channel.q, channel.rho))
    seen = max(1e-9, detection * (channel.rho + (hardest - channel.rho) * scarcity))
    width = _WATERFALL_WIDTH + _WIDTH_A_PLANE * math.log2(shape.alphabet) + (shape.copies > 1)
    word = shape.code.word_length(shape.alphabet, shape.size)
    widening = 1 + probes * detection**2 / word * width
    low, high = seen, 1.0
    for _ in range(16):
        bound = (low + high) / 2
        divergence = seen * math.log(seen / bound) + (1 - seen) * math.log((1 - seen) / (1 - bound))
        low, high = (bound, high) if divergence < surprise * widening / probes else (low, bound)
    return min(_STEEPEST, math.log(bound * (1 - seen) / (seen * (1 - bound))) / widening)
