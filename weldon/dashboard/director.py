"""Starts one transfer after another, and keeps all that the page shows."""

import asyncio
import contextlib
import dataclasses
import ssl
from collections import deque
from collections.abc import Callable
from typing import Any, Literal

from weldon.dashboard import picture
from weldon.dashboard.peers import Peer
from weldon.dashboard.run import Run
from weldon.dashboard.settings import Settings
from weldon_common.errors import UsageError
from weldon_common.network import wire

#: A result stays up for half the time that a frame takes, within these limits.
_HOLD_SECONDS = (1.0, 10.0)
#: How long James may take to confirm an order, and Bob's list may trail Alice's receipt.
_WAIT_SECONDS = 10.0
#: Bob's first blocks can outrun Alice's word that the transfer has begun.
_EARLY_MESSAGES = 4096
_HISTORY = 12


class Director:
    """`await direct()` runs the demo. A change takes effect by hurrying the frame in progress.

    Only James's noise in an adaptive transfer changes on the spot.
    """

    def __init__(
        self,
        *,
        alice: str,
        james: str,
        bob: str,
        pixels: bytes,
        seconds: float = Settings.seconds,
        tls: ssl.SSLContext | None = None,
    ) -> None:
        self.alice = Peer("alice", alice, self._from_alice, self._moved, tls)
        self.james = Peer("james", james, self._from_james, self._moved, tls)
        self.bob = Peer("bob", bob, self._from_bob, self._moved, tls)
        self.settings = Settings().changed({"seconds": seconds}, ())
        self.default_pixels = self.pixels = pixels
        self.jammers: dict[str, str] = {}
        self.phase: Literal["waiting", "planning", "running", "ended"] = "waiting"
        self.run: Run | None = None
        self.history: deque[dict[str, Any]] = deque(maxlen=_HISTORY)
        #: Why the last settings were not used, and why the last transfer did not begin.
        self.notice = self.trouble = ""
        #: Whether the page has asked for something that the latest transfer does not show.
        self.outdated = False
        #: Counts every change, for `until`.
        self.revision = 0
        self._changed = asyncio.Event()
        self._cheat = self._adopted = self._james_ready = self._adaptive = False
        self._workable: dict[str, Any] | None = None
        self._ordered: tuple[Settings, bytes, dict[str, Any] | None] | None = None
        self._early: deque[wire.Fields] = deque(maxlen=_EARLY_MESSAGES)

    def change(self, changes: object) -> None:
        before, self.settings = self.settings, self.settings.changed(changes, self.jammers)
        if self._adaptive and before.attack["rho"] != self.settings.attack["rho"]:
            self.james.tell("turn", rho=self.settings.attack["rho"])
        if self.settings.needs_new_transfer(before):
            self.again()
        self._pace()

    def show(self, pixels: bytes | None) -> None:
        """Send this picture from now on, or the default."""
        if pixels is not None and len(pixels) != picture.BYTES:
            raise UsageError(f"a picture is {picture.BYTES:,} bytes of pixels, not {len(pixels):,}")
        self.pixels = pixels or self.default_pixels
        self.again()

    def again(self, *, cheat: bool = False) -> None:
        """Get on to the next transfer. With `cheat`, James exceeds the budget in that one alone."""
        self.outdated, self._cheat, self.notice = True, cheat, ""
        self.settings = dataclasses.replace(self.settings, paused=False)
        self._pace()

    def burst(self) -> None:
        self.james.tell("burst")

    async def until(self, condition: Callable[[], object], seconds: float | None = None) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while not condition():
                    await self._changed.wait()

    async def direct(self) -> None:
        async with asyncio.TaskGroup() as group:
            for peer in (self.alice, self.james, self.bob):
                group.create_task(peer.follow())
            while True:
                await self.until(lambda: self.ready and not self.settings.paused)
                await self._transfer()
                least, most = _HOLD_SECONDS
                hold = min(max(least, self.settings.seconds / 2), most)
                stuck = self.notice and not self._workable  # Only other settings can help.
                await self.until(lambda: self.outdated, None if stuck else hold)

    @property
    def ready(self) -> bool:
        return self.alice.status == self.bob.status == "up" and self.james.status != "down"

    async def _transfer(self) -> None:
        settings = self.settings.cheating() if self._cheat else self.settings
        pixels, previous, self._adaptive = self.pixels, self.run, settings.adaptive
        self.phase, self.outdated, self._cheat, self._james_ready = "planning", False, False, False
        self._pace()
        if self.james.status == "up":
            self.james.tell("choose", **settings.attack)
            await self.until(lambda: self._james_ready, _WAIT_SECONDS)
        self._ordered = settings, pixels, settings.attack if self._james_ready else None
        self._early.clear()
        self.alice.tell("send", **settings.code, file=picture.to_file(pixels))
        await self.until(lambda: self._ordered is None or self.alice.status != "up")
        self._ordered = None
        if (run := self.run) and run is not previous:
            if run.ending is None:
                run.ending = {"outcome": "failed", "reason": "Alice went away", "list_size": 0}
            if run.ending["outcome"] != "failed":
                await self.until(lambda: run.files is not None, _WAIT_SECONDS)
            self.history.append(run.summary())
        self.phase = "ended" if self.run else "waiting"
        self._touch()

    def _from_alice(self, message: wire.Fields) -> None:
        kind = message["type"]
        if kind == "greeting":
            if not self._adopted:
                start = {name: message[name] for name in self.settings.code}
                for name in ("adaptive", "margin"):  # James's jammer may have set them already.
                    if start[name] is None or start[name] is False:
                        del start[name]
                self.settings, self._adopted = self.settings.changed(start, ()), True
        elif self._ordered is None:
            return
        elif kind == "started":
            self._begin(message, *self._ordered)
        elif kind == "refused":
            self._refused(self._ordered[0], str(message["reason"]))
        elif self.phase == "running" and self.run:
            self.run.from_alice(message)
        elif kind == "ended":  # It failed before Bob accepted it.
            self.trouble = f"The transfer could not start: {message['reason']}."
        if kind in ("refused", "ended"):
            self._ordered = None
        self._touch()

    def _begin(
        self,
        message: wire.Fields,
        settings: Settings,
        pixels: bytes,
        attack: dict[str, Any] | None,
    ) -> None:
        self.run = Run(self.run.number + 1 if self.run else 1, message, pixels, attack)
        self.phase, self._workable, self.trouble = "running", settings.code, ""
        while self._early:
            self.run.from_bob(self._early.popleft())

    def _refused(self, settings: Settings, reason: str) -> None:
        if self.settings.code == settings.code:
            self.notice = f"No plan: {reason}."
            if self._workable:
                self.notice += " The settings have gone back to the last that worked."
                self.settings = self.settings.changed(self._workable, ())
                self.outdated = self._workable != settings.code

    def _from_james(self, message: wire.Fields) -> None:
        if message["type"] == "greeting":
            self.jammers = {str(name): str(text) for name, text in message["jammers"]}
            if self.settings.jammer not in self.jammers:
                own = {"jammer": message["jammer"], "james_rho": message["rho"]}
                self.settings = self.settings.changed(own, self.jammers)
        self._james_ready = message["type"] == "chosen"
        self._touch()

    def _from_bob(self, message: wire.Fields) -> None:
        if message["type"] != "greeting" and self.phase == "planning":
            self._early.append(message)
        elif message["type"] != "greeting" and self.phase == "running" and self.run:
            self.run.from_bob(message)
            self._touch()

    def _moved(self, peer: Peer) -> None:
        if peer is self.alice and peer.status != "up":
            self._ordered = None
        self._pace()

    def _pace(self) -> None:
        seconds = 0 if self.outdated else self.settings.seconds
        self.alice.tell("pace", seconds=seconds, paused=self.settings.paused)
        self._touch()

    def _touch(self) -> None:
        self.revision += 1
        self._changed.set()
        self._changed.clear()
