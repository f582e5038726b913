"""Pushing weighted choices on a number, so that it grows by no more than 1/probability.

Each choice has a frequency f, out of a period of 2^24. Think of a number v as the (v + 1)-th
occurrence of its choice, which happens at time (v + 1)/f. The new number is that occurrence's place
in the order of time among those of all choices. At most (v + 1) × period / f come no later, so the
bound holds even for a number of a few bits, where plain range coding would waste a whole state.

A long number is handled as a stream: its top 41 to 48 bits are the state, and whole bytes move
between the state and the rest. Everything is integer arithmetic.
"""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from weldon_common.arrays import Floats, Integers, Symbols
from weldon_common.kernel import helper, kernel

PERIOD_BITS = 24
PERIOD = 1 << PERIOD_BITS
#: A tilt is the bits that one error costs, in these units.
TILT_UNIT = 1 << 32
#: The most bits by which one choice exceeds the ideal, from rounding its time and the state.
CHOICE_SLACK = 1.2e-4

_SPARE_BITS = 16
_LEAST_STATE = PERIOD << _SPARE_BITS
#: Times within a period are whole multiples of 1/2^38.
_TIME_BITS = 38
_TABLE_BITS = 10


def symbol_bits(frequency: float) -> float:
    """The most bits that `push_noise` adds for a symbol of this frequency."""
    return math.log2(PERIOD / frequency) + 1.45 / (frequency * (1 << _SPARE_BITS))


def word_slack(words: ArrayLike) -> Floats:
    """The most bits by which `push_words` exceeds the ideal, for each of its rows."""
    slack: Floats = 1 / (1 << _TABLE_BITS) + 1.5 * np.asarray(words) / PERIOD + CHOICE_SLACK
    return slack


def push_noise(value: int, q: int, wrong: int, noise: Symbols) -> int:
    """Push a pattern in which each symbol but 0 has the frequency `wrong`."""
    rest, count, state = _split(
        value, (PERIOD_BITS * int(np.count_nonzero(noise)) + len(noise) * q.bit_length()) // 8 + 1
    )
    return _join(
        rest, *_push_noise(rest, count, state, q, wrong, np.require(noise, requirements="W"))
    )


def pop_noise(value: int, q: int, wrong: int, length: int) -> tuple[int, Symbols]:
    """The inverse of `push_noise`."""
    rest, count, state = _split(value, 0)
    noise = np.zeros(length, np.uint8)
    return _join(rest, *_pop_noise(rest, count, state, q, wrong, noise)), noise


def push_words(value: int, agreements: Integers, tilt: int, words: Integers) -> int:
    """Push a word for each row. One that agrees in a place less is less likely by the tilt."""
    rest, count, state = _split(value, 4 * len(words))
    for frequencies, word in zip(_frequencies(agreements, tilt, _halvings()), words, strict=True):
        count, state = _push_one(rest, count, state, frequencies, word)
    return _join(rest, count, state)


def pop_words(value: int, agreements: Integers, tilt: int) -> tuple[int, Integers] | None:
    """The inverse of `push_words`, or None for a number that it never gives."""
    rest, count, state = _split(value, 0)
    words = np.empty(len(agreements), np.int64)
    count, state = _pop_all(rest, count, state, _frequencies(agreements, tilt, _halvings()), words)
    return None if state < 0 else (_join(rest, count, state), words)


def push_choice(value: int, frequencies: Integers, choice: int) -> int:
    """Push one choice. The frequencies add up to the period at most."""
    rest, count, state = _split(value, 4)
    return _join(rest, *_push_one(rest, count, state, frequencies, choice))


def pop_choice(value: int, frequencies: Integers) -> tuple[int, int] | None:
    """The inverse of `push_choice`, or None for a number that it never gives."""
    rest, count, state = _split(value, 0)
    choices = np.empty(1, np.int64)
    count, state = _pop_all(rest, count, state, frequencies[None], choices)
    return None if state < 0 else (_join(rest, count, state), int(choices[0]))


