"""Cheap ways to crowd an inner word with rivals.

The inner codes are affine functions over a field, so an attack is a row of *offsets* to add to
whichever word was sent, and can be worked out against the zero word.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from weldon_common.arrays import Integers, Symbols
from weldon_common.code.primitives.field import Field
from weldon_common.code.primitives.inner import InnerCode
from weldon_common.code.primitives.ladder import ladder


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


def with_other_rivals(inner: InnerCode, offsets: Symbols, rng: np.random.Generator) -> Symbols:
    """The same crowd, moved by a random symmetry of the code that fixes the true word.

    The offsets are scaled, and the places of each repeat go through a linear bijection.
    """
    field, digits = Field(inner.alphabet), _digits(inner.alphabet, inner.length)
    for target, source in itertools.permutations(rng.permutation(len(digits)), 2):
        multiple = field.multiply[rng.integers(field.order), digits[source]]
        digits[target] = field.add[digits[target], multiple]
    places = field.order ** np.arange(len(digits)) @ digits
    moved: Symbols = field.multiply[rng.integers(1, field.order), offsets]
    if len(moved) < inner.length:
        return moved
    whole = moved[: len(moved) // inner.length * inner.length].reshape(-1, inner.length)
    moved = np.resize(whole[:, places], len(moved))
    # The last repeat is cut short, so it may have gained or lost a few errors.
    surplus = int(np.count_nonzero(moved) - np.count_nonzero(offsets))
    changeable = np.flatnonzero((moved > 0) == (surplus > 0))
    moved[rng.choice(changeable, abs(surplus), replace=False)] = surplus < 0
    return moved


def _digits(base: int, length: int) -> Integers:
    """result[i, u] is digit i of the place u."""
    count = round(math.log(length, base))
    return np.arange(length) // base ** np.arange(count)[:, None] % base


def _quadratic_forms(field: Field, length: int) -> Iterator[Symbols]:
    """u0², u0 u1, u0 u1 + u2², u0 u1 + u2 u3, ... on the digits u of each place.

    These are as far from every word as can be, so they meet the bound on a row's correlations.
    """
    digits = _digits(field.order, length)
    form = np.zeros(length, np.uint8)
    for index, digit in enumerate(digits):
        if index % 2:
            form = field.add[form, field.multiply[digits[index - 1], digit]]
            yield form
        elif field.order > 2:
            yield field.add[form, field.multiply[digit, digit]]
