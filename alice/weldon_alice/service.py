"""Alice on the network: she plans a transfer, and makes it over one connection or many."""

import dataclasses
import ssl
import time
from collections.abc import Awaitable, Callable
from pathlib import Path

from weldon_alice.bare_session import bare_hello
from weldon_alice.envelopes import hello_for
from weldon_alice.resuming import Resumer
from weldon_alice.route import Call, Route
from weldon_alice.source import PipeSource, Source
from weldon_common import notices
from weldon_common.code.planner import Request, warning
from weldon_common.errors import Interrupted, UsageError
from weldon_common.files.report import Report
from weldon_common.network import link, wire
from weldon_common.network.address import parse_url
from weldon_common.network.events import Observer, TransferEnded, ignore
from weldon_common.network.limits import Limits
from weldon_common.network.threads import Worker

_ADVICE = "; with --adaptive --resume, a transfer outlives a cut"


async def send(
    source: Source | PipeSource,
    request: Request,
    *,
    via: str | None = None,
    bare: str | None = None,
    baud: int | None = None,
    bob: str,
    key: bytes | None = None,
    observer: Observer = ignore,
    limits: Limits | None = None,
    tls: ssl.SSLContext | None = None,
    record: Path | None = None,
    pace: Callable[[], Awaitable[None]] | None = None,
    advise: bool = False,
    resume: bool = False,
    origin: str | None = None,
) -> Report:
    """Send a file through the James at `via`, or over the link `bare`, and return the report.

    Raises PeerError if Bob gives no receipt. `pace` is awaited before each block. With `advise`, a
    poor plan is remarked on. With `resume` she outlives a cut, and a later call for the same
    `origin`, such as the file's path, goes on from where Bob stands.
    """
    if (via is None) == (bare is None):
        raise UsageError("give one way to Bob: a proxy as via, or a bare link as link")
    if resume:
        check_resumable(request)
    if bare is not None:
        wire.Bare.check(request.q)
        request = dataclasses.replace(request, whole_bytes=True)
    via, bob, transfer = (
        None if via is None else parse_url(via),
        parse_url(bob),
        wire.new_transfer_id(),
    )
    with Worker() as worker:
        route = Route(
            source=source,
            key=key,
            via=via,
            bare=bare,
            baud=baud,
            bob=bob,
            limits=limits or Limits(),
            tls=tls,
            worker=worker,
            observer=observer,
            record=record,
            pace=pace,
        )

        async def plan() -> wire.Hello:
            hello = await worker.run(hello_for, request, source, transfer, key)
            if advise and (poor := await worker.run(warning, request, hello.plan, hello.frames)):
                notices.logger.warning(poor)
            return hello if bare is None else bare_hello(hello, request, baud)

        call, resumer = Call(route), Resumer(route, origin) if resume else None
        try:
            report = await (resumer.send(await plan()) if resumer else _send(route, call, plan))
        except BaseException as error:
            transfer = (resumer and resumer.transfer) or transfer
            observer(TransferEnded(transfer, "failed", call.reason or link.explain(error, "Alice")))
            raise
    observer(TransferEnded.with_report(report))
    return report


def check_resumable(request: Request) -> None:
    if request.stream:
        raise UsageError("a stream cannot resume: give --stream or --resume, and not both")
    if not request.adaptive:
        raise UsageError(
            "--resume needs --adaptive: a fixed frame has a budget, "
            "and a new James cannot know what the old one spent"
        )


async def _send(route: Route, call: Call, plan: Callable[[], Awaitable[wire.Hello]]) -> Report:
    """Over one connection."""
    async with call:
        # Before the plan, so that a missing device is named at once.
        line = await call.forward() if route.bare is not None else None
        hello = await plan()
        recorder, session = call.recorder(hello.transfer), route.session(hello)
        # Subscribed before hello goes out, she misses nothing.
        feedback = await call.to_bob("link" if line else f"feedback/{hello.transfer}")
        line, started = line or await call.forward(), time.monotonic()
        advice = "" if hello.stream else _ADVICE
        try:
            await call.drive(session, line, feedback, recorder)
        except Interrupted as error:
            raise Interrupted(f"{error}{advice * session.begun}") from None
    report = session.report(time.monotonic() - started)
    # Bob takes a cut for her stop. If it was one of his limits, he has named that option himself.
    if hello.plan.adaptive and not (report.delivered or session.finished or "--" in report.reason):
        return dataclasses.replace(report, reason=report.reason + advice)
    return report
