"""Enumerative coding: the index of an error pattern among all those of its length and weight."""

import math

import numpy as np

from weldon_common.arrays import Symbols


def patterns(q: int, length: int, weight: int) -> int:
    """How many words of `length` symbols have exactly `weight` that are not zero."""
    return math.comb(length, weight) * int((q - 1) ** weight)


def index_of(q: int, noise: Symbols) -> int:
    """A number below patterns(q, len(noise), weight) that names the pattern."""
    places = values = weight = 0
    below = 1  # comb(position, weight)
    for position, symbol in enumerate(noise.tolist()):
        if symbol:
            places += below * (position - weight) // (weight + 1)
            values = values * (q - 1) + symbol - 1
            weight += 1
            below = below * (position + 1) // weight
        else:
            below = below * (position + 1) // (position + 1 - weight)
    return values * below + places


def pattern_at(q: int, length: int, weight: int, index: int) -> Symbols:
    """The inverse of `index_of`."""
    noise = np.zeros(length, np.uint8)
    count = math.comb(length, weight)  # comb(position + 1, weight)
    values, places = divmod(index, count)
    for position in reversed(range(length)):
        if not weight:
            break
        without = count * (position + 1 - weight) // (position + 1)
        if places < without:
            count = without
        else:
            values, value = divmod(values, q - 1)
            noise[position] = value + 1
            places, count, weight = places - without, count - without, weight - 1
    return noise
