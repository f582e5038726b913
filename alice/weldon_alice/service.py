"""Alice on the network: blocks out through James, and Bob's answers straight back."""

import contextlib
import ssl
import time
from collections.abc import Awaitable, Callable
from pathlib import Path

from weldon_alice.envelopes import hello_for
from weldon_alice.session import AliceSession
from weldon_alice.source import PipeSource, Source
from weldon_common import notices
from weldon_common.code.planner import Request, warning
from weldon_common.files.report import Report
from weldon_common.files.transcript import Recorder, Role
from weldon_common.network import link, wire
from weldon_common.network.address import parse_url
from weldon_common.network.driver import Driver
from weldon_common.network.events import Observer, TransferEnded, ignore
from weldon_common.network.limits import Limits
from weldon_common.network.session import Link
from weldon_common.network.threads import Worker


async def send(
    source: Source | PipeSource,
    request: Request,
    *,
    via: str,
    bob: str,
    key: bytes | None = None,
    observer: Observer = ignore,
    limits: Limits | None = None,
    tls: ssl.SSLContext | None = None,
    record: Path | None = None,
    pace: Callable[[], Awaitable[None]] | None = None,
    advise: bool = False,
) -> Report:
    """Send a file through the James at `via`, and return what Bob's receipt says of it.

    Raises PeerError if there is none. `pace` is awaited before each block. With `advise`, a poor
    plan is remarked on.
    """
    via, bob, limits = parse_url(via), parse_url(bob), limits or Limits()
    transfer, reason = wire.new_transfer_id(), ""
    try:
        async with contextlib.AsyncExitStack() as stack:
            worker = stack.enter_context(Worker())
            hello = await worker.run(hello_for, request, source, transfer)
            if advise and (poor := await worker.run(warning, request, hello.plan, hello.frames)):
                notices.logger.warning(poor)
            # James may be looking for Bob for as long as she would herself.
            patience = limits.connect + 2 * link.CLOSE_SECONDS
            session = AliceSession(hello, source, key, patience, limits.idle)
            recorder = stack.enter_context(Recorder(record, transfer, Role.ALICE))
            # Subscribed before hello goes out, she misses nothing.
            url = f"{bob}/feedback/{transfer}{wire.ASK_FOR_BUSY}"
            feedback = await link.dial("Bob", url, limits=limits, tls=tls, watch=True)
            stack.push_async_callback(link.hang_up, feedback)
            forward = await link.dial("James", f"{via}/forward", limits=limits, tls=tls)
            stack.push_async_callback(lambda: link.hang_up(forward, reason))
            started = time.monotonic()
            connections = link.peers(session, {Link.OUTBOUND: forward, Link.FEEDBACK: feedback})
            try:
                await Driver(
                    session,
                    connections,
                    worker=worker,
                    recorder=recorder,
                    observer=observer,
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
