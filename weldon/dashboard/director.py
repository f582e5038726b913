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
from weldon.dashboard.settings import Settings, percent
from weldon_common.errors import UsageError
from weldon_common.network import wire

#: A result stays up for half the time that a frame takes, within these limits.
_HOLD_SECONDS = (1.0, 10.0)
#: How long James may take to confirm an order, and Bob's list may trail Alice's receipt.
_WAIT_SECONDS = 10.0
#: Bob's first blocks can outrun Alice's word that the transfer has begun.
_EARLY_MESSAGES = 4096
_HISTORY = 12
_REMEMBERED_CODES = 100
#: A notice stays for this long, unless the demo cannot go on without other settings.
_NOTICE_SECONDS = 20.0


class Director:
    """`await direct()` runs the demo. A change takes effect by dropping the transfer in progress.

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
        #: Why the last settings were not used as given, and why the last transfer did not begin.
        self.notice = self.trouble = ""
        #: Whether the page has asked for something that the latest transfer does not show.
        self.outdated = False
        #: Whether James is to exceed the budget in the transfer on show, whatever the settings say.
        self.cheating = False
        #: Counts every change, for `until`.
        self.revision = 0
        self._changed = asyncio.Event()
        self._adopted = self._james_ready = self._stuck = False
        #: For each mode, the code to go back to: the last in use of those that have ever delivered.
        #: Until one has, it is the one that the demo starts with.
        self._fallbacks = {
            mode: Settings().changed({"adaptive": mode}, ()).code for mode in (False, True)
        }
        self._delivered: deque[dict[str, Any]] = deque(maxlen=_REMEMBERED_CODES)
        self._expiry: asyncio.TimerHandle | None = None
        self._ordered: tuple[Settings, bytes, dict[str, Any] | None] | None = None
        self._early: deque[wire.Fields] = deque(maxlen=_EARLY_MESSAGES)

    @property
    def in_force(self) -> Settings:
        return self.settings.cheating() if self.cheating else self.settings

    def change(self, changes: object) -> None:
        before, self.settings = self.settings, self.settings.changed(changes, self.jammers)
        assert isinstance(changes, dict)
        beyond_pace = changes.keys() - {"seconds", "paused"}
        if self.settings.needs_new_transfer(before) or (self.cheating and beyond_pace):
            self.again()
        elif before.attack != self.settings.attack:
            self.james.tell("turn", rho=self.settings.attack["rho"])
        self._pace()

    def show(self, pixels: bytes | None) -> None:
        """Send this picture from now on, or the default."""
        if pixels is not None and len(pixels) != picture.BYTES:
            raise UsageError(f"a picture is {picture.BYTES:,} bytes of pixels, not {len(pixels):,}")
        self.pixels = pixels or self.default_pixels
        self.again()

    def again(self, *, cheat: bool = False) -> None:
        """Drop this transfer for the next. With `cheat`, James exceeds the budget in that one."""
        if cheat and self.settings.adaptive:
            raise UsageError("an adaptive transfer has no budget to exceed")
        self.outdated, self.cheating, self._stuck, self.trouble = True, cheat, False, ""
        self._announce("")
        self.alice.tell("drop")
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
                await self.until(lambda: self.outdated, None if self._stuck else hold)
                await self.until(lambda: not self.settings.paused)
                self.cheating &= self.outdated

    @property
    def ready(self) -> bool:
        return self.alice.status == self.bob.status == "up" and self.james.status != "down"

    async def _transfer(self) -> None:
        previous = self.run
        self.phase, self.outdated, self._james_ready = "planning", False, False
        self._pace()
        if self.james.status == "up":
            self.james.tell("choose", **self.in_force.attack)
            await self.until(lambda: self._james_ready or self.james.status != "up", _WAIT_SECONDS)
        settings = self.in_force
        if not self.outdated:
            self._ordered = settings, self.pixels, settings.attack if self._james_ready else None
            self._early.clear()
            self.alice.tell("send", **settings.code, file=picture.to_file(self.pixels))
            await self.until(lambda: self._ordered is None or self.alice.status != "up")
            self._ordered = None
        if (run := self.run) and run is not previous and not run.dropped:
            await self._conclude(run, settings)
        if self.run is not previous and settings.code in self._delivered:
            self._fallbacks[settings.adaptive] = settings.code
        self.phase = "ended" if self.run else "waiting"
        self._touch()

    async def _conclude(self, run: Run, settings: Settings) -> None:
        if run.ending is None:
            run.ending = {"outcome": "failed", "reason": "Alice went away", "list_size": 0}
        if run.ending["outcome"] != "failed":
            await self.until(
                lambda: run.files is not None or self.bob.status != "up", _WAIT_SECONDS
            )
        if run.delivered and settings.code not in self._delivered:
            self._delivered.append(settings.code)
        self.history.append(run.summary())

    def _from_alice(self, message: wire.Fields) -> None:
        kind = message["type"]
        if kind == "greeting":
            if not self._adopted:
                start = {name: message[name] for name in self.settings.code}
                for name in ("adaptive", "margin"):  # James's jammer may have set them already.
                    if start[name] is None or start[name] is False:
                        del start[name]
                self.settings, self._adopted = self.settings.changed(start, ()), True
                self._fallbacks[self.settings.adaptive] = self.settings.code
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
        if kind in ("refused", "ended", "dropped"):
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
        self.phase, self.trouble = "running", ""
        while self._early:
            self.run.from_bob(self._early.popleft())
        if self.run.adaptive and not self.outdated:
            self._limit_noise(self.run.adaptive["most_noise"])

    def _limit_noise(self, most: float) -> None:
        """The noise may have been set under another plan, which could bear more."""
        if (noise := self.settings.attack["rho"]) > most and self.james.status == "up":
            self.change({"james_rho": most})
            self._announce(
                f"James's noise is down from {percent(noise)} to {percent(most)}. "
                "With more, this plan cannot promise an end soon enough to watch."
            )

    def _refused(self, settings: Settings, reason: str) -> None:
        if self.outdated:
            return
        # The planner's advice follows a semicolon, and is about options that the page lacks.
        notice = f"No plan: {reason.partition(';')[0]}."
        fallback = self._fallbacks[settings.adaptive]
        self._stuck = fallback == settings.code
        if not self._stuck:
            self.settings, self.outdated = self.settings.changed(fallback, ()), True
            notice += f" Back to {self.settings.describe_code()}."
        self._announce(f"{notice} A smaller ρ, a larger q or more feedback makes it easier.")

    def _announce(self, notice: str) -> None:
        if self._expiry:
            self._expiry.cancel()
        self.notice = notice
        if notice and not self._stuck:
            loop = asyncio.get_running_loop()
            self._expiry = loop.call_later(_NOTICE_SECONDS, self._announce, "")
        self._touch()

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
        elif peer is self.alice and self._stuck:  # She may have come back with other options.
            self.again()
        self.trouble = ""
        self._pace()

    def _pace(self) -> None:
        self.alice.tell("pace", seconds=self.settings.seconds, paused=self.settings.paused)
        self._touch()

    def _touch(self) -> None:
        self.revision += 1
        self._changed.set()
        self._changed.clear()
