import numpy as np
import pytest

from weldon.paper.feasibility import TooLargeError
from weldon.paper.slepian_wolf.outer_code import ChunkParity


@pytest.mark.parametrize(
    ("q", "chunks"),
    [(2, 20), (6, 20), *(pytest.param(2, n, marks=pytest.mark.system) for n in (300, 600))],
)
def test_errors_and_erasures_are_mended_up_to_the_distance(q, chunks):
    code, rng = ChunkParity(q, 9, chunks, 6), np.random.default_rng(0)
    numbers = rng.integers(0, q**9, chunks).tolist()
    parity = code.encode(numbers)
    assert len(parity) == code.parity_length
    for errors in range(4):
        received, places = list(numbers), rng.permutation(chunks)
        for place in places[:errors]:
            received[place] = (received[place] + 1) % q**9
        for place in places[errors : 6 - errors]:
            received[place] = None
        assert code.decode(received, parity) == numbers
    assert code.decode([None] * 7 + numbers[7:], parity) is None


def test_too_long_a_code_is_refused():
    with pytest.raises(TooLargeError, match="1,100 chunks"):
        ChunkParity(2, 40, 1000, 100)
