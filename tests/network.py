"""The services on loopback in this process, and bare connections to play a bad peer with."""

import asyncio
import contextlib
import functools
import random
import socket

import msgpack
import numpy as np
from websockets.asyncio.client import connect
from websockets.asyncio.server import serve
from websockets.exceptions import ConnectionClosed

from weldon.processes.running import loop_factory
from weldon_alice.service import send
from weldon_alice.source import Source
from weldon_bob.service import Bob
from weldon_bob.store import Folder
from weldon_common.code.planner import Request, plan_frame
from weldon_common.network import wire
from weldon_common.network.events import TransferEnded
from weldon_james.channel import JammedChannel
from weldon_james.loading import load_jammer
from weldon_james.service import James

#: A small frame that is quick to plan and to decode, as a request and as options.
SMALL = Request(q=2, rho=0.05, feedback=None, n=1 << 15, kappa=1 / 64)
SMALL_OPTIONS = ["--rho=0.05", "--feedback=full", "--n=2^15", "--kappa=1/64"]
PATIENCE = 200


def synchronous(test, loop=None):
    """Run an async test on the event loop that the services use."""

    @functools.wraps(test)
    def run(*args, **kwargs):
        with asyncio.Runner(loop_factory=loop or loop_factory()) as runner:
            return runner.run(asyncio.wait_for(test(*args, **kwargs), PATIENCE))

    return run


def with_movable_clock(test):
    """The same on Python's own loop, for `pass_time`. uvloop's timers cannot be hurried."""
    return synchronous(test, asyncio.SelectorEventLoop)


def noise(size, seed=0):
    return random.Random(seed).randbytes(size)


class Seen(list):
    """An observer that keeps every event."""

    def __init__(self):
        self._changed = asyncio.Event()

    def __call__(self, event):
        self.append(event)
        self._changed.set()

    def all(self, kind):
        return [event for event in self if isinstance(event, kind)]

    async def wait(self, kind=TransferEnded, count=1):
        while len(found := self.all(kind)) < count:
            self._changed.clear()
            await self._changed.wait()
        return found[count - 1]


def channels(jammer="uniform", rho=None):
    """`jammer` is a name, or an object with a method jam."""

    def channel_for(hello):
        instance = load_jammer(jammer)() if isinstance(jammer, str) else jammer
        budget = None if rho is None else int(rho * hello.plan.n)
        return JammedChannel(hello.plan, instance, frames=hello.frames, budget=budget, seed=1)

    return channel_for


class Network:
    """Bob and James, with what each has seen. `bob` and `james` are their options."""

    def __init__(self, out, jammer="uniform", rho=None, *, host="127.0.0.1", bob=None, james=None):
        self.out = out
        self.at_alice, self.at_james, self.at_bob = Seen(), Seen(), Seen()
        options = {"store": Folder(out), **(bob or {})}
        self.bob = Bob(f"{host}:0", observer=self.at_bob, **options)
        self.james = James(
            f"{host}:0", self.bob.url, channels(jammer, rho), observer=self.at_james, **james or {}
        )

    async def __aenter__(self):
        await self.bob.__aenter__()
        await self.james.__aenter__()
        return self

    async def __aexit__(self, *_):
        await self.james.__aexit__()
        await self.bob.__aexit__()

    async def send(self, data, name="file", request=SMALL, **options):
        options = {"via": self.james.url, "bob": self.bob.url, "observer": self.at_alice, **options}
        return await send(Source.from_bytes(name, data), request, **options)

    async def still_works(self):
        report = await self.send(b"still here", "afterwards")
        return report.delivered and (self.out / "afterwards").read_bytes() == b"still here"

    def files(self):
        return sorted(str(path.relative_to(self.out)) for path in self.out.rglob("*"))


def dial(url, **options):
    return connect(url, proxy=None, compression=None, max_size=None, close_timeout=1, **options)


async def hear(connection):
    return msgpack.unpackb(await connection.recv())


async def hear_all(connection):
    return [msgpack.unpackb(data) async for data in connection]


async def goodbye(connection):
    """The reason with which the other end closes."""
    with contextlib.suppress(ConnectionClosed):
        async for _ in connection:
            pass
    return connection.close_reason


def hello(transfer="t", frames=1, request=SMALL, **changes):
    fields = msgpack.unpackb(wire.Hello(transfer, frames, plan_frame(request)).encode())
    return msgpack.packb(fields | changes)


def block(index=0, frame=0, request=SMALL, **changes):
    plan = plan_frame(request)
    data = wire.encode_block(plan, frame, index, np.zeros(plan.block, np.uint8))
    return msgpack.packb(msgpack.unpackb(data) | changes)


@contextlib.asynccontextmanager
async def mock(handler, **options):
    """A WebSocket server of the test's own. Gives its URL."""

    async def quietly(connection):
        with contextlib.suppress(ConnectionClosed):
            await handler(connection)

    async with serve(quietly, "127.0.0.1", 0, close_timeout=1, **options) as server:
        yield f"ws://127.0.0.1:{server.sockets[0].getsockname()[1]}"


def tampering(bob, change):
    """A proxy that sends Bob `change(message)`, a list of maps or raw messages, for each one."""

    async def relay(alice):
        async with dial(f"{bob}/forward") as onward:
            async for data in alice:
                for message in change(msgpack.unpackb(data)):
                    raw = isinstance(message, bytes | str)
                    await onward.send(message if raw else msgpack.packb(message))

    return mock(relay)


@contextlib.contextmanager
def reserved_port():
    """A port of the test's own that refuses connections until `listen` is called on it."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved, f"ws://127.0.0.1:{reserved.getsockname()[1]}"


async def outcome(network, *messages):
    """Send these to Bob. Returns the reasons on the forward link and on the feedback."""
    url = network.bob.url
    async with dial(f"{url}/feedback/t") as feedback, dial(f"{url}/forward") as forward:
        for message in messages:
            await forward.send(message)
        last = (await hear_all(feedback))[-1]
        assert last["type"] == "refuse"
        return await goodbye(forward), last["reason"]


async def pass_time(seconds):
    """Move the running loop's clock on, in steps so small that peers on it can answer a ping."""
    loop = asyncio.get_running_loop()
    assert isinstance(loop, asyncio.SelectorEventLoop), "the test must be `with_movable_clock`"
    for _ in range(round(10 * seconds)):
        loop.time = lambda before=loop.time: before() + 0.1
        await asyncio.sleep(0.002)
