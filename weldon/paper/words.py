"""Counting, listing and numbering words over q symbols."""

import functools
import itertools
import math

import numpy as np

from weldon_common.arrays import Integers, Symbols

#: Keeps a product such as 60 × 0.05, which floating point puts just off 3, on the right side.
ROUNDING = 1e-9


def floor(value: float) -> int:
    return math.floor(value + ROUNDING)


def ceil(value: float) -> int:
    return math.ceil(value - ROUNDING)


def logarithmic(constant: float, q: int, n: int) -> int:
    """The length that the paper writes as C log N."""
    return round(constant * math.log(n, q))


def digits_for(q: int, count: int) -> int:
    """The fewest symbols that tell `count` things apart."""
    length = max(0, int(math.log(count, q)) - 1)
    while q**length < count:
        length += 1
    return length


def to_digits(q: int, value: int, length: int) -> Symbols:
    """`value` in base q, least significant digit first."""
    if length > 64:
        half = length // 2
        high, low = divmod(value, q**half)
        return np.concatenate([to_digits(q, low, half), to_digits(q, high, length - half)])
    digits = np.empty(length, np.uint8)
    for place in range(length):
        value, digits[place] = divmod(value, q)
    return digits


def from_digits(q: int, digits: Symbols | Integers) -> int:
    if len(digits) > 64:
        half = len(digits) // 2
        scale: int = q**half
        return from_digits(q, digits[:half]) + scale * from_digits(q, digits[half:])
    return functools.reduce(lambda value, digit: value * q + digit, digits[::-1].tolist(), 0)


def place_values(q: int, length: int) -> Integers:
    return q ** np.arange(length, dtype=np.int64)


def add(q: int, left: Symbols, right: Symbols) -> Symbols:
    total = left.astype(np.uint16) + right
    # Below q the unsigned difference wraps to something large. This is far quicker than dividing.
    return np.asarray(np.minimum(total, total - np.uint16(q)), np.uint8)


def subtract(q: int, left: Symbols, right: Symbols) -> Symbols:
    return ((left.astype(np.int16) - right) % q).astype(np.uint8)


def padded(symbols: Symbols, length: int) -> Symbols:
    """The symbols, followed by zeros."""
    return np.pad(symbols, (0, length - len(symbols)))


def distance(left: Symbols, right: Symbols) -> int:
    return int(np.count_nonzero(left != right))


def shell_size(q: int, length: int, weights: range) -> int:
    """How many words have one of these consecutive weights."""
    total = 0
    term: int = math.comb(length, weights.start) * (q - 1) ** weights.start
    for weight in weights:
        total += term
        term = term * (length - weight) * (q - 1) // (weight + 1)
    return total


def subsets(length: int, size: int) -> Integers:
    """Every choice of `size` positions, one to a row."""
    chosen = itertools.chain.from_iterable(itertools.combinations(range(length), size))
    return np.fromiter(chosen, np.int64).reshape(math.comb(length, size), size)


@functools.lru_cache(maxsize=64)
def patterns(q: int, length: int, weight: int) -> Symbols:
    """Every word of this weight, one to a row."""
    places = subsets(length, weight)
    values = np.array(list(itertools.product(range(1, q), repeat=weight)), np.uint8)
    words = np.zeros((len(places), len(values), length), np.uint8)
    for column in range(weight):
        words[np.arange(len(places)), :, places[:, column]] = values[:, column]
    return words.reshape(len(places) * len(values), length)
