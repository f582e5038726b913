"""An entropy coder for long error patterns, with a proven bound on its length.

It is range ANS under the q-ary symmetric model of the pattern's own weight. It is integer
arithmetic throughout, so its output is the same on every machine and for every library version.
"""

import math

import numpy as np
from numpy.typing import NDArray

from weldon_common.arrays import Floats, Integers, Symbols
from weldon_common.code.bounds import entropies
from weldon_common.kernel import kernel

Words = NDArray[np.uint16]

_PRECISION = 24
#: The state stays between this and 2^16 times this, and ends up as the last four words.
_FLOOR = 1 << 47
_STATE_WORDS = 4


def compress(q: int, noise: Symbols) -> Words:
    """Describe a pattern in which at most a fraction 1 − 1/q of the symbols are not zero."""
    each = _frequency(q, len(noise), int(np.count_nonzero(noise)))
    return _compress(noise, each, (1 << _PRECISION) - (q - 1) * each)


def decompress(q: int, length: int, weight: int, words: Words) -> Symbols:
    """The inverse of `compress`. Any words give some pattern."""
    each = _frequency(q, length, weight)
    return _decompress(words, length, each, (1 << _PRECISION) - (q - 1) * each)


def length_bound(q: int, length: int, weights: Integers) -> Floats:
    """The most bits that `compress` takes for a pattern of each weight.

    Beyond the entropy there is the final state, under 2^-23 of relative growth a step, and the
    rounding up of each wrong value's frequency by at most one part in 2^24.
    """
    entropy = entropies(q, weights / length) * math.log2(q)
    return length * (entropy + 1.5 * (q + 1) / (1 << _PRECISION)) + 16 * _STATE_WORDS


def _frequency(q: int, length: int, weight: int) -> int:
    return (weight << _PRECISION) // (length * (q - 1)) + 1


@kernel
def _compress(noise: Symbols, each: int, clean: int) -> Words:
    words = np.empty(2 * len(noise) + _STATE_WORDS, np.uint16)
    count, state = 0, _FLOOR
    for position in range(len(noise) - 1, -1, -1):
        symbol = int(np.int64(noise[position]))
        frequency = each if symbol else clean
        start = clean + (symbol - 1) * each if symbol else 0
        while state >> (63 - _PRECISION) >= frequency:
            words[count] = state & 0xFFFF
            count, state = count + 1, state >> 16
        state = (state // frequency << _PRECISION) + state % frequency + start
    for word in range(_STATE_WORDS):
        words[count + word] = state >> (16 * word) & 0xFFFF
    return words[: count + _STATE_WORDS].copy()


@kernel
def _decompress(words: Words, length: int, each: int, clean: int) -> Symbols:
    noise = np.zeros(length, np.uint8)
    count, state = len(words), 0
    for position in range(length):
        while state < _FLOOR and count:
            count -= 1
            state = state << 16 | int(np.int64(words[count]))
        slot = state & ((1 << _PRECISION) - 1)
        if slot < clean:
            state = clean * (state >> _PRECISION) + slot
        else:
            noise[position] = (slot - clean) // each + 1
            state = each * (state >> _PRECISION) + (slot - clean) % each
    return noise
