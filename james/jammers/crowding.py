"""Cheap ways to crowd an inner word with rivals.

The inner codes are affine functions over a field, so an attack is a row of *offsets* to add to
whichever word was sent, and can be worked out against the zero word.
"""

import functools
from collections.abc import Iterator

import numpy as np

from common.arrays import Integers, Symbols
from common.codes.field import Field
from common.codes.inner import InnerCode
from common.stages.catalogue import ladder

#: Ties are broken one error at a time, for so many errors and with so many rivals in view.
_TIE_BREAKS = 48
_RIVALS = 128


def crowds(inner: InnerCode, span: int) -> Iterator[Symbols]:
    """Offsets that leave many words as near as the true one, and some that replace it."""
    field, places = Field(inner.alphabet), np.arange(span)
    yield np.zeros(span, np.uint8)
    for form in _quadratic_forms(field, inner.length):
        row = form[places % inner.length]
        nearest = inner.encode(inner.agreements(row[None]).argmax(axis=1), span)[0]
        yield field.add[row, field.negative[nearest]]
    # Over a large alphabet words hardly overlap, so the best is to share the span out.
    most = min(inner.alphabet, span)
    for count in sorted({*ladder(most, 2), most} - {1}):
        yield ((places + 1) * count // (span + 1)).astype(np.uint8)
    yield inner.encode(np.array([min(inner.alphabet, inner.size - 1)]), span)[0]
    yield np.ones(span, np.uint8)


@functools.lru_cache(maxsize=64)
def demotions(inner: InnerCode, span: int) -> list[tuple[Symbols, range]]:
    """Offsets that push the true word down Bob's list, each with the ranks that it may get."""
    words = inner.encode(np.arange(inner.size), inner.length)
    found = []
    for offsets in crowds(inner, span):
        agreements = inner.agreements(offsets[None])[0]
        for _ in range(_TIE_BREAKS):
            ahead, level = (agreements > agreements[0]).sum(), (agreements >= agreements[0]).sum()
            found.append((offsets, range(ahead, level)))
            if ahead == inner.size - 1 or offsets.all():
                break
            clean = np.flatnonzero(offsets == 0)
            place, value = _best_error(words, agreements, clean % inner.length, inner.alphabet)
            offsets = offsets.copy()
            offsets[clean[clean % inner.length == place][0]] = value
            agreements = agreements + (words[:, place] == value) - (words[:, place] == 0)
    return found


def _quadratic_forms(field: Field, length: int) -> Iterator[Symbols]:
    """u0², u0 u1, u0 u1 + u2², u0 u1 + u2 u3, ... on the digits u of each place.

    These are as far from every word as can be, so they meet the bound on a row's correlations.
    """
    digits, rest = [], np.arange(length)
    while rest.any():
        rest, digit = np.divmod(rest, field.order)
        digits.append(digit)
    form = np.zeros(length, np.uint8)
    for index, digit in enumerate(digits):
        if index % 2:
            form = field.add[form, field.multiply[digits[index - 1], digit]]
            yield form
        elif field.order > 2:
            yield field.add[form, field.multiply[digit, digit]]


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
