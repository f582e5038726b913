import numpy as np
import pytest

from weldon import UsageError, bounds
from weldon.slepian_wolf import describe, recover


def words(q, length, noise, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.integers(0, q, length)
    return x, (x + (rng.random(length) < noise) * rng.integers(1, q, length)) % q


@pytest.mark.parametrize("q", [2, 3, 256])
@pytest.mark.parametrize(("length", "noise"), [(0, 0.1), (1, 1), (37, 0.1), (900, 0.01), (5000, 0)])
def test_any_word_comes_back(q, length, noise):
    x, y = words(q, length, noise)
    description = describe(x, q=q, noise=noise, seed=b"s")
    assert np.array_equal(recover(y, description, q=q, noise=noise, seed=b"s"), x)
    if length >= 900:
        assert 8 * len(description) < length * np.log2(q)


def test_a_long_description_is_near_the_entropy_and_mends_a_burst():
    x, _ = words(2, 100_000, 0)
    description = describe(x.astype(bool), noise=0.1, seed=1)
    assert 1 < 8 * len(description) / len(x) / bounds.entropy(2, 0.1) < 1.15
    assert np.array_equal(recover(x ^ (np.arange(len(x)) < 10_000), description, seed=1), x)


def test_independent_errors_fail_no_more_often_than_was_asked():
    # Half of these copies have more than a tenth wrong.
    def fails(seed):
        x, y = words(2, 4000, 0.1, seed)
        return recover(y, describe(x, noise=0.1, seed=seed, failure=0.01), seed=seed) is None

    assert sum(map(fails, range(100))) <= 2


@pytest.mark.parametrize("length", [40, 4000])
def test_whatever_is_wrong_gives_none(length):
    x, y = words(2, length, 0.05)
    description = describe(x, noise=0.05, seed=1)
    assert recover(y, description, seed=2) is None
    assert recover(y[1:], description, seed=1) is None
    assert recover(y, description, q=3, seed=1) is None
    for other in (b"", description[:-1], description + b"\0"):
        assert recover(y, other, seed=1) is None
    for place in range(16):
        damaged = bytearray(description)
        damaged[place] ^= 1
        assert recover(y, damaged, seed=1) is None


def test_too_much_noise_gives_none():
    x, y = words(2, 4000, 0.3)
    assert recover(y, describe(x, noise=0.05, seed=1), seed=1) is None


def test_a_later_version_is_named():
    with pytest.raises(UsageError, match="version 2"):
        recover([1], b"\x02\xfd" + describe([1], noise=0, seed=1)[2:], seed=1)


@pytest.mark.parametrize(
    ("mistake", "reason"),
    [
        ({"x": [0, 2]}, "from 0 to 1, and has 2"),
        ({"x": [0.5]}, "integers or booleans"),
        ({"q": 257}, "q must be"),
        ({"noise": 1.5}, "noise must be"),
        ({"seed": None}, "seed must be"),
        ({"failure": 0}, "failure must be"),
    ],
)
def test_a_mistake_is_named(mistake, reason):
    with pytest.raises(UsageError, match=reason):
        describe(**{"x": [0, 1], "noise": 0.1, "seed": 1, **mistake})
