import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from weldon_common.code.stages.payload import DeadEnd, Distribution, Payload

quick = settings(derandomize=True, max_examples=150, deadline=None)
frequencies = st.lists(st.integers(1, 300), min_size=1, max_size=8)


@quick
@given(frequencies, st.integers(0, 2**80) | st.integers(0, 40), st.data())
def test_a_weighted_push_is_undone_and_costs_no_more_than_its_probability(weights, value, data):
    choice = data.draw(st.integers(0, len(weights) - 1))
    payload, distribution = Payload(value), Distribution(weights)
    payload.push_weighted(choice, distribution)
    assert (payload.value + 1) * weights[choice] <= (value + 1) * sum(weights)
    assert payload.pop_weighted(distribution) == choice
    assert payload.value == value


@quick
@given(frequencies, st.integers(0, 2**40))
def test_any_number_can_be_popped(weights, value):
    payload, distribution = Payload(value), Distribution(weights)
    payload.push_weighted(payload.pop_weighted(distribution), distribution)
    assert payload.value == value


def test_an_empty_stack_pops_zeros():
    payload = Payload(5)
    assert payload.pop_symbols(2, 6).tolist() == [1, 0, 1, 0, 0, 0]
    assert payload.value == 0


def test_bob_refuses_a_description_longer_than_alice_had_room_for():
    payload = Payload(5, room=20)
    payload.push_bits(payload.pop_bits(20), 30)
    payload.pop_bits(30)
    with pytest.raises(DeadEnd):
        payload.pop_bits(1)
