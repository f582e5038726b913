"""What the planner and Bob rely on, for every row of the table of endings."""

import dataclasses

import numpy as np
import pytest

from examples.endings.repetition import RepetitionEnding
from weldon_common.code.endings import KINDS, read_ending
from weldon_common.errors import PeerError

pytestmark = pytest.mark.parametrize("q", [2, 3, 6, 256])


@pytest.fixture(params=[*KINDS.values(), RepetitionEnding], ids=lambda kind: kind.kind)
def ending(request, q, monkeypatch):
    """The kind's shortest payload, at the largest radius, on a length that is not round."""
    kind = request.param
    monkeypatch.setitem(KINDS, kind.kind, kind)
    numbers = min(8, kind.gaps(q, kind.payloads[0]) or 1) << kind.payloads[0]
    length = 1001 + 16 * kind.payloads[0]
    radius = kind.largest_radius(q, length, numbers)
    found = kind.cheapest(q, length, numbers, radius)
    assert (found.q, found.length) == (q, length)
    assert found.numbers >= numbers
    assert found.radius >= radius > length // 20
    return found


def some_number(ending, rng):
    return int.from_bytes(rng.bytes(ending.numbers.bit_length())) % ending.numbers


def test_a_word_is_found_after_any_errors_within_the_radius(ending, q):
    rng = np.random.default_rng(q)
    for number in [0, ending.numbers - 1, *(some_number(ending, rng) for _ in range(4))]:
        word, rival = ending.encode(number), ending.encode((number + 1) % ending.numbers)
        assert (len(word), word.dtype, word.max() < q) == (ending.length, np.uint8, True)
        apart = np.flatnonzero(word != rival)
        assert len(apart) >= ending.geometry.distance
        noise = ((word + rng.integers(1, q, len(word))) % q).astype(np.uint8)
        anywhere = rng.permutation(len(word))
        for source, places in (rival, apart), (rival, rng.permutation(apart)), (noise, anywhere):
            received, places = word.copy(), places[: ending.radius]
            received[places] = source[places]
            found = ending.find(received)
            assert (number, len(places)) in found
            assert len(found) <= ending.crowd <= ending.list_bound


def test_the_start_of_a_word_can_be_had_alone(ending, q):
    assert np.array_equal(ending.encode(5, 77), ending.encode(5)[:77])


def test_noise_is_seldom_taken_for_a_word(ending, q):
    rng = np.random.default_rng(q)
    assert (
        sum(len(ending.find(rng.integers(q, size=ending.length, dtype=np.uint8))) for _ in "abc")
        < 2
    )


def test_its_row_reads_back_and_junk_in_any_cell_is_refused(ending, q):
    length, *row = ending.row()
    assert read_ending(q, length, row) == ending
    for junk in (None, "x", -1, 2**50, 1.5, []):
        for column in range(len(row)):
            with pytest.raises(PeerError, match="the plan's"):
                read_ending(q, length, [*row[:column], junk, *row[column + 1 :]])
    with pytest.raises(PeerError, match="the plan's"):
        read_ending(q, length, [*row, 1])


def test_a_row_that_claims_every_error_is_refused(ending, q):
    length, *row = dataclasses.replace(ending, radius=ending.length).row()
    with pytest.raises(PeerError, match="the plan's"):
        read_ending(q, length, row)
