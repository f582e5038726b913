import numpy as np
import pytest

from weldon.dashboard.dial import Dial
from weldon_common.code.channel import Channel
from weldon_james.channel import JammedChannel
from weldon_james.loading import load_jammer

PLAN = Channel(q=2, rho=0.1, n=80_000, block=10_000, stratum=1)


def noise_by_block(jammer, shares, *, silent=False):
    held = JammedChannel(PLAN, load_jammer(jammer)(), seed=1)
    dial = Dial(held, iter(shares).__next__, silent=silent)
    channel, block = JammedChannel(PLAN, dial, budget=PLAN.n, seed=1), np.zeros(10_000, np.uint8)
    places = (divmod(number, PLAN.blocks) for number in range(len(shares)))
    return [channel.transmit(*place, block, []).mean() for place in places]


def test_the_noise_follows_the_dial_from_the_very_next_block():
    shares = [0.1, 0.1, 0.4, 0, 0.05, 0.1, 0.2, 0.2, 0, 0.3, 0.3, 0, 0, 0, 0, 0, 0.25]
    assert noise_by_block("uniform", shares) == pytest.approx(shares, abs=0.015)


def test_a_jammer_keeps_his_ways_and_gets_the_new_budget_with_the_next_window():
    noise = noise_by_block("head", [0.125] + [0.25] * 15)
    assert noise[:8] == pytest.approx([1] + [1 / 7] * 7, abs=0.015)
    assert noise[8:] == [1, 1, 0, 0, 0, 0, 0, 0]


def test_a_silent_jammer_stays_silent():
    assert noise_by_block("none", [0.1, 0.3], silent=True) == [0, 0]
