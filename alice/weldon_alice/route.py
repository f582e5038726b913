"""Alice's connections: blocks out through James or a bare link, and Bob's answers straight back."""

import contextlib
import ssl
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from weldon_alice.bare_session import BareAliceSession
from weldon_alice.sender import Sender
from weldon_alice.session import AliceSession
from weldon_alice.source import PipeSource, Source
from weldon_common import notices
from weldon_common.files.journal import Journal
from weldon_common.files.transcript import Recorder, Role
from weldon_common.network import link, wire
from weldon_common.network.bare import LONGEST_SETTLE_SECONDS, outlet
from weldon_common.network.driver import Connection, Driver
from weldon_common.network.events import Event, LinkDoubted, Observer, each
from weldon_common.network.limits import Limits
from weldon_common.network.session import Link
from weldon_common.network.threads import Worker


@dataclass(frozen=True, kw_only=True)
class Route:
    """All that stays the same from one connection to the next. See `service.send`."""

    source: Source | PipeSource
    key: bytes | None
    via: str | None
    bare: str | None
    baud: int | None
    bob: str
    limits: Limits
    tls: ssl.SSLContext | None
    worker: Worker
    observer: Observer
    record: Path | None
    pace: Callable[[], Awaitable[None]] | None

    def session(self, hello: wire.Hello, sender: Sender | None = None) -> AliceSession:
        # James may be looking for Bob for as long as she would herself.
        patience, idle = self.limits.connect + 2 * link.CLOSE_SECONDS, self.limits.idle
        if hello.bare is None:
            return AliceSession(hello, self.source, self.key, patience, idle, sender=sender)
        patience += LONGEST_SETTLE_SECONDS
        return BareAliceSession(
            hello, self.source, self.key, patience, idle, sender=sender, clock=time.monotonic
        )


class Call(contextlib.AsyncExitStack):
    """One set of connections. If it ends in an error, each peer is told why."""

    def __init__(self, route: Route) -> None:
        super().__init__()
        self._route, self.reason = route, ""

    async def __aexit__(self, *details: Any) -> bool | None:
        self.reason = link.explain(details[1], "Alice") if details[1] else ""
        return await super().__aexit__(*details)

    async def to_bob(self, path: str) -> link.Peer:
        return await self._dial("Bob", f"{self._route.bob}/{path}{wire.ASK_FOR_BUSY}")

    async def forward(self) -> Connection:
        route = self._route
        if route.bare is None:
            return await self._dial("James", f"{route.via}/forward")
        return await self.enter_async_context(outlet(route.bare, route.baud, route.limits.connect))

    def recorder(self, transfer: str) -> Recorder:
        return self.enter_context(Recorder(self._route.record, transfer, Role.ALICE))

    async def drive(
        self,
        session: AliceSession,
        line: Connection,
        feedback: Connection,
        recorder: Recorder,
        journal: Journal | None = None,
    ) -> None:
        route = self._route
        link.watch_at_rest(line, session, route.limits.idle)
        await Driver(
            session,
            {Link.OUTBOUND: line, Link.FEEDBACK: feedback},
            worker=route.worker,
            recorder=recorder,
            journal=journal,
            observer=each(route.observer, _remark),
            pace=route.pace,
        ).run()

    async def _dial(self, who: str, url: str) -> link.Peer:
        route = self._route
        socket = await link.dial(who, url, limits=route.limits, tls=route.tls, watch=who == "Bob")
        self.push_async_callback(lambda: link.hang_up(socket, self.reason))
        return link.Peer(socket, who)


def _remark(event: Event) -> None:
    if isinstance(event, LinkDoubted):
        notices.logger.warning(event.text)
