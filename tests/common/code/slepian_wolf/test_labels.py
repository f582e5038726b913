import numpy as np
import pytest

from weldon_common.code.slepian_wolf.labels import Labels

KEY = np.uint64(7)


@pytest.mark.parametrize("q", [2, 3, 4, 6, 8, 16, 32, 64, 128, 255, 256])
def test_each_place_permutes_the_alphabet_and_undo_inverts_it(q):
    labels = Labels(KEY, q, 2048)
    table = np.array([labels.apply(np.full(2048, symbol, np.uint8)) for symbol in range(q)])
    assert np.all(np.arange(q) == np.sort(table, axis=0).T)
    assert all(np.all(labels.undo(row) == symbol) for symbol, row in enumerate(table))


@pytest.mark.parametrize("q", [2, 4, 6, 8, 16, 32, 64, 128, 256])
def test_any_one_change_becomes_a_uniform_pair(q):
    pairs = q * (q - 1)
    size = 32 * max(pairs // 2, 2000)
    labels = Labels(KEY, q, size)
    x, y = (labels.apply(np.full(size, value, np.uint8)).astype(int) for value in (0, q // 2))
    counts = np.bincount(q * x + y, minlength=q * q).reshape(q, q)
    assert not counts.diagonal().any()
    mean = size / pairs
    assert ((counts[~np.eye(q, dtype=bool)] - mean) ** 2 / mean).sum() < pairs + 5 * (
        2 * pairs
    ) ** 0.5


def test_a_chunk_of_the_wrong_size_never_reaches_the_kernel():
    with pytest.raises(ValueError, match="does not fit"):
        Labels(KEY, 4, 32).apply(np.zeros(64, np.uint8))
