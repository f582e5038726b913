import msgpack
import pytest

from weldon_common.errors import PeerError
from weldon_common.network import wire


@pytest.mark.parametrize("nesting", [b"\x91", b"\x81\xa1a"])
def test_a_hello_that_loads_can_be_echoed(nesting):
    def hello(depth):
        opening = msgpack.packb({"type": "hello", "transfer": "t", "x": None})[:-1]
        return wire.Hello.load(opening + nesting * depth + b"\xc0")

    assert wire.encode_accept(hello(63))
    for depth in (64, 1023):
        with pytest.raises(PeerError, match="more than 64 deep"):
            hello(depth)
