import pytest
from scipy.stats import binomtest

from weldon.arena.interval import clopper_pearson


@pytest.mark.parametrize("counts", [(0, 1), (1, 1), (3, 10), (20, 20), (0, 500), (19990, 20000)])
def test_it_agrees_with_scipy(counts):
    assert clopper_pearson(*counts) == pytest.approx(binomtest(*counts).proportion_ci(), abs=1e-9)
