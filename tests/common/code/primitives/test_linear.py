import numpy as np
import pytest

from weldon_common.code.primitives.field import Field, is_field_order
from weldon_common.code.primitives.linear import linear_codes

SMALL = [order for order in range(16) if is_field_order(order)]


def least_weight(code):
    """By the characters of the field's additive group, which no encoder here uses.

    Summed over all the multiples of a column, a character is `order` on the words that the column
    makes zero, and 0 on the rest.
    """
    field = Field(code.order)
    multiples = field.multiply[:, code.generator].astype(int)
    numbers = np.einsum("sdc,d->sc", multiples, code.order ** np.arange(code.dimension))
    counts = np.bincount(numbers.ravel(), minlength=code.order**code.dimension)
    axes = round(np.log(len(counts)) / np.log(field.characteristic))
    zeros = np.fft.fftn(counts.reshape([field.characteristic] * axes)).real.ravel() / code.order
    return code.length - round(zeros[1:].max())


@pytest.mark.parametrize("order", [*SMALL, 16, 17, 251, 256])
def test_each_code_has_the_distance_and_the_information_sets_that_it_claims(order):
    for code in linear_codes(order).values():
        k = code.dimension
        assert least_weight(code) == code.distance
        assert np.array_equal(code.generator[:, :k], np.eye(k))
        for start in range(0, code.sets * k, k):
            assert len(Field(order).reduce(code.generator, range(start, start + k))[1]) == k


@pytest.mark.parametrize(
    "name", [(2, 8, 4), (2, 13, 8), (3, 10, 6), (4, 6, 3), (5, 6, 3), (16, 4, 2)]
)
def test_the_nearest_words_to_a_row_are_those_that_a_full_search_finds(name):
    code = linear_codes(name[0])[name[1:]]
    count = code.order**code.length
    numbers = np.random.default_rng(0).permutation(count)[:8192, None]
    rows = (numbers // code.order ** np.arange(code.length) % code.order).astype(np.uint8)
    words = code.encode(np.arange(1 << code.bits))
    distances = sum((rows[:, None, at] != words[:, at]).view(np.int8) for at in range(code.length))
    nearest = np.sort(distances, kind="stable")
    for reach, count in (code.half, 1), (code.half + 1, 5), (code.length, 3):
        values, errors = code.search(rows, reach, count, rows.size)
        assert np.array_equal(errors, nearest[:, :count].clip(max=reach + 1))
        assert (np.take_along_axis(distances, values, 1) == errors)[errors <= reach].all()
        listed = np.sort(np.where(errors <= reach, values, -1 - np.arange(count)))
        assert np.diff(listed).all()


@pytest.mark.parametrize("order", [2, 3, 8, 13, 17, 64, 251, 256])
def test_errors_are_corrected_when_they_are_shared_evenly_among_the_information_sets(order):
    rng = np.random.default_rng(order)
    for code in list(linear_codes(order).values())[::-3]:
        values, errors = rng.integers(1 << code.bits, size=40), (code.distance - 1) // 2
        rows, k = code.encode(values), code.dimension
        for row in rows:
            grid = rng.permuted(np.arange(code.sets * k).reshape(-1, k), axis=1)
            places = rng.permutation(grid).T.ravel()[:errors]
            row[places] = (row[places] + rng.integers(1, order, len(places))) % order
        found, distances = code.search(rows, errors, 1, errors * len(rows))
        assert np.array_equal(found[:, 0], values)
        assert (distances == errors).all()
        assert code.search(rows, errors, 1, errors * len(rows) - 1) is None


def test_copies_for_different_values_cancel():
    golay = linear_codes(2)[24, 12]
    rows = golay.encode(np.array([5, 1, 9, 1, 5, 2]))
    rows[0, :1] ^= 1
    rows[5, :3] ^= 1
    assert [each.tolist() for each in golay.vote(rows, 2, 4)] == [[5, 1], [6, 14]]
    assert not golay.vote(rows, 2, 3)[1].any()
