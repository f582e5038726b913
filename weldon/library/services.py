"""`weldon.send`, `weldon.Bob` and `weldon.James`: the services, on the caller's event loop."""

import asyncio
import contextlib
import dataclasses
import os
import ssl
from collections.abc import AsyncIterable
from pathlib import Path
from typing import Self, Unpack

from weldon.library.arguments import (
    Number,
    PlanOptions,
    as_bytes,
    as_key,
    as_request,
    as_seed,
    as_share,
)
from weldon.library.jammers import JammerChoice, JammerOptions, as_factory
from weldon.library.streams import Inbox, Piece, collected, piped
from weldon_alice import service as alice
from weldon_alice.source import PipeSource, Source, open_file, open_live
from weldon_bob import service as bob_service
from weldon_bob.store import Folder
from weldon_common.code.channel import budget_for
from weldon_common.errors import PeerError, UsageError
from weldon_common.files.report import Report
from weldon_common.files.stream_envelope import NO_KEY
from weldon_common.network.bare import Inlet
from weldon_common.network.events import Event, TransferEnded
from weldon_common.network.limits import Limits
from weldon_common.network.wire import Hello
from weldon_common.spellings import parse_count, parse_seconds, parse_size
from weldon_james import service as james_service
from weldon_james.channel import JammedChannel

_FREE_PORT = "127.0.0.1:0"


async def send(
    data: bytes | os.PathLike[str] | AsyncIterable[bytes],
    *,
    via: str | None = None,
    link: str | os.PathLike[str] | None = None,
    baud: Number | None = None,
    bob: str,
    name: str | None = None,
    key: bytes | None = None,
    stream: bool = False,
    resume: bool = False,
    resume_timeout: Number | None = None,
    tls: ssl.SSLContext | None = None,
    timeout: Number | None = None,  # noqa: ASYNC109
    **options: Unpack[PlanOptions],
) -> Report:
    """Send bytes, the file at a `Path` or an async iterable of bytes through `via` to Bob. Public.

    A bare `link`, at `baud` if it is a serial device, may take the place of `via`. `options` choose
    the plan, as in `transfer`. `timeout` is the seconds for which a peer may be down or silent.
    Raises PeerError if Bob gives no receipt; otherwise see `report.delivered`.
    With `stream` and a `key`, he hands on each piece as soon as it is whole. With `resume` she
    reconnects after a cut, for `resume_timeout` seconds, and the same call again goes on.
    """
    for flag, value in (("stream", stream), ("resume", resume)):
        if value not in (True, False):
            raise UsageError(f"{flag} must be True or False, not {value!r}")
    if stream:
        options.setdefault("adaptive", True)
    request, key = dataclasses.replace(as_request(**options), stream=stream), as_key(key)
    if stream and not key:
        raise UsageError(NO_KEY)
    via, bob = None if via is None else _as_text(via, "via"), _as_text(bob, "bob")
    bare, speed = _as_link(link, baud)
    name = None if name is None else _as_text(name, "name")
    seconds = None if timeout is None else parse_seconds(timeout, "timeout")
    limits = Limits(connect=seconds, idle=seconds) if seconds else Limits()
    limits = _with_resuming(limits, resume_timeout)
    origin = os.path.realpath(data) if isinstance(data, os.PathLike) else "bytes"  # noqa: ASYNC240
    async with contextlib.AsyncExitStack() as stack:
        source: Source | PipeSource
        if isinstance(data, os.PathLike):
            source = stack.enter_context((open_live if stream else open_file)(Path(data), name))
        elif isinstance(data, AsyncIterable) and request.adaptive:
            source = await stack.enter_async_context(piped(name or "data", data))
        elif isinstance(data, AsyncIterable):
            source = await stack.enter_async_context(collected(name or "data", data))
        else:
            source = Source.from_bytes(name or "data", as_bytes(data, "data"))
        return await alice.send(
            source,
            request,
            via=via,
            bare=bare,
            baud=speed,
            bob=bob,
            key=key,
            tls=tls,
            limits=limits,
            resume=resume,
            origin=origin,
        )


