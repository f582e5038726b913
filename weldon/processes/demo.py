"""Alice, James and Bob as three processes on loopback, for one transfer."""

import asyncio
import contextlib
import importlib.util
import locale
import os
import sys
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from weldon.processes.children import EXIT_SECONDS, Child, Entry, child
from weldon.processes.filters import Filter
from weldon_common.errors import UsageError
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
    #: James's own count, which a filter lacks, and the changes that he refused his jammer.
    corrupted: int | None
    clipped: int
    #: Why he gave up, if he did. It has the traceback of a jammer that failed.
    james_failure: str


async def run_demo(
    *,
    alice: Sequence[str],
    james: Sequence[str] | Filter,
    bob: Sequence[str],
    prepare: Callable[[], object] = object,
    hidden: Collection[str] = (),
    trace: Callable[[Entry], None] | None = None,
) -> DemoResult:
    """Run the three commands with these arguments, and without the `hidden` variables.

    A filter takes James's place on a bare link, between Alice's output and Bob's input.

    `prepare` runs on a thread while Bob and James start, and Alice waits for it. `trace` is
    given each entry of the services' logs, as it comes.
    """
    service = ["--listen=127.0.0.1:0", "--once", "--log-format=json"]
    pipe, nothing = asyncio.subprocess.PIPE, asyncio.subprocess.DEVNULL
    events: defaultdict[tuple[str, str], list[Entry]] = defaultdict(list)

    def note(entry: Entry) -> None:
        events[entry["service"], entry["event"]].append(entry)
        if trace:
            trace(entry)

    async with contextlib.AsyncExitStack() as stack:

        async def start(name: str, *arguments: str, **streams: object) -> Child:
            return await stack.enter_async_context(child(name, arguments, hidden, note, **streams))

        prepared = stack.enter_context(Worker()).run(prepare)
        stack.push_async_callback(abandon, prepared)
        bob = [*service, "--rehearse", *bob]
        alice = [*["--log-format=json"] * bool(trace), *alice]
        if isinstance(james, Filter):
            into, out_of = await stack.enter_async_context(james.running())
            with out_of:
                services = [await start("bob", "--link=-", *bob, stdin=out_of, stdout=nothing)]
            at_bob = f"--bob={await services[0].url('bound')}"
            await prepared
            with into:
                sender = await start(
                    "alice", at_bob, "--link=-", *alice, stdin=nothing, stdout=into
                )
        else:
            services = [await start("bob", *bob, stdin=nothing, stdout=nothing)]
            at_bob = f"--bob={await services[0].url('bound')}"
            services.append(await start("james", *service, at_bob, *james, stdout=2))
            via = f"--via={await services[1].url()}"
            await prepared
            sender = await start("alice", at_bob, via, *alice, stdin=nothing, stdout=pipe)
        logs = asyncio.gather(*(each.read_log() for each in services))
        stack.push_async_callback(abandon, logs)
        await sender.read_log()  # Her report is short, so it can wait in its pipe.
        report, _ = await sender.process.communicate()
        failure = james.failure() if isinstance(james, Filter) and sender.process.returncode else ""
        if sender.process.returncode != 2:  # Otherwise she never called, and they still wait.
            for entry in events["alice", "failed"]:  # With a log, she says it nowhere else.
                print(f"Error: {entry['reason']}", file=sys.stderr)
            await asyncio.wait([logs], timeout=EXIT_SECONDS)
    frames = events["james", "jammed"]
    saved = [path for entry in events["bob", "delivered"] for path in entry["paths"]]
    encoding = os.environ.get("PYTHONIOENCODING", "").partition(":")[0]
    printed = (report or b"").decode(encoding or locale.getpreferredencoding(False), "replace")
    return DemoResult(
        status=sender.process.returncode or 0,
        report=printed.rstrip() or "".join(entry["text"] for entry in events["alice", "report"]),
        paths=[Path(to_system(path)) for path in saved],
        corrupted=None
        if isinstance(james, Filter)
        else sum(frame["corrupted"] for frame in frames),
        clipped=sum(frame["clipped"] for frame in frames),
        james_failure=failure or "".join(entry["reason"] for entry in events["james", "failed"]),
    )
