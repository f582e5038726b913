import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import binom, norm

from weldon_common.code.slepian_wolf import (
    MAX_COUNT,
    describe,
    description_bits,
    design_noise,
    floor,
    recover,
    tolerance,
    waterfall,
)
from weldon_common.code.slepian_wolf.failure import _word_waterfalls
from weldon_common.code.slepian_wolf.sizes import layout
from weldon_common.errors import UsageError


@pytest.mark.parametrize("q", [2, 3, 129, 256])
@pytest.mark.parametrize("count", [1024, 50_000, MAX_COUNT])
def test_tolerance_falls_with_the_slope_and_stays_under_the_middle(q, count):
    limits = np.array([tolerance(q, count, slope) for slope in (1e-3, 50, 500, 5e3, 5e4, 1e9)])
    middle, deviation = waterfall(q, count)
    assert limits.shape[1] == len(middle) == len(description_bits(q, count))
    assert np.diff(limits, axis=0).max() <= 1e-12
    assert np.all((limits[-1] < middle - 4 * deviation) | (middle == 1))
    assert (limits[0, -1], middle[-1], deviation[-1]) == (1, 1, 0)


@pytest.mark.parametrize(("q", "count"), [(2, 5000), (2, 2**24), (256, 2**20)])
def test_a_slope_for_each_level_never_promises_more_than_that_slope_alone(q, count):
    choices = math.sqrt(count) * np.array([1, 3, 20])
    alone = np.array([tolerance(q, count, slope) for slope in choices])
    levels = np.arange(alone.shape[1])
    for picks in (
        np.random.default_rng(0).integers(3, size=len(levels)),
        3 * levels // len(levels),
    ):
        found = tolerance(q, count, choices[picks])
        assert np.all(found <= alone[picks, levels] + 1e-12)
    assert np.mean(found == alone[picks, levels]) > 0.95


@pytest.mark.parametrize(("q", "count"), [(2, 5000), (2, 2**27), (6, 9000), (256, 2**23)])
def test_the_waterfall_is_that_of_independent_words(q, count):
    shape, words, found = layout(q, count), _word_waterfalls(q, count), waterfall(q, count)

    def surplus(noise, knot, z):
        each = norm.logsf(noise, words.middle[:, knot], words.deviation[:, knot])
        return shape.chunks * each.sum() - norm.logsf(z)

    for knot in range(20, len(shape.steps) * 3 // 4, 30):
        middle, deviation = (values[(knot + 1) * shape.run - 1] for values in found)
        for z in (0, -2):
            exact = brentq(surplus, -1, 1, (knot, z), xtol=1e-9)
            assert abs(middle + z * deviation - exact) < 0.35 * deviation


def failures(q, count, level, noise, trials):
    sent = np.zeros(count, np.uint8)
    received = (np.arange(count) < int(noise * count)).astype(np.uint8)
    seeds = [trial.to_bytes(8) for trial in range(trials)]
    found = (recover(received, q, level, s, describe(sent, q, level, s)) for s in seeds)
    return sum(not np.array_equal(symbols, sent) for symbols in found)


@pytest.mark.parametrize(
    ("q", "count", "noise", "trials"),
    [(2, 3000, 0.1, 200), (2, 35_001, 0.2, 40), (3, 2500, 0.2, 100), (256, 1500, 0.45, 50)],
)
def test_the_bound_holds_and_the_middle_is_near_the_truth(q, count, noise, trials):
    slope, bound = 4 * math.sqrt(count), 0.1
    level = int(np.searchsorted(design_noise(q, count), noise))
    limit = tolerance(q, count, slope)[level] + math.log(bound) / slope
    assert failures(q, count, level, limit, trials) <= binom.isf(1e-3, trials, bound)
    middle, deviation = (values[level] for values in waterfall(q, count))
    assert failures(q, count, level, middle - deviation, 20) < 10
    assert failures(q, count, level, middle + 2.5 * deviation, 20) > 10


def test_bad_arguments_are_named():
    for slope in (0, -1, math.inf, math.nan, np.ones(3), np.zeros(64)):
        with pytest.raises(UsageError, match="slope"):
            tolerance(2, 2000, slope)
    with pytest.raises(UsageError, match="count"):
        floor(2, MAX_COUNT + 1)
