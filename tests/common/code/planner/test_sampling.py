"""The sampling bounds, against the exact odds of a James who adapts between blocks."""

import numpy as np
import pytest
from scipy.stats import binom

from weldon_common.code.channel import Channel
from weldon_common.code.planner.sampling import LUCK_SHARE, apparent_budget, level_limits
from weldon_common.code.stages.syndrome import SyndromeStage


def best_adaptive_odds(blocks, samples, step, payoff):
    """payoff[spent, seen] is James's reward for jamming spent × step of a block in all."""
    choices = round(1 / step)
    laws = binom.pmf(np.arange(samples + 1), samples, np.linspace(0, 1, choices + 1)[:, None])
    for _ in range(blocks):
        windows = np.lib.stride_tricks.sliding_window_view(payoff, samples + 1, axis=1)
        rows = len(payoff) - choices
        payoff = np.max([windows[c : c + rows] @ laws[c] for c in range(choices + 1)], axis=0)
    return payoff[0, 0]


@pytest.mark.parametrize("failure", [0.1, 1e-3])
def test_james_is_seldom_lucky_enough_to_seem_over_the_apparent_budget(failure):
    channel = Channel(2, 0.2, 4 * 400, 400, stratum=10)
    spent, seen = np.ogrid[: 4 * 50 + 1, : 4 * 40 + 1]
    wins = (spent * 8 <= channel.budget) & (seen * 10 > apparent_budget(channel, failure))
    odds = best_adaptive_odds(4, 40, 1 / 50, wins.astype(float))
    assert LUCK_SHARE * failure / 100 < odds <= LUCK_SHARE * failure


@pytest.mark.parametrize("failure", [0.1, 1e-3])
def test_the_noise_is_seldom_above_what_alices_level_covers(failure):
    channel = Channel(2, 0.1, 3 * 2000, 2000, stratum=20)
    limits, covered = level_limits(SyndromeStage(channel, blocks=3), failure)
    spent, seen = np.ogrid[: 3 * 100 + 1, : 3 * 100 + 1]
    level = np.searchsorted(limits, seen)
    wins = spent / 300 > np.append(covered, 1)[level]
    odds = best_adaptive_odds(3, 100, 1 / 100, wins.astype(float))
    assert failure / 1000 < odds <= (1 - LUCK_SHARE) * failure
