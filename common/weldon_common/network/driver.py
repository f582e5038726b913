"""Runs a session over connections. It moves messages and keeps time, and decides nothing."""

import asyncio
import functools
from collections.abc import Awaitable, Callable, Mapping
from typing import Any, Protocol

from weldon_common.errors import PeerError
from weldon_common.files.journal import Journal
from weldon_common.files.transcript import Recorder
from weldon_common.network.events import Observer
from weldon_common.network.phases import Phase
from weldon_common.network.session import Job, Link, Recorded, Session, Timeout
from weldon_common.network.threads import Worker
from weldon_common.network.waiting import abandon


class Connection(Protocol):
    """Whole messages, in order. Once it has ended, `receive` and `send` raise PeerError."""

    @property
    def stirred(self) -> float:
        """When a part of a message last came, by the loop's clock. Slow is not dead."""

    def receive(self) -> Awaitable[bytes | str]: ...

    def send(self, message: bytes) -> Awaitable[None]: ...

    def close(self) -> Awaitable[None]:
        """Tell the peer that there is no more to come."""


class Driver:
    """Reads every connection, and writes what the session offers for it.

    `publish` takes Bob's feedback in place of a connection. `pace` is awaited before each block.
    The `journal` has each of his answers before anyone else can.
    """

    def __init__(
        self,
        session: Session,
        connections: Mapping[Link, Connection],
        *,
        worker: Worker,
        recorder: Recorder,
        observer: Observer,
        journal: Journal | None = None,
        publish: Callable[[bytes], None] | None = None,
        pace: Callable[[], Awaitable[None]] | None = None,
    ) -> None:
        self._session, self._connections = session, connections
        self._worker, self._recorder, self._observer = worker, recorder, observer
        self._journal, self._publish, self._pace = journal, publish, pace
        self._loop = asyncio.get_running_loop()
        self._ended: asyncio.Future[None] = self._loop.create_future()
        self._running: set[asyncio.Future[Any]] = set()
        #: The tasks that are asleep, each with what it waits for.
        self._waiting: dict[asyncio.Future[None], Callable[[], bool]] = {}
        self._timeout: Timeout | None = None
        self._deadline = self._timer_due = 0.0
        self._timer: asyncio.TimerHandle | None = None

    async def run(self) -> None:
        """Return when the session is done. Raises what it raises, or what one of its jobs does."""
        try:
            for link, connection in self._connections.items():
                self._watch(asyncio.create_task(self._read(link, connection)))
                if link is not Link.INBOUND and not self._publish:
                    self._watch(asyncio.create_task(self._write(link, connection)))
            self._catch_up()
            await self._ended
        finally:
            self._ended.cancel()
            if self._timer:
                self._timer.cancel()
            self._session.close()
            await abandon(*self._running)

    async def _read(self, link: Link, connection: Connection) -> None:
        session = self._session
        wanted = functools.partial(session.wants, link)
        while True:
            await self._until(wanted)
            try:
                message = await connection.receive()
            except PeerError as error:
                return self._call(session.lose, link, error)
            self._call(session.receive, link, message)

    async def _write(self, link: Link, connection: Connection) -> None:
        session = self._session
        offered = functools.partial(session.offers, link)
        while True:
            await self._until(lambda: offered() or session.ends(link))
            if not offered():
                return await connection.close()
            if self._pace and link is Link.OUTBOUND and session.phase is Phase.STREAMING:
                await self._pace()
                await self._until(offered)
            message = session.take(link)
            self._catch_up()
            try:
                await connection.send(message)
            except PeerError as error:
                return self._call(session.lose, link, error)

    async def _until(self, condition: Callable[[], bool]) -> None:
        while self._ended.done() or not condition():
            woken = self._loop.create_future()
            self._waiting[woken] = condition
            await woken

    def _call(self, method: Callable[..., None], *arguments: object) -> None:
        """Call into the session, unless it has ended. An error ends it at once."""
        if not self._ended.done():
            try:
                method(*arguments)
                self._catch_up()
            except Exception as error:
                self._fail(error)

    def _catch_up(self) -> None:
        """Act on all that the last call into the session has changed."""
        session = self._session
        if self._journal:
            for event in session.events:
                if isinstance(event, Recorded):
                    self._journal.add(event.kind, event.message)
        while self._publish and session.offers(Link.FEEDBACK):
            self._publish(session.take(Link.FEEDBACK))
        while session.events:
            event = session.events.popleft()
            if isinstance(event, Recorded):
                self._recorder.add(event.kind, event.message)
            else:
                self._observer(event)
        while session.jobs:
            job = session.jobs.popleft()
            self._watch(self._worker.run(job.work), job)
        if session.done:
            self._ended.set_result(None)
            return
        for woken in [woken for woken, condition in self._waiting.items() if condition()]:
            del self._waiting[woken]
            woken.set_result(None)
        if session.timeout is not self._timeout:
            self._restart_clock(session.timeout)

    def _watch(self, future: "asyncio.Future[Any]", job: Job | None = None) -> None:
        then = job and job.then

        def finished(_: object) -> None:
            self._running.discard(future)
            if future.cancelled():
                return
            if error := future.exception():
                self._fail(error)
            elif then:
                self._call(then, future.result())

        self._running.add(future)
        future.add_done_callback(finished)

    def _fail(self, error: BaseException) -> None:
        if not self._ended.done():
            self._ended.set_exception(error)

    def _restart_clock(self, timeout: Timeout | None) -> None:
        self._timeout = timeout
        if timeout is None:
            return
        self._deadline = self._loop.time() + timeout.seconds
        # A timer is dear beside a small block, so one that is too early is left to run out.
        if self._timer is None or self._timer_due > self._deadline:
            if self._timer:
                self._timer.cancel()
            self._set_timer()

    def _set_timer(self) -> None:
        # uvloop's handle cannot say when it is due, if that is at once.
        self._timer_due = self._deadline
        self._timer = self._loop.call_at(self._deadline, self._check_clock)

    def _check_clock(self) -> None:
        self._timer = None
        if self._timeout is None:
            return
        stirred = max(connection.stirred for connection in self._connections.values())
        self._deadline = max(self._deadline, stirred + self._timeout.seconds)
        if self._loop.time() < self._deadline:
            self._set_timer()
        else:
            self._call(self._session.time_out, self._timeout.error)
