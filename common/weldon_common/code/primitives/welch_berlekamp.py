"""Long Reed-Solomon codes, decoded by generalised minimum distance in one pass.

A word is the values of a polynomial f with k coefficients at the elements 0, 1, 2, ... of a wide
field. Welch and Berlekamp's decoder looks for polynomials with V(x) = y W(x) at every received
(x, y): W vanishes at the errors, and f = V / W. It takes the points one by one. Given the most
reliable first, it passes through every one of Forney's trials, in which the rest are erased.
docs/proofs.md has the argument, under "Unique endings".
"""

import math

import numpy as np

from weldon_common.arrays import Integers
from weldon_common.code.primitives.wide_field import (
    Elements,
    WideField,
    to_coefficients,
    to_values,
    wide_field,
)
from weldon_common.kernel import kernel


def complete(bits: int, values: Elements, known: Integers) -> Elements:
    """The word with len(known) coefficients that has these values at the points `known`."""
    basis, (log, exp, *_) = _Basis(bits, len(known), values), wide_field(1 << bits)
    basis.take(known)
    # No point is wrong, so W is a constant.
    errors: Elements = exp[log[basis.misses] + ((1 << bits) - 1 - log[basis.locator[0]])]
    return values ^ errors


def decode(bits: int, k: int, values: Elements, weights: Integers) -> Elements | None:
    """The word that scores most, among those that a trial gives. A weight of 0 is an erasure.

    A word scores the weights where it has the value, less the other weights. One that scores more
    than the k − 1 largest weights together is sure to be found.
    """
    order = np.argsort(-weights, kind="stable")
    ends = 1 + np.flatnonzero(np.diff(weights[order], append=0))
    basis, taken, best, right = _Basis(bits, k, values), 0, -1, None
    for end in ends[ends >= k]:
        basis.take(order[taken:end])
        taken, errors = end, basis.degrees[1] - (k - 1)
        sound = basis.locator != 0
        # V / W is a polynomial if W has as many roots among the points taken as its degree.
        if 2 * errors <= end - k and np.count_nonzero(sound[order[:end]]) == end - errors:
            agrees = sound & (basis.misses == 0)
            if (score := weights[agrees].sum()) > best:
                best, right = score, np.flatnonzero(agrees)
    return None if right is None else complete(bits, values, right[:k])


def work(points: Integers, taken: Integers, trials: Integers) -> Integers:
    """About the nanoseconds to take so many of the points, with a pause for each trial."""
    return (40 * taken * np.sqrt(points) + trials * (40 * points + 100_000)).astype(np.int64)


class _Basis:
    """Two pairs (V, W) whose combinations are all those that fit the points taken so far.

    W weighs k − 1 more than its degree. The first pair's heaviest term is in V, and the second's
    in W. Each pair is held as the values, at every point, of its miss V − y W and of W.
    """

    def __init__(self, bits: int, k: int, values: Elements) -> None:
        self.field, self.degrees = wide_field(1 << bits), np.array([0, k - 1])
        #: A batch costs its square, and a transform of all the points. This size balances them.
        self._size = min(1 << bits, 1 << math.isqrt(4 * len(values)).bit_length())
        self._pairs = np.zeros((-(-len(values) // self._size) * self._size, 2, 2), np.uint16)
        self.misses, self.locator = self._pairs[: len(values), 1].T
        self._pairs[:, 0, 0], self.misses[:], self.locator[:] = 1, values, 1

    def take(self, points: Integers) -> None:
        for start in range(0, len(points), self._size - 1):
            batch = np.ascontiguousarray(points[start : start + self._size - 1])
            _take(self.field, self._pairs, self.degrees, batch, 1 << len(batch).bit_length())


@kernel
def _take(field: WideField, pairs: Elements, degrees: Integers, batch: Integers, size: int) -> None:
    """Make both pairs fit a batch of fewer than `size` points.

    The steps multiply the basis by a 2 × 2 matrix of polynomials. They are made on its values at
    0 to size − 1, which fix it, and on the misses in the batch. A transform gives its other values.
    """
    log, exp, _, _ = field
    count = len(batch)
    rows, at = np.zeros((2, count + 2 * size), np.uint16), np.empty(count + 2 * size, np.uint16)
    for index in range(len(at)):
        at[index] = batch[index] if index < count else (index - count) >> 1
        for pair in range(2):
            rows[pair, index] = (
                pairs[at[index], pair, 0] if index < count else (index - count) & 1 == pair
            )
    for step in range(count):
        # The lighter pair that misses cancels the other's miss, and is multiplied by X − x.
        lighter = int(rows[0, step] == 0 or (rows[1, step] != 0 and degrees[1] < degrees[0]))
        pivot, other, x = rows[lighter], rows[1 - lighter], at[step]
        ratio = log[exp[log[other[step]] + (len(log) - 1 - log[pivot[step]])]]
        for later in range(np.uint64(step + 1), np.uint64(len(at))):
            value = log[pivot[later]]
            other[later] ^= exp[value + ratio]
            pivot[later] = exp[value + log[at[later] ^ x]]
        degrees[lighter] += 1

    coefficients, matrix = np.empty(4 * size, np.uint16), np.empty(4 * size, np.uint16)
    for index in range(4 * size):
        coefficients[index] = rows[index >> 1 & 1, count + 2 * (index >> 2) + (index & 1)]
    to_coefficients(field, coefficients, 4)
    for start in range(0, len(pairs), size):
        for index in range(4 * size):
            matrix[index] = coefficients[index]
        to_values(field, matrix, 4, start)
        for index in range(size):
            a, b = log[matrix[4 * index]], log[matrix[4 * index + 1]]
            c, d = log[matrix[4 * index + 2]], log[matrix[4 * index + 3]]
            for part in range(2):
                first, second = (
                    log[pairs[start + index, 0, part]],
                    log[pairs[start + index, 1, part]],
                )
                pairs[start + index, 0, part] = exp[a + first] ^ exp[b + second]
                pairs[start + index, 1, part] = exp[c + first] ^ exp[d + second]
