import numpy as np
import pytest

from weldon_common.code.slepian_wolf.symmetry import relabel, restore

KEY = np.uint64(7)


def test_restore_undoes_relabel_for_every_alphabet():
    rng, positions = np.random.default_rng(0), np.arange(2000, dtype=np.uint32)
    for q in range(2, 257):
        symbols = rng.integers(q, size=len(positions), dtype=np.uint8)
        labels = relabel(KEY, positions, symbols, q)
        assert labels.max() < q
        assert np.array_equal(restore(KEY, positions, labels, q), symbols)


@pytest.mark.parametrize(
    ("q", "sent", "received"),
    [
        (2, 0, 1),
        (3, 1, 2),
        (4, 0, 2),
        (6, 0, 3),
        (6, 5, 0),
        (10, 8, 9),
        (126, 0, 63),
        (256, 0, 128),
    ],
)
def test_any_one_change_becomes_a_uniform_pair(q, sent, received):
    pairs = q * (q - 1)
    positions = np.arange(max(20 * pairs, 50_000), dtype=np.uint32)
    x, y = (
        relabel(KEY, positions, np.full(len(positions), value, np.uint8), q).astype(int)
        for value in (sent, received)
    )
    counts = np.bincount(q * x + y, minlength=q * q).reshape(q, q)
    assert not counts.diagonal().any()
    mean = len(positions) / pairs
    chi_squared = ((counts[~np.eye(q, dtype=bool)] - mean) ** 2 / mean).sum()
    assert chi_squared < pairs + 5 * (2 * pairs) ** 0.5
