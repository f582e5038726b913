"""Random messages and error patterns."""

import numpy as np

from weldon_common.arrays import Integers, Symbols


def random_word(q: int, length: int, rng: np.random.Generator) -> Symbols:
    return rng.integers(0, q, length).astype(np.uint8)


def errors_at(q: int, length: int, positions: Integers, rng: np.random.Generator) -> Symbols:
    """An error pattern with a random nonzero symbol at each of these positions."""
    pattern = np.zeros(length, np.uint8)
    pattern[positions] = rng.integers(1, q, len(positions))
    return pattern


def symmetric_noise(q: int, p: float, length: int, rng: np.random.Generator) -> Symbols:
    """The error pattern of the q-ary symmetric channel."""
    return errors_at(q, length, np.flatnonzero(rng.random(length) < p), rng)