def _split(value: int, room: int) -> tuple[Symbols, int, int]:
    """The bytes below the state with `room` for more, how many there are, and the state."""
    count = max(0, (value.bit_length() - _LEAST_STATE.bit_length()) // 8)
    rest = np.empty(count + room + 8, np.uint8)
    rest[: count + 8] = np.frombuffer(value.to_bytes(count + 8, "little"), np.uint8)
    return rest, count, value >> 8 * count


def _join(rest: Symbols, count: int, state: int) -> int:
    rest[count : count + 8] = np.frombuffer(state.to_bytes(8, "little"), np.uint8)
    return int.from_bytes(rest[: count + 8].tobytes(), "little")


@functools.cache
def _halvings() -> Integers:
    """2^32 × 2^(−i/1024), rounded up, from square roots of integers."""
    precision = 96
    root = 1 << precision - 1
    for _ in range(_TABLE_BITS):
        root = math.isqrt(root << precision) + 1
    table, power = [], 1 << precision
    for _ in range(1 << _TABLE_BITS):
        table.append(-(-power >> precision - 32))
        power = -(-power * root >> precision)
    return np.array(table)


@kernel
def _frequencies(agreements: Integers, tilt: int, halvings: Integers) -> Integers:
    rows, words = agreements.shape
    frequencies = np.empty((rows, words), np.int64)
    vanishing = 40 * TILT_UNIT // tilt + 1
    for row in range(rows):
        best = total = 0
        for word in range(words):
            best = max(best, agreements[row, word])
        for word in range(words):
            bits = min(best - agreements[row, word], vanishing) * tilt
            fraction = bits % TILT_UNIT // (TILT_UNIT >> _TABLE_BITS)
            frequencies[row, word] = (halvings[fraction] >> min(bits // TILT_UNIT, 40)) + 1
            total += frequencies[row, word]
        for word in range(words):
            frequencies[row, word] = frequencies[row, word] * (PERIOD - words) // total + 1
    return frequencies


@helper
def _until(frequencies: Integers, time: int) -> int:
    """How many occurrences of a period come no later than this time."""
    count = 0
    for choice in range(len(frequencies)):
        count += frequencies[choice] * time >> _TIME_BITS
    return count


@kernel
def _push_one(
    rest: Symbols, count: int, state: int, frequencies: Integers, choice: int
) -> tuple[int, int]:
    frequency = frequencies[choice]
    while state >> _SPARE_BITS + 8 >= frequency:
        rest[count], count, state = state & 0xFF, count + 1, state >> 8
    time = -(-(state % frequency + 1 << _TIME_BITS) // frequency)
    # Of those that come at the same time, the lower choices come first.
    slot = _until(frequencies[:choice], time) + _until(frequencies[choice:], time - 1)
    return count, (state // frequency << PERIOD_BITS) + slot


@kernel
def _pop_all(
    rest: Symbols, count: int, state: int, frequencies: Integers, choices: Integers
) -> tuple[int, int]:
    """Pop a choice for each row, from the last. The state is −1 after a slot that no choice has."""
    for row in range(len(choices) - 1, -1, -1):
        each, slot = frequencies[row], state % PERIOD
        total = _until(each, 1 << _TIME_BITS)
        if slot >= total:
            return 0, -1
        # Rounding keeps the count under time × total by less than one for each choice.
        early = (slot << _TIME_BITS) // total
        late = min(1 << _TIME_BITS, (slot + len(each) + 1 << _TIME_BITS) // total + 1)
        while late - early > 1:
            middle = (early + late) // 2
            early, late = (middle, late) if _until(each, middle) <= slot else (early, middle)
        choice, ahead = -1, slot - _until(each, early)
        while ahead >= 0:
            choice += 1
            ahead -= (each[choice] * late >> _TIME_BITS) - (each[choice] * early >> _TIME_BITS)
        choices[row] = choice
        state = (state >> PERIOD_BITS) * each[choice] + (each[choice] * early >> _TIME_BITS)
        while state < _LEAST_STATE and count:
            count, state = count - 1, state << 8 | rest[count - 1]
    return count, state


@helper
def _quotient(dividend: int, divisor: int) -> int:
    """For numbers that are not negative, which is quicker than Python's rounding."""
    return int(np.int64(np.uint64(dividend) // np.uint64(divisor)))


@kernel
def _push_noise(
    rest: Symbols, count: int, state: int, q: int, wrong: int, noise: Symbols
) -> tuple[int, int]:
    """With two choices, clean or not, an occurrence's place in time has a closed form."""
    errors = (q - 1) * wrong
    clean = PERIOD - errors
    for position in range(len(noise) - 1, -1, -1):
        symbol = int(np.int64(noise[position]))
        frequency = wrong if symbol else clean
        while state >> _SPARE_BITS + 8 >= frequency:
            rest[count], count, state = state & 0xFF, count + 1, state >> 8
        periods = _quotient(state, frequency)
        occurrence = state - periods * frequency
        if symbol:
            moment, share = occurrence * (q - 1) + symbol << PERIOD_BITS, errors
        else:
            moment, share = (occurrence + 1 << PERIOD_BITS) - 1, clean
        state = (periods << PERIOD_BITS) + _quotient(moment, share) - 1
    return count, state


@kernel
def _pop_noise(
    rest: Symbols, count: int, state: int, q: int, wrong: int, noise: Symbols
) -> tuple[int, int]:
    errors = (q - 1) * wrong
    clean = PERIOD - errors
    for position in range(len(noise)):
        periods, slot = state >> PERIOD_BITS, state & PERIOD - 1
        before = (slot + 1) * errors - 1 >> PERIOD_BITS
        if (slot + 2) * errors - 1 >> PERIOD_BITS > before:
            noise[position] = before % (q - 1) + 1
            state = periods * wrong + before // (q - 1)
        else:
            state = periods * clean + slot - before
        while state < _LEAST_STATE and count:
            count, state = count - 1, state << 8 | rest[count - 1]
    return count, state
