"""Alice on the network: blocks out through James, and Bob's answers straight back."""

import contextlib
import dataclasses
import ssl
import time
from collections.abc import Awaitable, Callable
from pathlib import Path

from weldon_alice.bare_session import BareAliceSession, bare_hello
from weldon_alice.envelopes import hello_for
from weldon_alice.session import AliceSession
from weldon_alice.source import PipeSource, Source
from weldon_common import notices
from weldon_common.code.planner import Request, warning
from weldon_common.errors import UsageError
from weldon_common.files.report import Report
from weldon_common.files.transcript import Recorder, Role
from weldon_common.network import link, wire
from weldon_common.network.address import parse_url
from weldon_common.network.bare import LONGEST_SETTLE_SECONDS, outlet
from weldon_common.network.driver import Connection, Driver
from weldon_common.network.events import Event, LinkDoubted, Observer, TransferEnded, each, ignore
from weldon_common.network.limits import Limits
from weldon_common.network.session import Link
from weldon_common.network.threads import Worker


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
) -> Report:
    """Send a file through the James at `via`, or over the link `bare`, and return the report.

    Raises PeerError if Bob gives no receipt. `pace` is awaited before each block. With `advise`, a
    poor plan is remarked on.
    """
    if (via is None) == (bare is None):
        raise UsageError("give one way to Bob: a proxy as via, or a bare link as link")
    if bare is not None:
        wire.Bare.check(request.q)
        request = dataclasses.replace(request, whole_bytes=True)
    via, bob, limits = None if via is None else parse_url(via), parse_url(bob), limits or Limits()
    transfer, reason = wire.new_transfer_id(), ""
    try:
        async with contextlib.AsyncExitStack() as stack:
            worker = stack.enter_context(Worker())
            if bare is not None:  # Before the plan, so that a missing device is named at once.
                line = await stack.enter_async_context(outlet(bare, baud, limits.connect))
            hello = await worker.run(hello_for, request, source, transfer, key)
            if advise and (poor := await worker.run(warning, request, hello.plan, hello.frames)):
                notices.logger.warning(poor)
            recorder = stack.enter_context(Recorder(record, transfer, Role.ALICE))

            async def dial(who: str, url: str) -> Connection:
                socket = await link.dial(who, url, limits=limits, tls=tls, watch=who == "Bob")
                stack.push_async_callback(lambda: link.hang_up(socket, reason))
                return link.Peer(socket, who)

            # James may be looking for Bob for as long as she would herself.
            patience = limits.connect + 2 * link.CLOSE_SECONDS
            if bare is None:
                session = AliceSession(hello, source, key, patience, limits.idle)
                # Subscribed before hello goes out, she misses nothing.
                feedback = await dial("Bob", f"{bob}/feedback/{transfer}{wire.ASK_FOR_BUSY}")
                line = await dial("James", f"{via}/forward")
            else:
                hello, patience = (
                    bare_hello(hello, request, baud),
                    patience + LONGEST_SETTLE_SECONDS,
                )
                session = BareAliceSession(
                    hello, source, key, patience, limits.idle, clock=time.monotonic
                )
                feedback = await dial("Bob", f"{bob}/link{wire.ASK_FOR_BUSY}")
            link.watch_at_rest(line, session, limits.idle)
            started, connections = time.monotonic(), {Link.OUTBOUND: line, Link.FEEDBACK: feedback}
            try:
                await Driver(
                    session,
                    connections,
                    worker=worker,
                    recorder=recorder,
                    observer=each(observer, _remark),
                    pace=pace,
                ).run()
            except BaseException as error:
                reason = link.explain(error, "Alice")
                raise
    except BaseException as error:
        observer(TransferEnded(transfer, "failed", reason or link.explain(error, "Alice")))
        raise
    report = session.report(time.monotonic() - started)
    observer(TransferEnded.with_report(report))
    return report


def _remark(event: Event) -> None:
    if isinstance(event, LinkDoubted):
        notices.logger.warning(event.text)
