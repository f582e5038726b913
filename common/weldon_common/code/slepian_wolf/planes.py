"""Bit planes: what Bob knows about each bit of a symbol once he has the bits below it.

Bob's symbol is Alice's with probability 1 − e and otherwise a fresh uniform one, where
e = (step/steps)². That is symmetric noise at the fraction p = e (1 − 1/q). Plane j is bit j
of the symbols. By the chain rule, the entropies of the planes add up to H_q(p) log2(q).

If q is not a power of two, the lower planes are biased, and the top plane has a bit only where the
lower bits leave two symbols possible. Such a position is *open*.
"""

import functools
from collections import Counter
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Integers, Symbols
from weldon_common.code.slepian_wolf.fine import UNIT, Beliefs
from weldon_common.code.slepian_wolf.fixed_point import BITS, ONE, log2
from weldon_common.kernel import kernel


def plane_count(q: int) -> int:
    return (q - 1).bit_length()


def open_symbols(q: int, plane: int) -> int:
    """How many of the q symbols have a bit in this plane."""
    return min(q, 2 * (q - (1 << plane)))


@dataclass(frozen=True)
class Statistics:
    """Of the surprise, −log2 P(Alice's bit | what Bob knows), by plane and step from 1, times ONE.

    `entropy` is its mean over all positions. `growth` is how much a wrong symbol adds to it, times
    p. Its variance is `explained`, by which symbols are wrong, plus `variance`, which remains when
    that is fixed. `typical` is the entropy at a position, averaged with that entropy as the weight.
    """

    entropy: Integers
    growth: Integers
    explained: Integers
    variance: Integers
    typical: Integers


def dispersion(entropy: Integers, typical: Integers) -> Integers:
    """How unevenly the entropy is spread: from 0, for flips alone, to ONE, for erasures alone."""
    share: Integers = (typical - entropy) * ONE // np.maximum(ONE - entropy, 1)
    return share.clip(0, ONE)


@functools.lru_cache(maxsize=8)
def statistics(q: int, steps: int) -> Statistics:
    rows = [_plane_statistics(q, steps, plane) for plane in range(plane_count(q))]
    return Statistics(*(np.array(column) for column in zip(*rows, strict=True)))


def _plane_statistics(q: int, steps: int, plane: int) -> tuple[Integers, ...]:
    replaced, whole = np.arange(1, steps, dtype=np.int64) ** 2, steps**2
    # The lower bits leave a group of symbols possible, and this bit splits it in two halves.
    sizes = Counter(len(range(low, q, 1 << plane)) for low in range(1 << plane))
    kept = (whole - replaced) * q
    entropy, square, right, weighted = np.zeros((4, steps - 1), np.int64)
    for size, groups in sizes.items():
        if size == 1:
            continue
        halves = np.array([[(size + 1) // 2], [size // 2]])
        moved = replaced * halves
        # Odds of Alice's bit being 0 and 1, when Bob's symbol is in half 0, half 1 or neither.
        cases = ((halves[0], [[1], [0]]), (halves[1], [[0], [1]]), (q - size, [[0], [0]]))
        for symbols, agrees in cases:
            odds = moved + kept * np.array(agrees)
            mass = (groups * symbols * odds << BITS) // (whole * q * q)
            surprise = log2(odds.sum(axis=0)) - log2(odds)
            part = (mass * surprise).sum(axis=0) >> BITS
            entropy += part
            square += (mass * (surprise * surprise >> BITS)).sum(axis=0) >> BITS
            right += groups * symbols * (surprise * agrees).sum(axis=0) // q
            weighted += part * part // np.maximum(mass.sum(axis=0), 1)
    growth = np.maximum(entropy - right, 1)
    wrong = replaced * (q - 1)
    explained = growth * (whole * q - wrong) // wrong * growth >> BITS
    variance = np.maximum(square - (entropy * entropy >> BITS) - explained, 0)
    typical = np.minimum(weighted * ONE // np.maximum(entropy, 1), ONE)
    return entropy, growth, explained, variance, typical


def beliefs(q: int, replaced: float, plane: int, received: Symbols, known: Symbols) -> Beliefs:
    """Bob's belief in this plane's bit at each open position, if e is `replaced`.

    `known` holds the lower planes.
    """
    table = _belief_table(q, replaced, plane)
    if q & (q - 1):
        return _look_up(table, plane, received, known)
    return _flip_or_erase(int(table[0, 0]), plane, received, known)


@functools.lru_cache(maxsize=64)
def _belief_table(q: int, replaced: float, plane: int) -> Beliefs:
    """By Alice's lower bits: if Bob's agree and his bit is 0, if it is 1, and if they differ."""
    step = 1 << plane
    sizes = (q - np.arange(step) + step - 1) // step
    zero, one = (sizes + 1) // 2, np.maximum(sizes // 2, 1)
    kept = q * (1 / replaced - 1)
    odds = np.stack([(zero + kept) / one, zero / (one + kept), zero / one], axis=1)
    table: Beliefs = np.rint(UNIT * np.log(odds)).astype(np.int16)
    return table


@kernel
def _flip_or_erase(strength: int, plane: int, received: Symbols, known: Symbols) -> Beliefs:
    """`_look_up` where q is a power of two, in a form that is vectorised."""
    found, bit = np.empty(len(known), np.int16), np.uint8(1 << plane)
    lower, zero, one = np.uint8(bit - 1), np.int16(strength), np.int16(-strength)
    for index in range(len(known)):
        belief = one if received[index] & bit else zero
        found[index] = belief if received[index] & lower == known[index] else np.int16(0)
    return found


@kernel
def _look_up(table: Beliefs, plane: int, received: Symbols, known: Symbols) -> Beliefs:
    found = np.empty(len(known), np.int16)
    for index in range(len(known)):
        agrees = received[index] & ((1 << plane) - 1) == known[index]
        found[index] = table[known[index], received[index] >> plane & 1 if agrees else 2]
    return found


def carriers(q: int, plane: int, symbols: Symbols, length: int) -> Integers:
    """The position behind each of a word's `length` bits, or len(symbols) for a padding zero.

    Only the lower planes of `symbols` are read. The padding is spread evenly. Should there be more
    open positions than bits, the last are left out.
    """
    return _carriers(symbols, (1 << plane) - 1, q - (1 << plane), length)


@kernel
def _carriers(symbols: Symbols, mask: int, limit: int, length: int) -> Integers:
    opened, count = np.empty(len(symbols) + 1, np.int64), 0
    for index in range(len(symbols)):
        opened[count] = index
        count += symbols[index] & mask < limit
    count = min(count, length)
    places, taken, credit = np.empty(length, np.int64), 0, 0
    for bit in range(length):
        credit += count
        if credit >= length:
            places[bit] = opened[taken]
            taken += 1
            credit -= length
        else:
            places[bit] = len(symbols)
    return places
