"""Running a `weldon` command as a child process, for as long as a block lasts."""

import asyncio
import contextlib
import json
import os
import secrets
import sys
from collections.abc import AsyncIterator, Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

from weldon.processes import parent
from weldon_common import notices
from weldon_common.errors import PeerError, WeldonError
from weldon_common.network.waiting import abandon, within
from weldon_common.text import cause, to_system

#: How long a child has to stop by itself.
EXIT_SECONDS = 5.0
#: For the call of a child that has already exited to be answered.
_ANSWER_SECONDS = 0.2
#: An entry may hold whatever a jammer raised.
_LINE_BYTES = 1 << 30

Entry = dict[str, Any]


@dataclass
class Child:
    """A running command, whose log comes on the line of `parent.py`."""

    name: str
    process: asyncio.subprocess.Process
    _line: asyncio.Future[asyncio.StreamReader]
    #: Is given each entry of his log, as it is read.
    _watch: Callable[[Entry], None]

    async def url(self, event: str = "listening") -> str:
        """Read his log up to this event, and return the address in it."""
        while entry := await self._next():
            if entry["event"] == event:
                return str(entry["url"])
        raise PeerError(f"{self.name.title()} could not start")

    async def read_log(self) -> None:
        """Read his log to its end."""
        while await self._next():
            pass

    async def _next(self) -> Entry | None:
        if not self._line.done():
            ended: asyncio.Future[Any] = asyncio.create_task(self.process.wait())
            try:
                await asyncio.wait([self._line, ended], return_when=asyncio.FIRST_COMPLETED)
            finally:
                await abandon(ended)
            await asyncio.wait([self._line], timeout=_ANSWER_SECONDS)
        line = b""
        with contextlib.suppress(asyncio.InvalidStateError, ConnectionError):
            line = await self._line.result().readline()
        if not line.endswith(b"\n"):
            return None
        entry: Entry = json.loads(line)
        if entry["event"] == "notice":
            print(f"{self.name.title()}: {entry['text']}", file=sys.stderr)
        self._watch(entry)
        return entry


@contextlib.asynccontextmanager
async def child(
    name: str,
    arguments: Sequence[str],
    hidden: Collection[str],
    watch: Callable[[Entry], None],
    **streams: Any,
) -> AsyncIterator[Child]:
    """`weldon NAME ARGUMENTS`, without the `hidden` variables. Leaving stops it."""
    async with _answering() as (invitation, line):
        environment = {key: value for key, value in os.environ.items() if key not in hidden}
        environment |= {**notices.heritage(), parent.VARIABLE: invitation}
        # -P keeps the current directory from hiding a module that the command needs.
        command = [sys.executable, "-P", "-m", "weldon", name, *map(to_system, arguments)]
        try:
            process = await asyncio.create_subprocess_exec(*command, env=environment, **streams)
        except OSError as error:
            raise WeldonError(f"cannot start {name.title()}: {cause(error)}") from None
        try:
            yield Child(name, process, line, watch)
        finally:
            await _stop(process)


@contextlib.asynccontextmanager
async def _answering() -> AsyncIterator[tuple[str, asyncio.Future[asyncio.StreamReader]]]:
    """An invitation, and the line of the one caller who gives its token."""
    token = secrets.token_hex(16)
    line = asyncio.Future[asyncio.StreamReader]()

    with contextlib.ExitStack() as stack:

        async def answer(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
            stack.callback(writer.close)
            with contextlib.suppress(EOFError, OSError, asyncio.InvalidStateError):
                if secrets.compare_digest(await reader.readexactly(len(token)), token.encode()):
                    line.set_result(reader)
                    server.close()
                    return
            writer.close()

        server = await asyncio.start_server(answer, "127.0.0.1", 0, limit=_LINE_BYTES)
        stack.callback(server.close)
        yield parent.invitation(server.sockets[0].getsockname()[1], token), line


async def _stop(process: asyncio.subprocess.Process) -> None:
    with contextlib.suppress(ProcessLookupError):
        if process.returncode is None:
            process.terminate()
        try:
            await within(EXIT_SECONDS, process.wait())
        except TimeoutError:
            process.kill()
            await process.wait()
