"""`weldon demo --web`: Alice, James and Bob as processes on loopback, under a dashboard."""

import asyncio
import contextlib
import socket
import sys
from collections.abc import Callable, Collection, Sequence

from weldon.dashboard.director import Director
from weldon.dashboard.server import Dashboard
from weldon.processes.children import Child, Entry, child
from weldon_common.errors import PeerError
from weldon_common.network import link
from weldon_common.network.waiting import together
from weldon_common.text import printable

#: A lecturer may pause in mid-frame for this long.
_IDLE_SECONDS = 3600
_KEPT_DELIVERIES = 20
#: How each service's reason ends when the page has dropped a transfer, which is no failure.
_DROPPED = link.explain(asyncio.CancelledError(), "Alice")


def _show(entry: Entry) -> None:
    """Pass on what matters in a service's log."""
    name, event = entry["service"], entry["event"]
    if str(entry.get("reason")).endswith(_DROPPED):
        return
    if event == "failed" or (name == "bob" and event in ("delivered", "lost")):
        words = f"{name} {entry['transfer']} {event} {entry.get('reason', '')}"
        print(*map(printable, words.rstrip().split("\n")), sep="\n", file=sys.stderr)


async def _follow(service: Child) -> None:
    await service.read_log()
    await asyncio.sleep(0.2)  # Ctrl-C reaches him too, and then this is no failure.
    raise PeerError(f"{service.name.title()} has stopped")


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
    common = ["--listen=127.0.0.1:0", "--log-format=json", f"--idle-timeout={_IDLE_SECONDS}"]
    nothing = asyncio.subprocess.DEVNULL
    async with contextlib.AsyncExitStack() as stack:
        services = []

        async def start(name: str, *arguments: str) -> str:
            # A jammer may print, and may read the terminal, as a debugger does.
            streams = {"stdout": 2} if name == "james" else {"stdin": nothing, "stdout": nothing}
            running = child(name, [*common, *arguments], hidden, _show, **streams)
            services.append(await stack.enter_async_context(running))
            return await services[-1].url()

        at_bob = await start("bob", "--telemetry", f"--keep={_KEPT_DELIVERIES}", *bob)
        at_james = await start("james", "--control", f"--bob={at_bob}", *james)
        at_alice = await start("alice", "--control", f"--bob={at_bob}", f"--via={at_james}", *alice)
        director = Director(alice=at_alice, james=at_james, bob=at_bob, pixels=pixels)
        dashboard = await stack.enter_async_context(Dashboard(listener, director))
        announce(dashboard.url)
        await together(director.direct(), *map(_follow, services))
