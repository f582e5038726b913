import numpy as np
import pytest

from weldon_common.errors import PeerError
from weldon_common.network.packing import pack_symbols, unpack_symbols


@pytest.mark.parametrize(
    ("q", "bits"), [(2, 1), (3, 2), (4, 2), (5, 4), (6, 4), (16, 4), (17, 8), (256, 8)]
)
@pytest.mark.parametrize("count", [1, 7, 8, 9, 100])
def test_packing_agrees_with_a_string_of_bits(q, bits, count):
    symbols = np.random.default_rng(count).integers(0, q, count, np.uint8)
    text = "".join(f"{symbol:0{bits}b}" for symbol in symbols)
    text += "0" * (-len(text) % 8)
    expected = int(text, 2).to_bytes(len(text) // 8)
    assert pack_symbols(symbols, q) == expected
    assert unpack_symbols(expected, q, count).tolist() == symbols.tolist()


@pytest.mark.parametrize(
    ("q", "data", "symbols"),
    [(3, b"\xe4", [0, 2, 1, 0]), (6, b"\xf6", [3, 0]), (200, b"\xff\xc8", [55, 0])],
)
def test_a_value_of_q_or_more_is_read_modulo_q(q, data, symbols):
    assert unpack_symbols(data, q, len(symbols)).tolist() == symbols


@pytest.mark.parametrize("size", [0, 1, 3])
def test_the_length_must_be_exact(size):
    with pytest.raises(PeerError, match=f"take 2 bytes, and {size} came"):
        unpack_symbols(bytes(size), 2, 9)
