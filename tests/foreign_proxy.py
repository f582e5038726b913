"""A jammer proxy that knows the wire's specification and nothing else. It imports none of Weldon.

A strategy is a function (index, blocks, block_length, budget_left) -> positions to change.
"""

import asyncio
import contextlib
import math
import random
from fractions import Fraction

import msgpack
from websockets.asyncio.client import connect
from websockets.asyncio.server import serve
from websockets.exceptions import ConnectionClosed


def everything_first(index, blocks, length, left):
    return range(min(length, left))


def all_at_the_end(index, blocks, length, left):
    now = left - (blocks - index - 1) * length
    return range(length - max(0, min(length, now)), length)


def scattered(index, blocks, length, left):
    return random.Random(index).sample(range(length), left // (blocks - index))


def nothing(index, blocks, length, left):
    return ()


class Proxy:
    """Counts what crosses the wire: `symbols` in all, and `changed` in each frame."""

    def __init__(self, bob, strategy, rho=None):
        self.bob, self.strategy, self.rho = bob, strategy, rho
        self.symbols, self.changed, self.hello = 0, [], None
        self._random = random.Random(1)

    async def __aenter__(self):
        self._server = await serve(self._relay, "127.0.0.1", 0, max_size=None, compression=None)
        self.url = f"ws://127.0.0.1:{self._server.sockets[0].getsockname()[1]}"
        return self

    async def __aexit__(self, *_):
        self._server.close()
        await self._server.wait_closed()

    async def _relay(self, alice):
        assert alice.request.path == "/forward"
        with contextlib.suppress(ConnectionClosed):
            async with connect(f"{self.bob}/forward", proxy=None, compression=None) as bob:
                async for data in alice:
                    await bob.send(msgpack.packb(self._rewrite(msgpack.unpackb(data))))
                    await asyncio.sleep(0)

    def _rewrite(self, message):
        if message["type"] == "hello":
            assert message["version"] == 1
            self.hello = message
            return message
        assert set(message) == {"type", "frame", "index", "symbols"}
        q, rho, n, length = (self.hello["plan"][key] for key in ("q", "rho", "n", "block"))
        width = next(bits for bits in (1, 2, 4, 8) if q <= 2**bits)
        assert n % length == 0
        assert len(message["symbols"]) == math.ceil(length * width / 8)
        if message["index"] == 0 or not self.changed:
            self.changed.append(0)
        left = math.floor(Fraction(str(self.rho or rho)) * n) - self.changed[-1]
        packed = bytearray(message["symbols"])
        for position in self.strategy(message["index"], n // length, length, left):
            byte, offset = divmod(position * width, 8)
            shift = 8 - width - offset
            old = packed[byte] >> shift & (2**width - 1)
            assert old < q
            new = (old + 1 + int(self._random.random() * (q - 1))) % q
            packed[byte] ^= (old ^ new) << shift
            self.changed[-1] += 1
        self.symbols += length
        return {**message, "symbols": bytes(packed)}
