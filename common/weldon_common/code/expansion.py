"""Expansion of Bob's short seeds into positions, permutations and masks.

Alice and Bob must derive the same values on any machine, so this is integer arithmetic only.
A seed and a label are hashed to a 64-bit key, and draw number i under that key is output i of
SplitMix64 started at the key.
"""

import hashlib

import numpy as np
from numpy.typing import NDArray

from weldon_common.arrays import Integers
from weldon_common.kernel import helper, kernel


def derive_key(seed: bytes, label: str) -> np.uint64:
    """The first 8 bytes of SHA-256(label, a zero byte, seed), read big-endian."""
    digest = hashlib.sha256(label.encode() + b"\0" + seed).digest()
    return np.uint64(int.from_bytes(digest[:8]))


@kernel
def draw(key: np.uint64, index: int) -> np.uint64:
    """64 random bits. For use inside other kernels."""
    z = key + np.uint64(index + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@helper
def draw_below(key: np.uint64, index: int, bound: int) -> int:
    """floor(draw × bound / 2^64), for a bound under 2^32. For use inside other kernels."""
    value, scale, half = draw(key, index), np.uint64(bound), np.uint64(32)
    carry = ((value & np.uint64(0xFFFFFFFF)) * scale) >> half
    return int(np.int64(((value >> half) * scale + carry) >> half))


@kernel
def _uniform(key: np.uint64, count: int, bound: int) -> Integers:
    values = np.empty(count, np.int64)
    for index in range(count):
        values[index] = draw_below(key, index, bound)
    return values


def uniform(seed: bytes, label: str, count: int, bound: int) -> Integers:
    """`count` independent integers, each uniform on 0 to bound − 1."""
    return _uniform(derive_key(seed, label), count, bound)


@kernel
def _permutation(key: np.uint64, count: int) -> NDArray[np.uint32]:
    order = np.zeros(count, np.uint32)
    for index in range(count):
        other = draw_below(key, index, index + 1)
        order[index] = order[other]
        order[other] = index
    return order


def permutation(seed: bytes, label: str, count: int) -> NDArray[np.uint32]:
    """A uniform permutation of 0 to count − 1, by the inside-out Fisher-Yates shuffle."""
    return _permutation(derive_key(seed, label), count)
