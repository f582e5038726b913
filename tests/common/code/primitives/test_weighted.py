import math
from fractions import Fraction

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from weldon_common.code.primitives import weighted
from weldon_common.code.primitives.weighted import PERIOD

quick = settings(derandomize=True, max_examples=150, deadline=None)
values = st.integers(0, 40) | st.integers(0, 2**50) | st.integers(0, 2**300)
seeds = st.integers(0, 2**32)


def growth(before, after):
    return math.log2(after + 1) - math.log2(before + 1)


def test_a_choice_takes_its_place_in_the_order_of_time():
    frequencies = np.array([5, 0, 2, 8, 1]) * (PERIOD // 16)
    times = [
        (Fraction(n + 1, int(f)), c, n) for c, f in enumerate(frequencies) if f for n in range(50)
    ]
    for place, (_, choice, number) in enumerate(sorted(times)[:90]):
        assert weighted.push_choice(number, frequencies, choice) == place


@quick
@given(values, st.lists(st.integers(1, PERIOD // 8), min_size=1, max_size=8), st.data())
def test_a_choice_is_undone_and_costs_no_more_than_its_probability(value, weights, data):
    frequencies, choice = np.array(weights), data.draw(st.integers(0, len(weights) - 1))
    pushed = weighted.push_choice(value, frequencies, choice)
    assert growth(value, pushed) <= math.log2(PERIOD / weights[choice]) + weighted.CHOICE_SLACK
    assert weighted.pop_choice(pushed, frequencies) == (value, choice)


def test_a_slot_that_no_choice_has_is_refused():
    assert weighted.pop_choice(11, np.array([5, 7])) == (6, 1)
    assert weighted.pop_choice(12, np.array([5, 7])) is None


@quick
@given(values, st.sampled_from([2, 3, 6, 256]), st.floats(0, 1), st.floats(0, 1), seeds)
def test_noise_is_undone_and_costs_no_more_than_its_probability(value, q, tilt, share, seed):
    rng, wrong = np.random.default_rng(seed), max(1, int(tilt**4 * (PERIOD // q)))
    length = int(rng.integers(1, 300))
    noise = ((rng.random(length) < share) * rng.integers(1, q, length)).astype(np.uint8)
    pushed, errors = weighted.push_noise(value, q, wrong, noise), np.count_nonzero(noise)
    clean = weighted.symbol_bits(PERIOD - (q - 1) * wrong)
    assert (
        growth(value, pushed)
        <= errors * weighted.symbol_bits(wrong) + (length - errors) * clean + 1e-9
    )
    rest, found = weighted.pop_noise(pushed, q, wrong, length)
    assert (rest, found.tolist()) == (value, noise.tolist())


@quick
@given(values, st.sampled_from([2, 5, 256]))
def test_any_number_is_some_noise(value, q):
    rest, noise = weighted.pop_noise(value, q, PERIOD // (5 * q), 40)
    assert weighted.push_noise(rest, q, PERIOD // (5 * q), noise) == value


@quick
@given(values, st.floats(0.001, 20), st.sampled_from([2, 9, 600]), seeds)
def test_words_are_undone_and_cost_no_more_than_their_posterior(value, per_error, count, seed):
    rng, tilt = np.random.default_rng(seed), int(per_error * weighted.TILT_UNIT)
    agreements, words = rng.integers(50, size=(4, count)), rng.integers(count, size=4)
    logs = agreements * tilt / weighted.TILT_UNIT
    ideal = np.logaddexp2.reduce(logs, axis=1) - logs[np.arange(4), words]
    pushed = weighted.push_words(value, agreements, tilt, words)
    assert growth(value, pushed) <= (ideal + weighted.word_slack(count)).sum()
    rest, found = weighted.pop_words(pushed, agreements, tilt)
    assert (rest, found.tolist()) == (value, words.tolist())
