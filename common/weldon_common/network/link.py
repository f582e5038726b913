"""WebSocket connections as all three services want them.

Nothing is compressed, no proxy is taken from the environment, and no redirect is followed.
Whoever dials also pings, so that nothing on the path takes a connection for dead. Only feedback
connections must answer, and those of a stream at rest: a busy Bob stops reading the forward ones,
on purpose.
"""

import asyncio
import contextlib
import logging
import math
import re
import socket
import ssl
import weakref
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Mapping
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any, ClassVar, Self

from websockets.asyncio.client import ClientConnection, connect
from websockets.asyncio.connection import Connection
from websockets.asyncio.server import Server, ServerConnection, serve
from websockets.exceptions import ConnectionClosed, InvalidMessage, InvalidStatus
from websockets.exceptions import WebSocketException as WebSocketError
from websockets.frames import CloseCode
from websockets.http11 import Request, Response
from websockets.uri import parse_uri

from weldon_common.errors import Interrupted, PeerError, Refused, UsageError, WeldonError
from weldon_common.network.address import bind, url_of
from weldon_common.network.limits import Limits
from weldon_common.network.origins import is_own_host
from weldon_common.network.reaching import reach
from weldon_common.network.session import Link, Session
from weldon_common.network.waiting import abandon, within
from weldon_common.text import cause, printable, without_secrets

Handler = Callable[[ServerConnection], Coroutine[Any, Any, None]]

#: Seconds allowed for a goodbye, before the connection is simply dropped.
CLOSE_SECONDS = 2.0
_PING_SECONDS = 20.0
_PATH = re.compile(r"/(feedback/[^/]*|forward|(link|resume)[^/]*)$")
_QUEUED_MESSAGES = 8
_STOPPED = " was stopped"
_REASON_BYTES = 123  # All that a close frame holds.

# The library logs a traceback for every port scan and lost peer. The services say it in a line.
_quiet = logging.Logger("weldon.websockets", logging.CRITICAL)


class _Listening(Connection):
    """Takes any byte for a sign of life. On a slow link a pong may queue behind much else."""

    #: When the last byte came, by the loop's clock.
    heard = -math.inf
    #: When the last bytes came that were only a part of a message.
    stirred = -math.inf
    #: Whether it was dropped for its silence.
    silent = False
    #: If it is set, silence counts only while this session rests.
    session: Session | None = None

    def data_received(self, data: bytes) -> None:
        self.heard, self._whole = self.loop.time(), False
        super().data_received(data)
        if not self._whole:
            self.stirred = self.heard

    def process_event(self, event: Any) -> None:
        self._whole |= getattr(event, "fin", True)
        super().process_event(event)

    async def keepalive(self) -> None:
        assert self.ping_interval is not None
        # Counted in pings, so that time for which this process was suspended is not the peer's.
        unanswered, heard = 0, self.heard
        with contextlib.suppress(ConnectionClosed):
            while unanswered * self.ping_interval < (self.ping_timeout or math.inf):
                await self.ping()
                await asyncio.sleep(self.ping_interval)
                missed = self.heard == heard and (self.session is None or self.session.resting)
                unanswered, heard = (unanswered + 1) * missed, self.heard
            self.silent = True
            self.transport.abort()


class _Client(_Listening, ClientConnection):
    pass


class _Served(_Listening, ServerConnection):
    pass


def watch_at_rest(peer: object, session: Session, seconds: float) -> None:
    """In a stream, end a WebSocket if its peer answers no ping for so long while nothing is due."""
    if session.hello.stream and isinstance(peer, Peer):
        connection = peer.socket
        assert isinstance(connection, _Listening)
        if connection.keepalive_task:
            connection.keepalive_task.cancel()
        connection.ping_interval, connection.ping_timeout = min(_PING_SECONDS, seconds / 4), seconds
        connection.session = session
        connection.start_keepalive()


@contextlib.asynccontextmanager
async def while_heard(connection: Connection, seconds: float) -> AsyncIterator[None]:
    """Like `asyncio.timeout`, but each byte from the peer starts the time again."""
    assert isinstance(connection, _Listening)
    loop = asyncio.get_running_loop()
    timer: asyncio.TimerHandle

    def check() -> None:
        nonlocal timer
        if (deadline := connection.heard + seconds) > loop.time():
            timer = loop.call_at(deadline, check)
        else:
            timeout.reschedule(deadline)

    async with asyncio.timeout(None) as timeout:
        timer = loop.call_later(seconds, check)
        try:
            yield
        finally:
            timer.cancel()


class _DirectConnect(connect):
    """Follows no redirect. websockets has no public way to ask that, so its version is capped."""

    def process_redirect(self, exc: Exception) -> Exception | str:
        return exc


async def open_connection(
    url: str, seconds: float, tls: ssl.SSLContext | None, **options: Any
) -> ClientConnection:
    """One attempt at each of the host's addresses, in `seconds` all told."""
    options |= {"compression": None, "proxy": None, "open_timeout": None, "logger": _quiet}
    if tls and url.startswith("wss:"):
        options["ssl"] = tls
    async with asyncio.timeout(seconds):
        uri = parse_uri(url)
        sock = await reach(uri.host, uri.port)
        try:
            return await _DirectConnect(url, sock=sock, create_connection=_Client, **options)
        except BaseException:
            sock.close()
            raise


