import pytest

from weldon_common.code.stages.payload import DeadEnd, Payload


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
