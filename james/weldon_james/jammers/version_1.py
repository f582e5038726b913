"""Attacks on the ranked stages of code version 1, where more than the count of errors matters.

There James is left with the crowds of rivals that he can find.
"""

import functools

import numpy as np

from weldon_common.arrays import Floats, Integers, Symbols
from weldon_common.code.primitives.field import Field
from weldon_common.code.primitives.inner import InnerCode
from weldon_common.code.version_1.ranked import RankedStage1
from weldon_james.jammer import Attack
from weldon_james.jammers.crowding import crowds

#: Ways to treat the pieces of a ranked stage are told apart to this many bits of description.
_GRAIN = 0.125
#: Ties are broken one error at a time, for so many errors and with so many rivals in view.
_TIE_BREAKS = 48
_RIVALS = 128


def add_to_words(shape: RankedStage1, start: int, rows: tuple[Symbols, ...]) -> Attack:
    """Add a row of offsets to each piece of the stage that begins at block `start`."""
    offsets = shape.spread(np.concatenate(rows)).reshape(shape.blocks, -1)
    add = Field(shape.inner.alphabet).add
    return lambda view: add[view.block, offsets[view.index - start]]


@functools.lru_cache(maxsize=64)
def ranked_moves(shape: RankedStage1) -> tuple[Integers, Floats, list[tuple[Symbols, ...]]]:
    """For each length of description, the cheapest choice of a row of offsets for every piece."""
    options = demotions(shape.inner, shape.span)
    piece_costs = np.array([np.count_nonzero(row) for row, _ in options])
    piece_bits = shape.rank_bits[[rank for _, rank in options]]
    useful = _frontier(piece_costs, piece_bits)
    costs, bits = np.zeros(1, np.int64), np.zeros(1)
    rows: list[tuple[Symbols, ...]] = [()]
    for _ in range(shape.pieces):
        costs = (costs[:, None] + piece_costs[useful]).ravel()
        bits = (bits[:, None] + piece_bits[useful]).ravel()
        kept = _frontier(costs, bits)
        before, added = np.divmod(kept, len(useful))
        rows = [(*rows[a], options[b][0]) for a, b in zip(before, useful[added], strict=True)]
        costs, bits = costs[kept], bits[kept]
    return costs * shape.channel.stratum, bits, rows


def _frontier(costs: Integers, bits: Floats) -> Integers:
    """The indices, cheapest first, of the options that no cheaper one matches."""
    order = np.lexsort((-bits, costs))
    grains = np.floor(bits[order] / _GRAIN)
    return order[grains > np.maximum.accumulate(np.r_[-1, grains[:-1]])]


@functools.lru_cache(maxsize=64)
def demotions(inner: InnerCode, span: int) -> list[tuple[Symbols, int]]:
    """Offsets that push the true word down Bob's list, each with the least rank that it gets."""
    words = inner.encode(np.arange(inner.size), inner.length)
    found = []
    for offsets in crowds(inner, span):
        agreements = inner.agreements(offsets[None])[0]
        for _ in range(_TIE_BREAKS):
            ahead = int(np.count_nonzero(agreements > agreements[0]))
            found.append((offsets, ahead))
            if ahead == inner.size - 1 or offsets.all():
                break
            clean = np.flatnonzero(offsets == 0)
            place, value = _best_error(words, agreements, clean % inner.length, inner.alphabet)
            offsets = offsets.copy()
            offsets[clean[clean % inner.length == place][0]] = value
            agreements = agreements + (words[:, place] == value) - (words[:, place] == 0)
    return found


def _best_error(
    words: Symbols, agreements: Integers, places: Integers, alphabet: int
) -> tuple[int, int]:
    """The place and value that most help the rivals who are just behind the true word."""
    behind = np.flatnonzero(agreements <= agreements[0])[1:]
    rivals = behind[np.argsort(-agreements[behind], kind="stable")[:_RIVALS]]
    weights = np.exp((agreements[rivals] - agreements[rivals[0]]) / 2)
    length = words.shape[1]
    cells = np.arange(length) * alphabet + words[rivals]
    votes = np.bincount(cells.ravel(), np.repeat(weights, length), length * alphabet)
    votes = votes.reshape(length, alphabet)
    # A rival gains two on the true word where he has the new value, and none where he has the old.
    gains = (votes[:, 1:] - votes[:, :1])[places := np.unique(places)]
    row, column = np.unravel_index(gains.argmax(), gains.shape)
    return int(places[row]), int(column) + 1