async def dial(
    who: str, url: str, *, limits: Limits, tls: ssl.SSLContext | None, watch: bool = False
) -> ClientConnection:
    """Connect to a peer, trying again until `limits.connect` has passed.

    With `watch`, the connection ends when nothing has come on it for `limits.idle`.
    """
    loop = asyncio.get_running_loop()
    deadline, pause = loop.time() + limits.connect, 0.05
    where = f"{who} at {without_secrets(_PATH.sub('', url))}"
    while True:
        try:
            return await open_connection(
                url,
                max(deadline - loop.time(), CLOSE_SECONDS),
                tls,
                ping_interval=min(_PING_SECONDS, limits.idle / 4),
                ping_timeout=limits.idle if watch else None,
                close_timeout=CLOSE_SECONDS,
                max_size=limits.message,
                max_queue=_QUEUED_MESSAGES,
            )
        except ssl.SSLError as error:
            raise Refused(f"no secure connection to {where}: {cause(error)}") from None
        except InvalidStatus as error:
            status, body = error.response.status_code, bytes(error.response.body[:200])
            problem = f"HTTP {status} ({printable(body.decode(errors='replace').strip())})"
            if status < HTTPStatus.INTERNAL_SERVER_ERROR:
                raise Refused(f"{where} answered {problem}") from None
        except InvalidMessage:
            problem = "no WebSocket answer; check the port, and ws:// against wss://"
        except WebSocketError as error:
            raise PeerError(f"{where} does not speak WebSocket: {printable(str(error))}") from None
        except OSError as error:
            problem = cause(error)
        if loop.time() + pause > deadline:
            raise PeerError(f"cannot reach {where} within {limits.connect:g} s: {problem}")
        await asyncio.sleep(pause)
        pause = min(2 * pause, 0.5)


def _parting(connection: Connection, who: str, closed: ConnectionClosed) -> PeerError:
    """Why a connection ended, as a sentence."""
    ours, theirs = closed.sent, closed.rcvd
    if ours and not closed.rcvd_then_sent and ours.code == CloseCode.MESSAGE_TOO_BIG:
        return PeerError(f"{who} sent a message over the size limit ({ours.reason})")
    if isinstance(connection, _Listening) and connection.silent:
        return Interrupted(f"{who} stopped answering")
    if theirs and theirs.reason:
        kind = Interrupted if theirs.reason.endswith(_STOPPED) else PeerError
        return kind(f"{who} hung up: {printable(theirs.reason)}")
    return Interrupted(f"the connection to {who} ended before the transfer did")


async def receive(connection: Connection, who: str, seconds: float | None = None) -> bytes | str:
    """`seconds` count from the last byte of a message that is on its way."""
    try:
        if seconds is None:
            return await connection.recv()
        wait = seconds
        while wait > 0:
            with contextlib.suppress(TimeoutError):
                return await within(wait, connection.recv())
            wait = Peer(connection, who).stirred + seconds - connection.loop.time()
    except ConnectionClosed as closed:
        raise _parting(connection, who, closed) from None
    raise PeerError(f"nothing came from {who} for {seconds:g} s")


async def send(connection: Connection, who: str, data: bytes) -> None:
    try:
        await connection.send(data)
    except ConnectionClosed as closed:
        raise _parting(connection, who, closed) from None


@dataclass(frozen=True)
class Peer:
    """A WebSocket as a driver's `Connection`. `who` is at the other end."""

    socket: Connection
    who: str

    @property
    def stirred(self) -> float:
        return self.socket.stirred if isinstance(self.socket, _Listening) else -math.inf

    def receive(self) -> Awaitable[bytes | str]:
        return receive(self.socket, self.who)

    def send(self, message: bytes) -> Awaitable[None]:
        return send(self.socket, self.who, message)

    def close(self) -> Awaitable[None]:
        return hang_up(self.socket)


@contextlib.asynccontextmanager
async def interrupted_by_silence(peer: Peer, seconds: float) -> AsyncIterator[None]:
    try:
        async with while_heard(peer.socket, seconds):
            yield
    except TimeoutError:
        raise Interrupted(f"nothing came from {peer.who} for {seconds:g} s") from None
    except PeerError as error:
        raise Interrupted(str(error)) from None


def peers(session: Session, sockets: Mapping[Link, Connection]) -> dict[Link, Peer]:
    return {link: Peer(each, session.peers[link]) for link, each in sockets.items()}


