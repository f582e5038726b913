import math

import numpy as np
import pytest

from weldon_common.code.bounds import entropy
from weldon_common.code.slepian_wolf import planes
from weldon_common.code.slepian_wolf.fine import UNIT
from weldon_common.code.slepian_wolf.fixed_point import ONE

STEPS = 1025
REPLACED = (np.arange(1, STEPS) / STEPS) ** 2


def by_enumeration(q, level, plane):
    """P(x, y), and P(x's bit | y, x's lower bits), for every sent x and received y."""
    p = REPLACED[level] * (1 - 1 / q)
    joint = np.where(np.eye(q, dtype=bool), 1 - p, p / (q - 1)) / q
    x = np.arange(q)
    alike = [x[:, None] % 2**bits == x % 2**bits for bits in (plane, plane + 1)]
    return p, joint, (alike[1] @ joint) / (alike[0] @ joint)


@pytest.mark.parametrize("q", [2, 3, 5, 6, 100, 129, 255, 256])
def test_the_planes_entropies_add_up_to_the_symbols(q):
    expected = [entropy(q, p) * math.log2(q) for p in REPLACED * (1 - 1 / q)]
    assert planes.statistics(q, STEPS).entropy.sum(axis=0) / ONE == pytest.approx(
        expected, abs=1e-4
    )


@pytest.mark.parametrize("q", [2, 3, 6, 11, 256])
@pytest.mark.parametrize("level", [60, 400, 900])
def test_statistics_and_beliefs_match_enumeration(q, level):
    found, (x, y) = planes.statistics(q, STEPS), np.indices((q, q))
    for plane in range(planes.plane_count(q)):
        p, joint, chance = by_enumeration(q, level, plane)
        surprise, right = -np.log2(chance), x == y
        means = [np.average(surprise[part], weights=joint[part]) for part in (right, ~right)]
        variance = (joint * (surprise - np.where(right, *means)) ** 2).sum()
        expected = [(joint * surprise).sum(), p * (means[1] - means[0]), variance]
        values = [found.entropy, found.growth, found.variance]
        assert [value[plane, level] / ONE for value in values] == pytest.approx(expected, abs=2e-4)

        opened = x % 2**plane + 2**plane < q
        assert opened[:, 0].sum() == planes.open_symbols(q, plane)
        known = (x[opened] % 2**plane).astype(np.uint8)
        beliefs = planes.beliefs(q, REPLACED[level], plane, y[opened].astype(np.uint8), known)
        ratios = np.log(chance[opened] / (1 - chance[opened])) * (1 - 2 * (x[opened] >> plane & 1))
        assert np.abs(beliefs - UNIT * ratios).max() < 0.51


def test_dispersion_runs_from_flips_to_erasures():
    found = planes.statistics(256, STEPS)
    dispersions = planes.dispersion(found.entropy, found.typical)[:, 500] / ONE
    assert dispersions[0] < 0.001
    assert np.all(np.diff(dispersions) > 0)
    assert dispersions[-1] > 0.9


def test_carriers_spread_the_open_positions_and_drop_any_excess():
    symbols = np.array([0, 1, 2, 1, 2, 0], np.uint8)
    assert planes.carriers(3, 1, symbols, 8).tolist() == [6, 0, 6, 2, 6, 4, 6, 5]
    assert planes.carriers(3, 1, symbols, 3).tolist() == [0, 2, 4]
    assert planes.carriers(3, 0, symbols, 6).tolist() == [0, 1, 2, 3, 4, 5]
