"""What any running James and Bob must do, tried from Alice's place."""

import asyncio
import dataclasses
import itertools
import os
import secrets
import ssl
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import dataclass
from typing import Literal

from weldon_alice.service import send
from weldon_alice.source import Source
from weldon_common.code.planner import Request
from weldon_common.errors import Interrupted, PeerError, WeldonError
from weldon_common.files.report import Report
from weldon_common.network.events import Event, Observer, StageEnded, TransferStarted, each
from weldon_common.network.limits import Limits
from weldon_common.network.waiting import together
from weldon_common.text import counted, percent_text

_SHORT_FRAMES = Request(rho=0.05, feedback=None, n=1 << 15)
_BLOCKS_BEFORE_QUITTING = 10


@dataclass(frozen=True)
class Checked:
    name: str
    outcome: Literal["passed", "failed", "skipped"]
    #: What was seen, or what went wrong.
    detail: str
    seconds: float = 0


class _Quit(WeldonError):
    """Alice leaves a transfer on purpose."""


@dataclass
class ServiceCheck:
    via: str
    bob: str
    key: bytes | None
    tls: ssl.SSLContext | None
    limits: Limits
    #: Whether Bob has accepted any hello.
    _reached: bool = False

    async def run(self) -> AsyncIterator[Checked]:
        """The quickest comes first. If no hello gets through in it, the rest are skipped."""
        checks = {
            "full feedback": lambda: self._deliver(100, _SHORT_FRAMES),
            "minimal feedback": lambda: self._deliver(30_000, Request()),
            "adaptive": lambda: self._deliver(10_000, Request(adaptive=True)),
            "two at once": self._two_at_once,
            "sender who quits": self._after_one_who_quits,
            "resuming": self._across_a_cut,
        }
        for number, (name, check) in enumerate(checks.items()):
            if number and not self._reached:
                yield Checked(name, "skipped", "no transfer could be started")
                continue
            started = time.monotonic()
            try:
                checked = Checked(name, "passed", await check())
            except PeerError as error:
                checked = Checked(name, "failed", str(error))
            yield dataclasses.replace(checked, seconds=round(time.monotonic() - started, 3))

    async def _two_at_once(self) -> str:
        # Neither sends a block until Bob has accepted both.
        begun = [asyncio.Event(), asyncio.Event()]

        def meet(mine: asyncio.Event, other: asyncio.Event) -> Callable[[], Awaitable[None]]:
            async def pace() -> None:
                mine.set()
                await other.wait()

            return pace

        paces = meet(*begun), meet(*begun[::-1])
        first, _ = await together(*(self._deliver(9000, _SHORT_FRAMES, pace) for pace in paces))
        return f"each {first}"

    async def _after_one_who_quits(self) -> str:
        blocks = itertools.count()

        async def pace() -> None:
            if next(blocks) == _BLOCKS_BEFORE_QUITTING:
                raise _Quit("weldon check left this transfer on purpose")

        try:
            await self._send(9000, _SHORT_FRAMES, pace)
        except _Quit:
            return f"afterwards {await self._deliver(100, _SHORT_FRAMES)}"
        raise PeerError("Bob gave a receipt before the file had been sent")

    async def _across_a_cut(self) -> str:
        """She hangs up once Bob has answered a stage, so he has something to keep."""
        seen: list[StageEnded] = []
        starts: list[int] = []

        def note(event: Event) -> None:
            if isinstance(event, StageEnded):
                seen.append(event)
            elif isinstance(event, TransferStarted):
                starts.append(event.first)

        async def pace() -> None:
            if seen and len(starts) == 1:
                raise Interrupted("weldon check cut this transfer on purpose")

        arrived = await self._deliver(10_000, Request(adaptive=True), pace, resuming=note)
        if not starts[-1]:
            raise PeerError("Bob kept nothing of the transfer across a cut")
        return f"after a cut at block {starts[-1]:,}, {arrived}"

    async def _deliver(
        self,
        size: int,
        request: Request,
        pace: Callable[[], Awaitable[None]] | None = None,
        resuming: Observer | None = None,
    ) -> str:
        report = await self._send(size, request, pace, resuming)
        if not report.delivered:
            raise PeerError(f"the file was not delivered: {report.reason}")
        if report.excess:
            raise PeerError(f"James passed a frame's budget by {counted(report.excess, 'symbol')}")
        if report.key_checked is False:
            raise PeerError("the file was signed, but Bob has no --key-file to check it with")
        return f"{size:,} bytes arrived, with {percent_text(report.noise or 0)} of symbols changed"

    async def _send(
        self,
        size: int,
        request: Request,
        pace: Callable[[], Awaitable[None]] | None,
        resuming: Observer | None = None,
    ) -> Report:
        """With `resuming`, she reconnects for as long as she would try a peer that is down."""
        return await send(
            Source.from_bytes(f"check-{secrets.token_hex(4)}.bin", os.urandom(size)),
            request,
            via=self.via,
            bob=self.bob,
            key=self.key,
            tls=self.tls,
            limits=dataclasses.replace(self.limits, resume=self.limits.connect),
            observer=each(self._note, resuming),
            resume=resuming is not None,
            pace=pace,
        )

    def _note(self, event: Event) -> None:
        self._reached |= isinstance(event, TransferStarted)
