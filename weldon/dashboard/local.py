"""`weldon demo --web`: Alice, James and Bob as processes on loopback, under a dashboard."""

import asyncio
import contextlib
import json
import socket
import sys
from collections.abc import AsyncIterator, Callable, Collection, Sequence

from weldon.dashboard.director import Director
from weldon.dashboard.server import Dashboard
from weldon.processes.children import child
from weldon_common.errors import PeerError
from weldon_common.network.waiting import together
from weldon_common.text import printable

#: A lecturer may pause in mid-frame for this long.
_IDLE_SECONDS = 3600
_KEPT_DELIVERIES = 20


class _Service:
    def __init__(self, name: str, process: asyncio.subprocess.Process) -> None:
        self._name, self._process = name, process

    async def read_log(self, until: str | None = None) -> str:
        """Pass on what matters in his log, and return the `url` of the event `until`."""
        assert self._process.stderr is not None
        async for raw in self._process.stderr:
            line = raw.decode(errors="replace")
            try:
                entry = json.loads(line)
                event = entry["event"]
            except (ValueError, LookupError, TypeError):
                sys.stderr.write(line)  # An error, or a jammer's own print.
                continue
            if event == until:
                return str(entry["url"])
            if event == "notice":
                print(f"{self._name.title()}: {entry.get('text')}", file=sys.stderr)
            if event == "failed" or (self._name == "bob" and event in ("delivered", "lost")):
                words = f"{self._name} {entry['transfer']} {event} {entry.get('reason', '')}"
                print(*map(printable, words.rstrip().split("\n")), sep="\n", file=sys.stderr)
        await asyncio.sleep(0.2)  # Ctrl-C reaches him too, and then this is no failure.
        raise PeerError(f"{self._name.title()} {'could not start' if until else 'has stopped'}")


@contextlib.asynccontextmanager
async def _start(
    name: str, arguments: Sequence[str], hidden: Collection[str]
) -> AsyncIterator[_Service]:
    common = ["--listen=127.0.0.1:0", "--log-format=json", f"--idle-timeout={_IDLE_SECONDS}"]
    nothing = asyncio.subprocess.DEVNULL
    streams = {"stdin": nothing, "stdout": nothing, "stderr": asyncio.subprocess.PIPE}
    async with child(name, [*common, *arguments], hidden, **streams) as process:
        yield _Service(name, process)


async def run_web_demo(
    listener: socket.socket,
    pixels: bytes,
    announce: Callable[[str], None],
    *,
    alice: Sequence[str],
    james: Sequence[str],
    bob: Sequence[str],
    hidden: Collection[str] = (),
) -> None:
    """Run the three commands with these arguments and no `hidden` variable, until cancelled."""
    async with contextlib.AsyncExitStack() as stack:
        services = []

        async def start(name: str, *arguments: str) -> str:
            services.append(await stack.enter_async_context(_start(name, arguments, hidden)))
            return await services[-1].read_log("listening")

        at_bob = await start("bob", "--telemetry", f"--keep={_KEPT_DELIVERIES}", *bob)
        at_james = await start("james", "--control", f"--bob={at_bob}", *james)
        at_alice = await start("alice", "--control", f"--bob={at_bob}", f"--via={at_james}", *alice)
        director = Director(alice=at_alice, james=at_james, bob=at_bob, pixels=pixels)
        dashboard = await stack.enter_async_context(Dashboard(listener, director))
        announce(dashboard.url)
        await together(director.direct(), *(service.read_log() for service in services))
