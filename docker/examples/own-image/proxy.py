"""A James that shares no code with Weldon. He spends his budget on one run in every block.

python proxy.py HOST:PORT ws://BOB
"""

import asyncio
import contextlib
import random
import signal
import sys
from http import HTTPStatus

import msgpack
from websockets.asyncio.client import connect
from websockets.asyncio.server import serve
from websockets.exceptions import ConnectionClosed

OPTIONS = {"compression": None, "max_size": 8 << 20, "ping_interval": None, "close_timeout": 1}


def jam(packed, plan):
    """Add 1 to each symbol of a run. Symbols are packed with the most significant bits first."""
    q, length = plan["q"], int(plan["rho"] * plan["block"])
    width = next(bits for bits in (1, 2, 4, 8) if q <= 1 << bits)
    symbols = bytearray(packed)
    start = random.randint(0, plan["block"] - length)
    for position in range(start, start + length):
        byte, offset = divmod(position * width, 8)
        shift = 8 - width - offset
        sent = symbols[byte] >> shift & (1 << width) - 1
        symbols[byte] ^= (sent ^ (sent + 1) % q) << shift
    return bytes(symbols)


async def relay(alice):
    with contextlib.suppress(ConnectionClosed):
        async with connect(f"{sys.argv[2]}/forward", proxy=None, **OPTIONS) as bob:
            hello = await alice.recv()
            await bob.send(hello)  # Alice stops if it is altered.
            plan = msgpack.unpackb(hello)["plan"]
            async for data in alice:
                block = msgpack.unpackb(data)
                await bob.send(msgpack.packb({**block, "symbols": jam(block["symbols"], plan)}))


def screen(connection, request):
    if request.path != "/forward":
        return connection.respond(HTTPStatus.NOT_FOUND, "no such path\n")
    return None


async def main():
    host, _, port = sys.argv[1].rpartition(":")
    async with serve(
        relay, host, int(port), process_request=screen, origins=[None], **OPTIONS
    ) as server:
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, server.close)
        await server.wait_closed()


asyncio.run(main())
