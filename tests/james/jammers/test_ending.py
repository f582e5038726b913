import dataclasses

import numpy as np
import pytest

from tests.james.helpers import trial_of
from weldon.simulation.trial import run_trial
from weldon_common.code.endings.reed_solomon import ReedSolomonEnding
from weldon_common.code.endings.soft import SoftEnding
from weldon_common.code.endings.unique import UniqueEnding
from weldon_common.code.planner import Request
from weldon_common.code.primitives import welch_berlekamp
from weldon_james.jammers.ending import shift, worst_offsets
from weldon_james.jammers.long_ending import long_offsets


@pytest.mark.parametrize("q", [2, 3, 6, 256])
def test_the_worst_errors_at_the_radius_do_not_hide_the_word(q):
    rng, largest = np.random.default_rng(q), ReedSolomonEnding.largest_radius(q, 4096, 1 << 24)
    code = ReedSolomonEnding.cheapest(q, 4096, 1 << 24, int(0.85 * largest))
    word = code.encode(number := int(rng.integers(2**24)))
    received = shift(code, word, code.encode(0), worst_offsets(code, code.radius, rng))
    assert np.count_nonzero(received != word) == code.radius
    assert number in code.decode(received)


@pytest.mark.parametrize(("q", "overstatement"), [(2, 1.3), (256, 1.1)])
def test_they_expose_an_overstated_radius_that_random_errors_do_not(q, overstatement):
    rng, largest = np.random.default_rng(q), ReedSolomonEnding.largest_radius(q, 4096, 1 << 24)
    proven = ReedSolomonEnding.cheapest(q, 4096, 1 << 24, int(0.8 * largest))
    code = dataclasses.replace(proven, radius=int(overstatement * proven.radius))
    word, mask = code.encode(12345), code.encode(0)
    aimed = worst_offsets(code, code.radius, rng)
    blind = rng.permutation(aimed > 0) * rng.integers(1, q, len(aimed), np.uint8)
    assert 12345 not in code.decode(shift(code, word, mask, aimed))
    assert 12345 in code.decode(shift(code, word, mask, blind))


def long_ending(kind, q, length, bits=400):
    return kind.cheapest(q, length, 1 << bits, kind.largest_radius(q, length, 1 << bits))


def attacked(code, errors, seed=0):
    word, offsets = code.encode(12345), long_offsets(code, errors, np.random.default_rng(seed))
    received = shift(code, word, code.encode(0), offsets)
    assert np.count_nonzero(received != word) == errors
    return received


@pytest.mark.parametrize("q", [2, 3, 6, 256])
@pytest.mark.parametrize("length", [1500, 20_000])
def test_a_unique_decoder_is_beaten_just_past_its_radius_and_not_at_it(q, length):
    code = long_ending(UniqueEnding, q, length)
    assert code.find(attacked(code, code.radius)) == [(12345, code.radius)]
    assert not code.find(attacked(code, code.radius + 1))


@pytest.mark.parametrize(("q", "length"), [(2, 1500), (2, 20_000), (256, 20_000)])
def test_one_more_error_beats_even_a_bob_who_takes_a_word_at_any_distance(q, length):
    code = long_ending(UniqueEnding, q, length)
    lenient, errors = dataclasses.replace(code, radius=length), code.radius + 1
    assert 12345 not in dict(lenient.find(attacked(code, errors)))
    blind = np.random.default_rng(0).permutation(length) < errors
    assert 12345 in dict(lenient.find(code.encode(12345) ^ blind))


@pytest.mark.parametrize(("q", "length"), [(2, 3000), (3, 1500), (256, 300)])
def test_a_soft_decoder_survives_at_its_radius_and_is_beaten_a_little_past_it(q, length):
    code = long_ending(SoftEnding, q, length)
    assert (12345, code.radius) in code.find(attacked(code, code.radius))
    overstated = dataclasses.replace(code, radius=int(1.15 * code.radius))
    assert 12345 not in dict(overstated.find(attacked(code, overstated.radius)))


#: Its stages lead to unique endings.
LONG = Request(q=2, rho=0.1, feedback=0.05, n=2**18)


@pytest.mark.parametrize("spend", [0, 0.3])
def test_termination_loses_at_a_unique_endings_radius_and_wins_just_over_it(spend):
    for excess in 0, 1:
        trial = trial_of(LONG, "termination", extra=LONG.n // 8, spend=spend, excess=excess)
        assert {type(code) for code in trial.plan.endings} == {UniqueEnding}
        assert run_trial(trial).delivered == (excess == 0)


def test_decoys_fronts_start_the_outer_decoder_more_often_than_whole_words_do(monkeypatch):
    decode, started = welch_berlekamp.decode, []
    monkeypatch.setattr(welch_berlekamp, "decode", lambda *a: started.append(plant) or decode(*a))
    for plant in "words", "fronts":
        trial = trial_of(Request(256, 0.3, 0.05, 2**17), "decoy", plant=plant, share=1)
        assert run_trial(trial).delivered
    assert started.count("fronts") > started.count("words") > 1
