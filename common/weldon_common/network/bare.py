"""The two ends of a bare link: a stream of bytes that are all symbols, with no framing.

A link is `-`, a path, or tcp://HOST:PORT. Each end is a driver's `Connection`, whose messages are
whatever bytes have come.
"""

import asyncio
import contextlib
import math
import socket
from collections.abc import AsyncIterator
from typing import Any, NoReturn, Self
from urllib.parse import urlsplit

from weldon_common.errors import Interrupted, PeerError, UsageError
from weldon_common.network.address import bind, parse_url, url_of
from weldon_common.network.driver import Connection
from weldon_common.network.ports import NoReader, Port, open_port
from weldon_common.network.reaching import reach
from weldon_common.network.threads import Worker
from weldon_common.network.waiting import abandon, within
from weldon_common.text import cause, printable

_TCP = "tcp://"
#: A transfer begins once the last one's bytes have stopped for so long, or after so long anyway.
_SETTLE_SECONDS, LONGEST_SETTLE_SECONDS = 1.5, 20.0
_RETRY_SECONDS = 0.1
_CLOSE_SECONDS = 0.5
_READ_BYTES = 1 << 16
_QUEUED_READS = 16
#: Callers at a TCP link. A further one takes the place of the oldest.
_MOST_CALLERS = 64


def _tcp_address(link: str) -> str | None:
    """HOST:PORT, if it is a TCP link."""
    if "://" not in link:
        return None
    with contextlib.suppress(ValueError):
        parts = urlsplit(link)
        if link.startswith(_TCP) and parts.port is not None and not parts.path.strip("/"):
            return parts.netloc
    raise UsageError("a link is -, the path of a device or a FIFO, or tcp://HOST:PORT")


def _broken(link: str, error: Exception) -> PeerError:
    why = cause(error) if isinstance(error, OSError) else "end of file"
    return Interrupted(
        f"the link {printable(link)} has ended ({why}): "
        "it was unplugged, or a program on it has stopped"
    )


async def _shut(port: Port, worker: Worker) -> None:
    """On the port's own thread, so after any call that is under way."""
    with contextlib.suppress(OSError):
        await within(_CLOSE_SECONDS, asyncio.shield(worker.run(port.close)))


class _Outlet:
    """Alice's end. Nothing comes back on it, and she learns of its end when a write fails."""

    stirred = -math.inf

    def __init__(self, link: str, end: socket.socket | Port, worker: Worker) -> None:
        self._link, self._end, self._worker = link, end, worker

    async def receive(self) -> NoReturn:
        while True:
            await asyncio.Event().wait()

    async def send(self, message: bytes) -> None:
        try:
            if isinstance(self._end, socket.socket):
                return await asyncio.get_running_loop().sock_sendall(self._end, message)
            while message:
                message = message[await self._worker.run(self._end.write, message) :]
        except OSError as error:
            raise _broken(self._link, error) from None

    async def close(self) -> None:
        if isinstance(self._end, socket.socket):
            self._end.close()
        else:
            await _shut(self._end, self._worker)


@contextlib.asynccontextmanager
async def outlet(link: str, baud: int | None, seconds: float) -> AsyncIterator[Connection]:
    """Alice's end. She tries for so many seconds while nobody is at the other."""
    address, loop = _tcp_address(link), asyncio.get_running_loop()
    deadline, end = loop.time() + seconds, None
    with Worker() as worker:
        while end is None:
            try:
                if address is None:
                    end = await worker.run(lambda: open_port(link, baud, writing=True))
                else:
                    end = await within(max(1, deadline - loop.time()), _call(address))
            except (NoReader, OSError) as error:
                if loop.time() > deadline:
                    why = cause(error) if isinstance(error, OSError) else "nothing reads this FIFO"
                    raise PeerError(
                        f"cannot reach the link {printable(link)} within {seconds:g} s: {why}"
                    ) from None
                await asyncio.sleep(_RETRY_SECONDS)
        connection = _Outlet(link, end, worker)
        try:
            yield connection
        finally:
            await connection.close()


async def _call(address: str) -> Any:
    parts = urlsplit(parse_url(address))
    sock = await reach(parts.hostname or "", parts.port or 0)
    sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return sock


