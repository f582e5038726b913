"""`weldon bob`."""

import contextlib
import dataclasses
import json
import sys
from pathlib import Path

import click

from weldon.cli import _service_options as shared
from weldon.cli._options import COUNT, option
from weldon_common.network.limits import Limits


@click.command()
@shared.listen_option(8765)
@option(
    "--link",
    metavar="-|PATH|tcp://HOST:PORT",
    help="Also take symbols from a bare link: standard input, a device, a FIFO or TCP.",
)
@shared.baud_option
@option(
    "--out",
    default="received",
    metavar="DIR|-",
    help="The folder for files. With -, one file goes to standard output.",
)
@option("--once", is_flag=True, help="Exit after one transfer, with status 0 if it was delivered.")
@option("--keep", type=COUNT, metavar="N", help="Delete all but this run's last N deliveries.")
@option("--telemetry", is_flag=True, help="Show blocks and files to any dashboard that connects.")
@click.option(
    "--rehearse",
    is_flag=True,
    hidden=True,
    help="For the demo: give the address early, and get the kernels ready.",
)
@shared.key_option
@shared.json_option
@shared.log_option(default="text")
@shared.record_option
@shared.certificate_options
@shared.limit_options(
    "frame",
    "file_size",
    "message",
    "transfers",
    "subscribers",
    "memory",
    "idle",
    "resume",
    "unfinished",
    "hosts",
)
def command(
    *,
    listen: str,
    link: str | None,
    baud: int | None,
    out: str,
    once: bool,
    keep: int | None,
    telemetry: bool,
    rehearse: bool,
    key: bytes | None,
    as_json: bool,
    log_format: str,
    record: Path | None,
    tls_cert: Path | None,
    tls_key: Path | None,
    limits: Limits,
) -> None:
    """Receive files, and answer every block with public feedback."""
    from weldon.processes import parent
    from weldon_bob.store import Folder, Stream
    from weldon_common.network.address import bind, url_of

    tls = shared.serving_tls(tls_cert, tls_key)
    shared.check_baud(link, baud)
    listener = bind(listen)
    piped = out == "-"
    store = Stream(sys.stdout.buffer) if piped else Folder(Path(out))
    if rehearse:  # Callers can queue already, and need not wait for the imports below.
        parent.tell({"service": "bob", "event": "bound", "url": url_of(listener, secure=bool(tls))})

    from weldon.dashboard.at_bob import WatchedBob
    from weldon.dashboard.retention import Retention
    from weldon.processes import running
    from weldon.processes.logs import Log
    from weldon.processes.progress import Progress
    from weldon.processes.rehearsal import rehearse_in_background
    from weldon_bob.service import Bob
    from weldon_common.network import events
    from weldon_common.network.bare import Inlet

    def show(event: events.Event) -> None:
        if isinstance(event, events.TransferEnded) and event.report:
            with contextlib.suppress(OSError):
                report = json.dumps(event.report.to_json()) if as_json else str(event.report)
                click.echo(report, err=piped)

    first = running.Once() if once or piped else None
    if first:
        limits = dataclasses.replace(limits, transfers=1)
    log = Log.of_process("bob", as_json=log_format == "json")
    bar = Progress() if log_format == "text" else None
    observer = events.each(bar, log, show, first, Retention(keep) if keep else None)
    kind = WatchedBob if telemetry else Bob
    inlet = None if link is None else Inlet(link, baud)
    bob = kind(
        listener,
        store,
        key=key,
        observer=observer,
        limits=limits,
        tls=tls,
        record=record,
        inlet=inlet,
    )

    def announce(event: str) -> None:
        log.write(event, "", url=bob.url, **({"link": bob.link} if inlet else {}))
        if rehearse and event == "listening":
            rehearse_in_background()

    running.serve(bob, first, announce)
