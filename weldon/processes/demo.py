"""Alice, James and Bob as three processes on loopback, for one transfer."""

import asyncio
import contextlib
import importlib.util
import json
import locale
import os
import sys
from collections.abc import AsyncIterator, Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from weldon.processes.children import EXIT_SECONDS, child
from weldon_common.errors import PeerError, UsageError
from weldon_common.network.threads import Worker
from weldon_common.network.waiting import abandon
from weldon_common.text import to_system


def sample_file() -> Path:
    """A real file of about 230 kB that every Python has: its decimal arithmetic."""
    spec = importlib.util.find_spec("_pydecimal")
    if spec is None or spec.origin is None or not Path(spec.origin).is_file():
        raise UsageError("this Python has no _pydecimal.py to send as a sample, so give a FILE")
    return Path(spec.origin)


@dataclass(frozen=True)
class DemoResult:
    """What the three had to say."""

    #: Alice's exit status, and her report as she printed it.
    status: int
    report: str
    #: The files that Bob wrote.
    paths: list[Path]
    #: James's own count, and the changes that he refused his jammer.
    corrupted: int
    clipped: int
    #: Why he gave up, if he did. It has the traceback of a jammer that failed.
    james_failure: str


class _Process:
    def __init__(self, name: str, process: asyncio.subprocess.Process) -> None:
        self.name, self.process = name, process
        self.log: list[dict[str, Any]] = []
        #: Is given each entry as it comes.
        self.watch: Callable[[dict[str, Any]], None] = lambda entry: None

    async def read_log(self, until: str | None = None) -> None:
        """Read his JSON log up to this event, or to its end."""
        assert self.process.stderr is not None
        async for raw in self.process.stderr:
            line = raw.decode(errors="replace")
            try:
                event = json.loads(line)["event"] if line.startswith('{"') else None
            except (ValueError, KeyError):
                event = None
            if event is None:
                sys.stderr.write(line)  # An error, or a jammer's own print.
                continue
            self.log.append(json.loads(line))
            self.watch(self.log[-1])
            if event == "notice":
                print(f"{self.name.title()}: {self.log[-1].get('text')}", file=sys.stderr)
            if event == until:
                return
        if until:
            raise PeerError(f"{self.name.title()} could not start")

    async def url(self, event: str = "listening") -> str:
        await self.read_log(event)
        return str(self.log[-1]["url"])

    def events(self, event: str) -> list[dict[str, Any]]:
        return [entry for entry in self.log if entry["event"] == event]


@contextlib.asynccontextmanager
async def _start(
    name: str, arguments: Sequence[str], hidden: Collection[str], **streams: Any
) -> AsyncIterator[_Process]:
    async with child(name, arguments, hidden, **streams) as process:
        yield _Process(name, process)


async def run_demo(
    *,
    alice: Sequence[str],
    james: Sequence[str],
    bob: Sequence[str],
    prepare: Callable[[], object] = object,
    hidden: Collection[str] = (),
    trace: Callable[[dict[str, Any]], None] | None = None,
) -> DemoResult:
    """Run the three commands with these arguments, and without the `hidden` variables.

    `prepare` runs on a thread while Bob and James start, and Alice waits for it. `trace` is
    given each entry of Alice's log, as it comes.
    """
    service = ["--listen=127.0.0.1:0", "--once", "--log-format=json"]
    pipe, nothing = asyncio.subprocess.PIPE, asyncio.subprocess.DEVNULL
    async with contextlib.AsyncExitStack() as stack:
        prepared = stack.enter_context(Worker()).run(prepare)
        stack.push_async_callback(abandon, prepared)
        receiver = await stack.enter_async_context(
            _start(
                "bob",
                [*service, "--rehearse", *bob],
                hidden,
                stdin=nothing,
                stdout=nothing,
                stderr=pipe,
            )
        )
        at_bob = f"--bob={await receiver.url('bound')}"
        proxy = await stack.enter_async_context(
            _start("james", [*service, at_bob, *james], hidden, stdout=2, stderr=pipe)
        )
        arguments = [
            at_bob,
            f"--via={await proxy.url()}",
            *["--log-format=json"] * bool(trace),
            *alice,
        ]
        await prepared
        errors = pipe if trace else None
        sender = await stack.enter_async_context(
            _start("alice", arguments, hidden, stdin=nothing, stdout=pipe, stderr=errors)
        )
        logs = asyncio.gather(receiver.read_log(), proxy.read_log())
        stack.push_async_callback(abandon, logs)
        if trace:  # Her report is short, so it can wait in its pipe.
            sender.watch = trace
            await sender.read_log()
        report, _ = await sender.process.communicate()
        if sender.process.returncode != 2:  # Otherwise she never called, and they still wait.
            for entry in sender.events("failed"):  # With a log, she says it nowhere else.
                print(f"Error: {entry['reason']}", file=sys.stderr)
            await asyncio.wait([logs], timeout=EXIT_SECONDS)
    frames = proxy.events("jammed")
    saved = [path for entry in receiver.events("delivered") for path in entry["paths"]]
    encoding = os.environ.get("PYTHONIOENCODING", "").partition(":")[0]
    return DemoResult(
        status=sender.process.returncode or 0,
        report=report.decode(encoding or locale.getpreferredencoding(False), "replace").rstrip(),
        paths=[Path(to_system(path)) for path in saved],
        corrupted=sum(frame["corrupted"] for frame in frames),
        clipped=sum(frame["clipped"] for frame in frames),
        james_failure="".join(entry["reason"] for entry in proxy.events("failed")),
    )
