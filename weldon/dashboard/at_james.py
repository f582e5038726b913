"""`weldon james --control`: a dashboard picks among the jammers he has, and sets his budget."""

import socket
import tempfile
from pathlib import Path
from typing import Any

from websockets.asyncio.server import ServerConnection

from weldon.dashboard import control, drawing, picture
from weldon.dashboard.dial import Dial
from weldon_common.arrays import Symbols
from weldon_common.code.channel import budget_for
from weldon_common.errors import PeerError, WeldonError
from weldon_common.network import link, wire
from weldon_common.text import quoted
from weldon_james.channel import JammedChannel
from weldon_james.guard import Guarded
from weldon_james.jammer import Jammer, View
from weldon_james.jammers import BUILT_IN
from weldon_james.loading import JammerFactory, find_jammer, installed_jammers
from weldon_james.service import James

#: A burst by hand is this share of the plan's budget.
BURST_SHARE = 0.2
_IMPOSTOR = "Runs a fake Alice with a forged picture, and mixes her symbols with the real ones."


class ControlledJames(James):
    """Takes James's options. `jammer` and `rho` hold whenever no dashboard is connected."""

    def __init__(
        self,
        listen: str | socket.socket,
        bob: str,
        jammer: JammerFactory,
        *,
        rho: float | None = None,
        seed: int | None = None,
        **options: Any,
    ) -> None:
        super().__init__(listen, bob, self._channel, **options)
        self._scratch = tempfile.TemporaryDirectory(prefix="weldon-")
        self._menu = _menu(jammer, Path(self._scratch.name))
        self._own = self._chosen = (_name(jammer), rho)
        self._seed = seed
        self._latest: _WithBursts | None = None

    def route(self, connection: ServerConnection, path: str) -> link.Handler | None:
        return self._serve_dashboard if control.is_dashboard(connection, path, "james") else None

    async def wind_down(self) -> None:
        self._scratch.cleanup()

    async def _serve_dashboard(self, connection: ServerConnection) -> None:
        outbox = control.Outbox()
        outbox.post(
            "greeting",
            version=control.VERSION,
            role="james",
            jammers=[[name, text] for name, (_, text) in self._menu.items()],
            jammer=self._own[0],
            rho=self._own[1],
        )

        def obey(order: wire.Fields) -> None:
            if order["type"] == "choose":
                self._choose(order)
                outbox.post("chosen")
            elif order["type"] == "turn":
                self._chosen = self._chosen[0], control.number(order, "rho", 0, 1)
            elif order["type"] != "burst":
                raise PeerError(f"James knows no order {quoted(order['type'])}")
            elif self._latest:
                self._latest.bursts_asked += 1

        try:
            await outbox.converse(connection, obey)
        finally:
            self._chosen = self._own

    def _choose(self, order: wire.Fields) -> None:
        # The name is only ever a key into the menu, so an order cannot make him load a file.
        if order["jammer"] not in self._menu:
            raise PeerError(f"James has no jammer called {quoted(order['jammer'])}")
        self._chosen = order["jammer"], control.number(order, "rho", 0, 1)

    def _channel(self, hello: wire.Hello) -> JammedChannel:
        plan, name = hello.plan, self._chosen[0]
        jammer: Jammer = self._menu[name][0]()

        def share() -> float:
            return plan.rho if (rho := self._chosen[1]) is None else rho

        budget = budget_for(share(), plan.n)
        if plan.adaptive:  # The dial keeps the budget, and a burst comes on top of it.
            held = JammedChannel(plan, jammer, frames=hello.frames, seed=self._seed)
            jammer, budget = Dial(held, share, silent=name == "none"), plan.n
        self._latest = jammer = _WithBursts(name, jammer)
        return JammedChannel(plan, jammer, frames=hello.frames, budget=budget, seed=self._seed)


class _WithBursts(Guarded):
    """A jammer, guarded already, whose answer gives way to a solid burst when one is asked for."""

    def __init__(self, name: str, jammer: Jammer) -> None:
        self.name, self._jammer = name, jammer
        #: Only the event loop writes this, and only the jammer's thread the other two.
        self.bursts_asked = 0
        self._bursts_begun = self._owed = 0

    def jam(self, view: View) -> Symbols:
        block = self._jammer.jam(view)  # He must see every block, to follow the frame.
        asked = self.bursts_asked
        self._owed += (asked - self._bursts_begun) * int(BURST_SHARE * view.plan.budget)
        self._bursts_begun = asked
        count = min(self._owed, len(view.block))
        self._owed -= count
        return view.corrupt(slice(count)) if count else block


def _name(jammer: JammerFactory) -> str:
    return jammer.label.replace(jammer.spec, Path(jammer.spec).name, 1)


def _menu(own: JammerFactory, scratch: Path) -> dict[str, tuple[JammerFactory, str]]:
    """Each jammer that needs no option, and the one he was started with, with a description."""
    forgery = scratch / picture.FILE_NAME
    forgery.write_bytes(picture.to_file(drawing.wolf()))
    menu = {}
    for name in [*BUILT_IN, *installed_jammers()]:
        options = {"file": str(forgery)} if name == "impostor" else {}
        factory = find_jammer(name, options, timeout=own.timeout)
        try:
            text, declared = factory.describe()
        except WeldonError:  # Another package's broken jammer is no reason not to start.
            continue
        if not any(option.required for option in declared):
            menu[name] = factory, _IMPOSTOR if options else text
    return {_name(own): (own, own.describe()[0]), **menu}
