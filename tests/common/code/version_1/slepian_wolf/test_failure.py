import math

import numpy as np
import pytest
from scipy.stats import binom

from weldon_common.code.version_1.slepian_wolf import (
    LEVELS,
    describe,
    floor,
    recover,
    tolerance,
)
from weldon_common.code.version_1.slepian_wolf.sizes import design_noise
from weldon_common.errors import UsageError


@pytest.mark.parametrize("q", [2, 3, 129, 256])
@pytest.mark.parametrize("count", [1024, 50_000, 2**26])
def test_tolerance_rises_with_the_level_and_falls_with_the_slope(q, count):
    limits = np.array([tolerance(q, count, slope) for slope in (1e-3, 50, 500, 5e3, 5e4, 1e9)])
    assert limits.shape[1] == LEVELS
    assert np.isfinite(limits).all()
    assert np.diff(limits, axis=1).min() >= 0
    assert np.diff(limits, axis=0).max() <= 1e-12
    assert np.all((limits <= 1.1 * design_noise(q)) | (limits == 1))


def failures(q, count, level, noise, trials):
    sent = np.zeros(count, np.uint8)
    received = (np.arange(count) < int(noise * count)).astype(np.uint8)
    seeds = [trial.to_bytes(8) for trial in range(trials)]
    found = (recover(received, q, level, s, describe(sent, q, level, s)) for s in seeds)
    return sum(not np.array_equal(symbols, sent) for symbols in found)


@pytest.mark.parametrize(
    ("q", "count", "level", "trials"),
    [(2, 3000, 450, 300), (3, 2500, 560, 200), (6, 5000, 400, 100), (256, 1500, 700, 80)],
)
def test_the_bound_holds_and_is_not_far_from_the_truth(q, count, level, trials):
    slope, bound = 4 * math.sqrt(count), 0.1
    limit = tolerance(q, count, slope)[level]
    observed = failures(q, count, level, limit + math.log(bound) / slope, trials)
    assert observed <= binom.isf(1e-3, trials, bound)
    assert failures(q, count, level, limit + 14 / slope, 10) >= 8


def test_bad_arguments_are_named():
    for slope in (0, -1, math.inf, math.nan):
        with pytest.raises(UsageError, match="slope"):
            tolerance(2, 2000, slope)
    with pytest.raises(UsageError, match="count"):
        floor(2, 2**26 + 1)
