"""The sampling bounds, against the exact odds of a James who adapts between blocks."""

import numpy as np
import pytest
from scipy.stats import binom

from weldon_common.code.channel import Channel
from weldon_common.code.planner.luck import Luck
from weldon_common.code.stages.syndrome import SyndromeStage
from weldon_common.code.strategy.sampling import LUCK_SHARE, level_limits

CHANNELS = [
    Channel(2, 0.1, 3 * 2000, 2000, 20),
    Channel(2, 0.1, 3 * 2000, 2000, 100, sketch_bytes=10),
    Channel(256, 0.3, 3 * 2000, 2000, 100, sketch_bytes=20),
]
STEPS = 50


def best_adaptive_odds(channel, payoff):
    """payoff[spent, seen] is James's reward for jamming spent/STEPS of a block in all."""
    laws = []
    for share in np.linspace(0, 1, STEPS + 1):
        kinds = (channel.samples, share), (channel.sketch_bits, share * channel.sketch_detection)
        laws.append(np.convolve(*(binom.pmf(np.arange(m + 1), m, p) for m, p in kinds)))
    for _ in range(channel.blocks):
        windows = np.lib.stride_tricks.sliding_window_view(payoff, len(laws[0]), axis=1)
        rows = len(payoff) - STEPS
        payoff = np.max([windows[c : c + rows] @ law for c, law in enumerate(laws)], axis=0)
    return payoff[0, 0]


def outcomes(channel):
    stage = SyndromeStage(channel, channel.blocks)
    spent, seen = np.ogrid[: channel.blocks * STEPS + 1, : stage.probes + 1]
    return stage, spent * channel.block / STEPS, seen


@pytest.mark.parametrize("channel", CHANNELS, ids=str)
@pytest.mark.parametrize("failure", [0.1, 1e-3])
@pytest.mark.parametrize("boldness", [1, 2])
def test_james_seldom_seems_to_spend_more_than_he_did_and_the_allowance(channel, failure, boldness):
    luck, (stage, errors, seen) = Luck.on(channel, failure, boldness), outcomes(channel)
    price, credit = luck.syndrome_prices(channel)
    wins = price * seen - credit * stage.probes > errors + luck.allowance
    odds = best_adaptive_odds(channel, wins.astype(float))
    assert LUCK_SHARE * failure / 2000 < odds <= LUCK_SHARE * failure


@pytest.mark.parametrize("channel", CHANNELS, ids=str)
@pytest.mark.parametrize("allowance", [0.1, 1e-3])
def test_the_noise_is_seldom_above_what_alices_level_covers(channel, allowance):
    stage, errors, seen = outcomes(channel)
    limits, covered = level_limits(stage, allowance)
    level = np.searchsorted(np.maximum.accumulate(limits), seen)
    wins = errors / channel.n > np.append(covered, 1)[level]
    assert allowance / 1000 < best_adaptive_odds(channel, wins.astype(float)) <= allowance


@pytest.mark.parametrize("q", [2, 3, 16, 256])
def test_a_sketch_shows_any_change_anywhere_equally_often(q):
    """Seven strata of a length that does not divide the sketch, and one symbol outside them."""
    channel, rng = Channel(q, 0.1, 22, 22, 3, sketch_bytes=250), np.random.default_rng(q)
    block = rng.integers(q, size=22, dtype=np.uint8)
    seeds = [rng.bytes(8) for _ in range(40)]
    shown = []
    for place in range(22):
        changed = block.copy()
        changed[place] = (int(block[place]) + 1 + place * 5 % (q - 1)) % q
        sketches = [
            [int.from_bytes(channel.sketch(row, s)) for s in seeds] for row in (block, changed)
        ]
        shown.append(sum((a ^ b).bit_count() for a, b in zip(*sketches, strict=True)))
    expected = 40 * channel.sketch_bits * channel.sketch_detection / 21
    assert shown[21] == 0
    assert np.abs(np.array(shown[:21]) - expected).max() < 4 * np.sqrt(expected / 2)
