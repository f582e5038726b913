"""The attack on a long ending. Its inner code is linear, so it is worked out against the zero word.

Against unique decoding James leaves the k − 1 values that a rival may share, and takes the other
spans half way to a neighbour, on average. Against soft decoding he buys the spans in which the true
word loses the most for each error.
"""

import functools

import numpy as np

from weldon_common.arrays import Integers, Symbols
from weldon_common.code.endings.long import LongEnding
from weldon_common.code.endings.soft import SoftEnding
from weldon_common.code.primitives.linear import LinearCode

#: Against soft decoding he tries so many spans, each aimed at up to so many rivals.
_TRIED, _MOST_RIVALS = 2000, 4


def long_offsets(code: LongEnding, errors: int, rng: np.random.Generator) -> Symbols:
    """Offsets for a whole word, `errors` of them not zero, or as many as its spans hold."""
    wanted = _crowded(code, errors, rng) if isinstance(code, SoftEnding) else _halved(code, rng)
    offsets = wanted.ravel()
    offsets[np.flatnonzero(offsets)[errors:]] = 0
    clean = rng.permutation(np.flatnonzero(offsets == 0))
    offsets[clean[: errors - np.count_nonzero(offsets)]] = 1
    return np.pad(offsets, (0, code.length - len(offsets)))


def _halved(code: LongEnding, rng: np.random.Generator) -> Symbols:
    """Pairs of points go e and distance − e places towards a neighbour: every trial is a tie."""
    inner, counts = code.code.inner, np.zeros(code.points, np.int64)
    first, second = counts[code.k - 1 : -1 : 2], counts[code.k :: 2]
    counts[-1], first[:] = inner.half + 1, rng.integers(inner.distance + 1, size=len(first))
    second[:] = inner.distance - first
    # The copies of a point all move towards one rival, so that their false votes do not cancel.
    rows = _part(rng.choice(_neighbours(inner), code.points), counts, rng)
    return rows[np.arange(code.spans) % code.points]


def _crowded(code: SoftEnding, errors: int, rng: np.random.Generator) -> Symbols:
    inner, rule = code.code.inner, code.rule
    rivals = rng.choice(_neighbours(inner), (_MOST_RIVALS, _TRIED))
    rivals[np.arange(_MOST_RIVALS)[:, None] > rng.integers(_MOST_RIVALS, size=_TRIED)] = 0
    # He spends first where the most rivals gain by it.
    gain = np.count_nonzero(rivals, axis=0)
    picked = ((rivals > 0) * (1 + rng.random(rivals.shape))).argmax(axis=0)
    rows = np.take_along_axis(rivals, picked[None], axis=0)[0]
    rows = _part(rows, rng.integers(1, inner.distance + 1, _TRIED), rng, gain)
    near = inner.search(rows, rule.reach, rule.conditions + 1, rows.size)
    assert near is not None
    multiplicities, costs = rule.multiplicities(near[1]), np.count_nonzero(rows, axis=1)
    kept = rule.height * (multiplicities * (near[0] == 0)).sum(axis=1)
    lost = rule.credit - kept + (multiplicities * (multiplicities + 1) // 2).sum(axis=1)
    # A span that is dearer than the mean will do, since he may leave others clean.
    worth = np.where(costs * code.spans >= errors, lost / costs, -1)
    return np.asarray(rows[rng.choice(np.argsort(-worth)[: _TRIED // 100], code.spans)])


def _part(
    rows: Symbols, counts: Integers, rng: np.random.Generator, first: Integers | int = 0
) -> Symbols:
    """So many of each row's symbols that are not zero: those where `first` is most, or any."""
    order = np.argsort(-((rows > 0) * (1 + first + rng.random(rows.shape))), axis=1)
    return np.where(order.argsort(axis=1) < counts[:, None], rows, 0).astype(np.uint8)


@functools.lru_cache(maxsize=8)
def _neighbours(inner: LinearCode) -> Symbols:
    """The words that are nearest to the zero word."""
    words = inner.encode(np.arange(1, 1 << inner.bits))
    weights = np.count_nonzero(words, axis=1)
    return np.asarray(words[weights == weights.min()])
