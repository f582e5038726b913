import math

import pytest

from weldon.paper.schemes import weldon_qsc
from weldon.paper.settings import WeldonQsc
from weldon_common.code.bounds import capacity


@pytest.mark.parametrize(("q", "rho"), [(2, 0), (2, 0.1), (3, 0.3), (6, 0.05), (256, 0.4)])
def test_delivers_below_capacity(q, rho):
    results = weldon_qsc.run(WeldonQsc(q=q, rho=rho, k=600, trials=3)).results
    assert results["delivered"] == 3
    assert 0 < results["rate"] <= capacity(q, rho)


def test_the_rate_approaches_capacity():
    gaps = [capacity(2, 0.1) - k / weldon_qsc.design(WeldonQsc(k=k)).n for k in (500, 5000, 50000)]
    assert gaps[0] > gaps[1] > gaps[2] > 0
    assert gaps[2] < 0.04


def test_stages_with_no_room_above_the_mean_lose_messages():
    report = weldon_qsc.run(WeldonQsc(k=2000, failure=0.5, stages=4, repeats=31, trials=20))
    assert report.results["delivered"] < 8
    assert report.failed


def test_binomial_tail():
    masses = [math.comb(30, w) * 0.2**w * 0.8 ** (30 - w) for w in range(31)]
    tails = [sum(masses[w + 1 :]) for w in range(31)]
    assert weldon_qsc.binomial_tail(30, 0.2) == pytest.approx(tails, rel=1e-9, abs=0)
