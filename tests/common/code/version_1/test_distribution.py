from hypothesis import given, settings
from hypothesis import strategies as st

from weldon_common.code.stages.payload import Payload
from weldon_common.code.version_1.distribution import Distribution

quick = settings(derandomize=True, max_examples=150, deadline=None)
frequencies = st.lists(st.integers(1, 300), min_size=1, max_size=8)


@quick
@given(frequencies, st.integers(0, 2**80) | st.integers(0, 40), st.data())
def test_a_weighted_push_is_undone_and_costs_no_more_than_its_probability(weights, value, data):
    choice = data.draw(st.integers(0, len(weights) - 1))
    payload, distribution = Payload(value), Distribution(weights)
    distribution.push(payload, choice)
    assert (payload.value + 1) * weights[choice] <= (value + 1) * sum(weights)
    assert distribution.pop(payload) == choice
    assert payload.value == value


@quick
@given(frequencies, st.integers(0, 2**40))
def test_any_number_can_be_popped(weights, value):
    payload, distribution = Payload(value), Distribution(weights)
    distribution.push(payload, distribution.pop(payload))
    assert payload.value == value