class Bob(bob_service.Bob):
    """Saves files in the folder `out`, at `url`, while `async with` lasts. Public.

    He also takes symbols from a bare `link`, and has the address that he got as `link`. With
    `pieces`, streams go to `next_piece` and not to the folder. He keeps transfers that were cut for
    `resume_timeout` seconds, in `max_unfinished` bytes together.
    """

    def __init__(
        self,
        out: str | os.PathLike[str],
        *,
        listen: str = _FREE_PORT,
        link: str | os.PathLike[str] | None = None,
        baud: Number | None = None,
        key: bytes | None = None,
        tls: ssl.SSLContext | None = None,
        pieces: bool = False,
        resume_timeout: Number | None = None,
        max_unfinished: Number | None = None,
    ) -> None:
        if not isinstance(out, str | os.PathLike):
            raise UsageError(f"out must be the path of a folder, not {type(out).__name__}")
        #: One for each transfer that reached its receipt. `paths` says where he saved his list.
        self.reports: list[Report] = []
        #: Why each of the others failed.
        self.failures: list[str] = []
        listen, key = _as_text(listen, "listen"), as_key(key)
        limits = _with_resuming(Limits(), resume_timeout, max_unfinished)
        if pieces and not key:
            raise UsageError(NO_KEY)
        self._inbox = Inbox(Path(out)) if pieces else None
        #: The reports that `next_file` has passed, and what wakes it.
        self._passed, self._news, self._stopped = 0, asyncio.Event(), False
        store, (bare, speed) = self._inbox or Folder(Path(out)), _as_link(link, baud)
        inlet = None if bare is None else Inlet(bare, speed)
        super().__init__(
            listen, store, key=key, limits=limits, tls=tls, observer=self._note, inlet=inlet
        )

    async def __aenter__(self) -> Self:
        if self._inbox:
            self._inbox.loop = asyncio.get_running_loop()
        return await super().__aenter__()

    async def wind_down(self) -> None:
        self._stopped = True
        self._news.set()
        if self._inbox:
            self._inbox.close()
        await super().wind_down()

    async def next_file(self) -> Report:
        """Wait for a delivery, and return its report. Each is given once, in order.

        Raises PeerError if Bob has stopped and there are no more.
        """
        while True:
            while self._passed < len(self.reports):
                self._passed += 1
                if (report := self.reports[self._passed - 1]).delivered:
                    return report
            if self._stopped:
                raise PeerError("Bob has stopped, so no more files will come")
            self._news.clear()
            await self._news.wait()

    async def next_piece(self) -> Piece:
        """Wait for the next piece of any stream. Each is given once, in order.

        Raises PeerError in place of the rest of a stream that was cut short, or if Bob has stopped.
        """
        if self._inbox is None:
            raise UsageError("this Bob saves streams in his folder; make him with pieces=True")
        return await self._inbox.take()

    def _note(self, event: Event) -> None:
        if isinstance(event, TransferEnded):
            self._news.set()
            if self._inbox:
                self._inbox.ended(event.transfer, event.reason)
        if isinstance(event, TransferEnded) and event.report:
            self.reports.append(event.report)
        elif isinstance(event, TransferEnded) and event.outcome == "failed":
            self.failures.append(event.reason)


class James(james_service.James):
    """Jams what comes to `url` on its way to Bob, while `async with` lasts. Public.

    `rho` is the share of each frame that he may change, if it is not the plan's.
    """

    def __init__(
        self,
        bob: str,
        *,
        jammer: JammerChoice = "uniform",
        jammer_options: JammerOptions | None = None,
        rho: Number | None = None,
        seed: Number | None = None,
        listen: str = _FREE_PORT,
        bob_tls: ssl.SSLContext | None = None,
    ) -> None:
        factory, number = as_factory(jammer, jammer_options), as_seed(seed)
        share = None if rho is None else as_share(rho, "rho")
        #: Why each transfer that he did not relay failed, with the traceback of a broken jammer.
        self.failures: list[str] = []

        def channel_for(hello: Hello) -> JammedChannel:
            plan = hello.plan
            budget = None if share is None else budget_for(share, plan.n)
            return JammedChannel(plan, factory(), frames=hello.frames, budget=budget, seed=number)

        listen, bob = _as_text(listen, "listen"), _as_text(bob, "bob")
        super().__init__(listen, bob, channel_for, bob_tls=bob_tls, observer=self._note)

    def _note(self, event: Event) -> None:
        if isinstance(event, TransferEnded) and event.outcome == "failed":
            self.failures.append(event.reason)


def _with_resuming(limits: Limits, seconds: Number | None, size: Number | None = None) -> Limits:
    return dataclasses.replace(
        limits,
        resume=limits.resume if seconds is None else parse_seconds(seconds, "resume_timeout"),
        unfinished=limits.unfinished if size is None else parse_size(size, "max_unfinished"),
    )


def _as_link(link: object, baud: object) -> tuple[str | None, int | None]:
    if link is None:
        if baud is not None:
            raise UsageError("baud is the speed of a link, and there is none")
        return None, None
    speed = None if baud is None else parse_count(baud, "baud")
    return _as_text(os.fspath(link) if isinstance(link, os.PathLike) else link, "link"), speed


def _as_text(value: object, name: str) -> str:
    if not isinstance(value, str):
        hint = "; give its url" * hasattr(value, "url")
        raise UsageError(f"{name} must be text, not {type(value).__name__}{hint}")
    return value