class _Carried:
    """The bytes of one transfer, as they reach Bob. Each read is a whole message."""

    stirred = -math.inf

    def __init__(self) -> None:
        self.reads: asyncio.Queue[bytes | PeerError] = asyncio.Queue(_QUEUED_READS)

    async def receive(self) -> bytes:
        if isinstance(read := await self.reads.get(), PeerError):
            raise read
        return read

    async def send(self, message: bytes) -> None:
        raise PeerError("nothing goes back on a bare link")

    async def close(self) -> None:
        while not self.reads.empty():  # Wakes a reader who waits for room.
            self.reads.get_nowait()


class Inlet:
    """Bob's end, for use with `async with`. Between transfers he reads it and discards all."""

    def __init__(self, link: str, baud: int | None = None) -> None:
        #: With the port that was really bound.
        self.link, self.baud = link, baud
        self._listener: socket.socket | None = None
        if address := _tcp_address(link):
            self._listener = bind(address)
            self.link = _TCP + url_of(self._listener).partition("://")[2]
        else:
            self._port = open_port(link, baud, writing=False)
        self._carried: _Carried | None = None
        self._taken = False
        #: When a byte was last discarded, or a transfer cut short.
        self._stirred = -math.inf
        #: The tasks that read: one for the port, or one for each caller.
        self._readers: list[asyncio.Task[None]] = []

    async def __aenter__(self) -> Self:
        if self._listener:
            self._server = await asyncio.start_server(self._answer, sock=self._listener)
        else:
            self._readers = [asyncio.create_task(self._read_port())]
        return self

    async def __aexit__(self, *_: object) -> None:
        if self._listener:
            self._server.close()
        await abandon(*self._readers)

    @contextlib.asynccontextmanager
    async def carrying(self) -> AsyncIterator[Connection]:
        """The link for one transfer, once the last one's bytes are out of it."""
        if self._taken:
            raise Interrupted("the link carries one transfer at a time, and is in use; try later")
        loop, self._taken = asyncio.get_running_loop(), True
        try:
            if not self._listener and self._readers[0].done():
                self._reopen()
            deadline = loop.time() + LONGEST_SETTLE_SECONDS
            while (left := min(deadline, self._stirred + _SETTLE_SECONDS) - loop.time()) > 0:  # noqa: ASYNC110
                await asyncio.sleep(left)
            self._carried = _Carried()
            yield self._carried
        except BaseException:
            self._stirred = loop.time()
            raise
        finally:
            carried, self._carried, self._taken = self._carried, None, False
            if carried:
                await carried.close()

    def _reopen(self) -> None:
        """A device may have been plugged in again."""
        if self.link == "-":
            raise PeerError("Bob's link is his standard input, which has ended")
        try:
            self._port = open_port(self.link, self.baud, writing=False)
        except UsageError as error:
            raise Interrupted(str(error)) from None
        self._readers = [asyncio.create_task(self._read_port())]

    async def _read_port(self) -> None:
        with Worker() as worker:
            try:
                while True:
                    if data := await worker.run(self._port.read):
                        await self._pass(data)
            except (OSError, EOFError) as error:
                await self._pass(_broken(self.link, error))
            finally:
                await _shut(self._port, worker)

    def _answer(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._readers = [task for task in self._readers if not task.done()]
        if len(self._readers) >= _MOST_CALLERS:
            self._readers[0].cancel()
        self._readers.append(task := asyncio.create_task(self._read_caller(reader)))
        task.add_done_callback(lambda _: writer.transport.abort())

    async def _read_caller(self, reader: asyncio.StreamReader) -> None:
        """All callers' bytes are the link's. It has ended when the last caller leaves midway."""
        fed, error = None, Exception()
        try:
            while data := await reader.read(_READ_BYTES):
                fed = self._carried
                await self._pass(data)
        except OSError as failure:
            error = failure
        if fed and fed is self._carried and sum(not task.done() for task in self._readers) == 1:
            await self._pass(_broken(self.link, error))

    async def _pass(self, read: bytes | PeerError) -> None:
        if self._carried:
            await self._carried.reads.put(read)
        else:
            self._stirred = asyncio.get_running_loop().time()
            await asyncio.sleep(0.001)  # A flood between transfers must not take a whole core.
