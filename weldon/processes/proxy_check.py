"""Alice and Bob around somebody's proxy, with both ends in view to count what it changes."""

import asyncio
import contextlib
import os
import signal
import socket
import sys
import tempfile
from collections import Counter
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from weldon_alice.service import send
from weldon_alice.source import Source
from weldon_bob.service import Bob
from weldon_bob.store import Folder
from weldon_common.arrays import Symbols
from weldon_common.code.planner import Request
from weldon_common.errors import PeerError, UsageError
from weldon_common.files.report import Report
from weldon_common.network.events import (
    BlockReceived,
    BlockSent,
    Event,
    TransferEnded,
    TransferStarted,
)
from weldon_common.network.limits import Limits
from weldon_common.network.waiting import abandon, within
from weldon_common.text import cause

_LOOPBACK = "127.0.0.1"
#: For a proxy's last messages to arrive after its exit, and for it to exit when asked.
_GRACE_SECONDS = 2.0


@dataclass(frozen=True)
class Finding:
    #: How the proxy broke the wire, or "" if it did not.
    fault: str
    #: The symbols that it changed in each frame that reached Bob, wholly or in part.
    spent: list[int]
    #: Alice's report, unless there was a fault.
    report: Report | None

    @property
    def excess(self) -> int:
        """By how many symbols it passed the budget in its worst frame."""
        return max(0, max(self.spent) - self.report.plan.budget) if self.report else 0

    @property
    def won(self) -> bool:
        """Whether it kept the file out of Bob's list by fair means."""
        return self.report is not None and not self.report.delivered and not self.excess


class _BothEnds:
    """Observes both ends, and compares each block as it was sent and as it arrived."""

    def __init__(self) -> None:
        self.spent: Counter[int] = Counter()
        self.complaints: list[str] = []
        self.started = False
        self._unmatched: dict[tuple[type, str, int, int], Symbols] = {}

    def __call__(self, event: Event) -> None:
        if isinstance(event, BlockSent | BlockReceived):
            place = (event.transfer, event.frame, event.index)
            partner = BlockReceived if isinstance(event, BlockSent) else BlockSent
            other = self._unmatched.pop((partner, *place), None)
            if other is None:
                self._unmatched[type(event), *place] = event.symbols
            elif len(other) == len(event.symbols):
                self.spent[event.frame] += int(np.count_nonzero(other != event.symbols))
        elif isinstance(event, TransferStarted):
            self.started = True
        elif isinstance(event, TransferEnded) and not event.transfer:
            self.complaints.append(event.reason)  # Bob had nobody to tell.


async def check_proxy(
    source: Source,
    request: Request,
    *,
    command: Sequence[str] = (),
    via: str | None = None,
    listen: str | socket.socket = f"{_LOOPBACK}:0",
    limits: Limits,
) -> Finding:
    """Send a file through the proxy that `command` starts, or that is already running at `via`."""
    tally, fault, report = _BothEnds(), "", None
    async with contextlib.AsyncExitStack() as stack:
        folder = Folder(Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="weldon-"))))
        bob = await stack.enter_async_context(Bob(listen, folder, observer=tally, limits=limits))
        watches = []
        if via is None:
            port = _free_port()
            via = f"ws://{_LOOPBACK}:{port}"
            process = await stack.enter_async_context(_running(command, port, bob.url))
            watches.append(asyncio.create_task(_watch(process, tally)))
        sending = asyncio.create_task(
            send(source, request, via=via, bob=bob.url, observer=tally, limits=limits)
        )
        try:
            done, _ = await asyncio.wait([sending, *watches], return_when=asyncio.FIRST_COMPLETED)
            report = await (sending if sending in done else watches[0])
        except PeerError as error:
            fault = "; Bob says: ".join([str(error), *tally.complaints[-1:]])
        finally:
            await abandon(sending, *watches)
    return Finding(fault, [tally.spent[frame] for frame in sorted(tally.spent)], report)


async def _watch(process: asyncio.subprocess.Process, tally: _BothEnds) -> Report:
    """Raise if the proxy exits before Bob has heard from it. Otherwise wait for ever."""
    status = await process.wait()
    await asyncio.sleep(_GRACE_SECONDS)
    if not tally.started:
        raise PeerError(f"the proxy exited with status {status} before it had passed on a hello")
    # Blocks that it sent may still be on their way. If some are missing, Bob will say so.
    return await asyncio.Future[Report]()


@contextlib.asynccontextmanager
async def _running(
    command: Sequence[str], port: int, bob: str
) -> AsyncIterator[asyncio.subprocess.Process]:
    listen = f"{_LOOPBACK}:{port}"
    for name, value in {"listen": listen, "host": _LOOPBACK, "port": port, "bob": bob}.items():
        command = [word.replace(f"{{{name}}}", str(value)) for word in command]
    try:
        process = await asyncio.create_subprocess_exec(
            *command,
            env={**os.environ, "WELDON_LISTEN": listen, "WELDON_BOB": bob},
            stdin=asyncio.subprocess.DEVNULL,
            stdout=2,
            start_new_session=True,
        )
    except OSError as error:
        raise UsageError(f"cannot start the proxy {command[0]!r}: {cause(error)}") from None
    try:
        yield process
    finally:
        _stop(process, forcibly=False)
        with contextlib.suppress(TimeoutError):
            await within(_GRACE_SECONDS, process.wait())
        _stop(process, forcibly=True)
        await process.wait()


def _stop(process: asyncio.subprocess.Process, *, forcibly: bool) -> None:
    """Signal its whole group, since the command may be a wrapper such as `npm start`."""
    with contextlib.suppress(ProcessLookupError, PermissionError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL if forcibly else signal.SIGTERM)


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind((_LOOPBACK, 0))
        return int(probe.getsockname()[1])
