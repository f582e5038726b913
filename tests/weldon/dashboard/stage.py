"""The three services and a dashboard in this process, and a stand-in for a page."""

import asyncio
import base64
import contextlib
import json

from tests.network import Seen, dial, noise
from weldon.dashboard import picture
from weldon.dashboard.at_alice import ControlledAlice
from weldon.dashboard.at_bob import WatchedBob
from weldon.dashboard.at_james import ControlledJames
from weldon.dashboard.director import Director
from weldon.dashboard.server import Dashboard
from weldon_bob.store import Folder
from weldon_common.code.planner import Request
from weldon_common.network.address import bind
from weldon_james.loading import load_jammer

#: Few blocks, so that the picture is quick to plan for and to send.
QUICK = Request(q=2, rho=0.02, feedback=None, kappa=1 / 64)
PIXELS = noise(picture.BYTES)
ANY_PORT = "127.0.0.1:0"


class Stage(contextlib.AsyncExitStack):
    """`james` makes another proxy from Bob's URL. No transfer starts while `paused`."""

    def __init__(self, out, *, james=None, request=QUICK, paused=False, hosts=()):
        super().__init__()
        self.out, self.request, self._paused, self._hosts = out, request, paused, hosts
        self.at_alice, self.at_james = Seen(), Seen()
        self._james = james or (
            lambda bob: ControlledJames(
                ANY_PORT, bob, load_jammer("uniform"), observer=self.at_james
            )
        )

    async def __aenter__(self):
        enter = self.enter_async_context
        self.bob = await enter(WatchedBob(ANY_PORT, Folder(self.out)))
        self.james = await enter(self._james(self.bob.url))
        urls = {"via": self.james.url, "bob": self.bob.url}
        alice = ControlledAlice(ANY_PORT, self.request, observer=self.at_alice, **urls)
        self.alice = await enter(alice)
        self.director = Director(
            alice=self.alice.url, james=self.james.url, bob=self.bob.url, pixels=PIXELS, seconds=0
        )
        self.director.change({"paused": self._paused})
        self.dashboard = await enter(Dashboard(bind(ANY_PORT), self.director, self._hosts))
        self.live = self.dashboard.url.replace("http", "ws") + "/live"
        directing = asyncio.create_task(self.director.direct())
        self.push_async_callback(asyncio.wait, [directing])
        self.callback(directing.cancel)
        return self

    async def page(self):
        return Page(await self.enter_async_context(dial(self.live, max_queue=None)))


class Page:
    """Puts the dashboard's updates together, as the browser does."""

    def __init__(self, connection):
        self.connection, self.state, self.run, self.errors = connection, None, None, []

    async def order(self, kind, **fields):
        await self.connection.send(json.dumps({"type": kind, **fields}))

    async def change(self, **changes):
        await self.order("settings", changes=changes)

    async def until(self, condition):
        while not (self.state and condition()):
            update = json.loads(await self.connection.recv())
            self.errors += [update["error"]] if "error" in update else []
            self.state = update.get("state", self.state)
            if "run" in update:
                self.run = {
                    **update["run"],
                    "hits": [],
                    "stages": [],
                    "readings": [],
                    "uncoded": b"",
                }
            if progress := update.get("progress"):
                self.run["hits"] += progress["hits"]
                self.run["stages"] += progress["stages"]
                self.run["readings"] += progress["readings"]
                self.run["uncoded"] += base64.b64decode(progress["pixels"])
            if "result" in update:
                self.run["result"] = update["result"]

    async def finished(self, wanted=lambda run: True):
        """The next transfer that has ended and is as wanted."""
        await self.until(lambda: self.run and "result" in self.run and wanted(self.run))
        return self.run


def pixels_of(shown):
    return base64.b64decode(shown["pixels"])
