import math

import numpy as np
import pytest
from scipy.stats import norm

from weldon_common.code.slepian_wolf import tails


@pytest.mark.parametrize("words", [1, 2, 8, 512])
@pytest.mark.parametrize("start", [1.0, 2.0, 3.5])
def test_offsets_give_the_tightest_exponential_over_the_curve(words, start):
    decay = norm.pdf(start) / norm.cdf(-start) + 1e-9
    z = np.linspace(-40, 3, 20_000)
    tangent = norm.logcdf(-start) + (z + start) * decay
    logs = np.minimum(math.log(words) + np.where(z < -start, tangent, norm.logcdf(z)), 0)
    logs[z >= 1] = 0
    matters = logs > math.log(tails._CUTOFF)
    for width, offset in zip(tails._WIDTHS, tails._offsets(words, decay), strict=True):
        assert offset == pytest.approx((z - width * logs)[matters].min(), abs=0.01)