async def hang_up(connection: Connection, reason: str = "") -> None:
    """Close a connection promptly, with a reason unless all went well."""

    async def discard() -> None:
        # The peer's goodbye may be queued behind messages that nobody wants any more.
        with contextlib.suppress(WebSocketError, RuntimeError):
            while True:
                await connection.recv()

    code = CloseCode.POLICY_VIOLATION if reason else CloseCode.NORMAL_CLOSURE
    reason = reason.encode(errors="replace")[:_REASON_BYTES].decode(errors="ignore")
    discarding = asyncio.create_task(discard())
    try:
        with contextlib.suppress(TimeoutError):
            await within(CLOSE_SECONDS, connection.close(code, reason))
    finally:
        discarding.cancel()
        connection.transport.abort()


def may_pass(error: BaseException) -> bool:
    """Whether a transfer that a service ended for this reason is worth trying again."""
    return isinstance(error, Interrupted | asyncio.CancelledError)


def explain(error: BaseException, who: str) -> str:
    """Why a service ended a transfer, in words that its peers may read."""
    if isinstance(error, WeldonError):
        return str(error)
    if isinstance(error, asyncio.CancelledError):
        return who + _STOPPED
    if isinstance(error, MemoryError):
        return f"{who} ran out of memory; a smaller --n needs less"
    logging.getLogger("weldon").error("%s met an internal error", who, exc_info=error)
    return f"{who} met an internal error ({type(error).__name__})"


class Service:
    """A listener with a health check, for use with `async with`. Leaving ends its transfers."""

    #: The paths at which a transfer can begin.
    entrances: ClassVar[tuple[str, ...]] = ("/forward",)

    def __init__(
        self, listen: str | socket.socket, limits: Limits, tls: ssl.SSLContext | None
    ) -> None:
        self.limits = limits
        self._listener = bind(listen) if isinstance(listen, str) else listen
        self._tls = tls
        #: Where it listens, with the port that was really bound.
        self.url = url_of(self._listener, secure=tls is not None)
        self._server: Server
        self._entered = False
        self._handlers: weakref.WeakKeyDictionary[ServerConnection, Handler] = (
            weakref.WeakKeyDictionary()
        )
        self._forwarding: set[asyncio.Task[None]] = set()

    async def forward(self, connection: ServerConnection) -> None:
        """Serve one connection to an entrance. Cancelled when the service stops."""
        raise NotImplementedError

    def route(self, connection: ServerConnection, path: str) -> Handler | None:
        """The handler for any other path."""
        return None

    async def wind_down(self) -> None:
        """Say what must still be said, once the transfers have ended."""

    async def __aenter__(self) -> Self:
        if self._entered:
            raise UsageError(f"a {type(self).__name__} runs only once; make another")
        self._entered = True
        self._server = await serve(
            self._handle,
            sock=self._listener,
            ssl=self._tls,
            create_connection=_Served,
            process_request=self._screen,
            server_header=None,
            compression=None,
            ping_interval=None,
            close_timeout=CLOSE_SECONDS,
            max_size=self.limits.message,
            max_queue=_QUEUED_MESSAGES,
            logger=_quiet,
        )
        return self

    async def __aexit__(self, *_: object) -> None:
        self._server.close(close_connections=False)
        await abandon(*self._forwarding)
        await self.wind_down()
        stragglers = self._server.connections
        await asyncio.gather(*(hang_up(peer, "the service is stopping") for peer in stragglers))
        with contextlib.suppress(TimeoutError):
            await within(CLOSE_SECONDS / 4, self._server.wait_closed())

    def _screen(self, connection: ServerConnection, request: Request) -> Response | None:
        path = request.path.partition("?")[0]
        if path == "/health":
            return connection.respond(HTTPStatus.OK, "ok\n")
        if path in self.entrances:
            # Otherwise any web page could make a visitor's browser send files to a private Bob.
            hosts = request.headers.get_all("Host")
            origins = request.headers.get_all("Origin")
            if any(origin.partition("://")[2] not in hosts for origin in origins):
                return connection.respond(HTTPStatus.FORBIDDEN, "other origins may not send\n")
            # Under TLS, a name that the certificate lacks gets no browser this far.
            if origins and not (self._tls or all(is_own_host(h, self.limits.hosts) for h in hosts)):
                text = "send no Origin, or start this service with --allow-host NAME\n"
                return connection.respond(HTTPStatus.FORBIDDEN, text)
            # Twice the limit, so that a transfer too many can still be refused on its feedback.
            if len(self._forwarding) >= 2 * self.limits.transfers:
                return connection.respond(HTTPStatus.SERVICE_UNAVAILABLE, "too many transfers\n")
            self._handlers[connection] = self._forward
        elif handler := self.route(connection, path):
            self._handlers[connection] = handler
        else:
            return connection.respond(HTTPStatus.NOT_FOUND, "no such path\n")
        return None

    def _handle(self, connection: ServerConnection) -> Awaitable[None]:
        return self._handlers.pop(connection)(connection)

    async def _forward(self, connection: ServerConnection) -> None:
        task = asyncio.create_task(self.forward(connection))
        self._forwarding.add(task)
        task.add_done_callback(self._forwarding.discard)
        await asyncio.wait([task])
        if not task.cancelled() and not task.exception():
            await connection.wait_closed()  # On /link, the last of the feedback may be going out.
