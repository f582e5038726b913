"""`weldon alice`."""

import contextlib
import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from weldon.cli import _service_options as shared
from weldon.cli._options import one_file, option, plan_options
from weldon.cli._streams import remark, show_report
from weldon_common.errors import FileError, PeerError, UsageError
from weldon_common.network.limits import Limits

if TYPE_CHECKING:
    import ssl

    from weldon_alice.source import PipeSource, Source
    from weldon_common.code.planner import Request


def _open(
    file: str | None, text: str | None, name: str | None, request: "Request"
) -> contextlib.AbstractContextManager["Source | PipeSource"]:
    from weldon_alice.source import (
        PipeSource,
        Source,
        open_file,
        open_live,
        open_standard_input,
        standard_input,
    )

    if file is not None and text is None:
        if file == "-" and request.adaptive:
            return contextlib.nullcontext(PipeSource(name or "stdin", standard_input()))
        if file == "-":
            return open_standard_input(name)
        return (open_live if request.stream else open_file)(Path(file), name)
    if file is None and text is not None:
        return contextlib.nullcontext(Source.from_bytes(name or "message.txt", os.fsencode(text)))
    raise UsageError("give one thing to send: a FILE, - for standard input, or --text")


def _show_aside(report: str) -> None:
    """Standard output is the link, so the report goes to a parent, or else to standard error."""
    from weldon.processes import parent

    if not parent.tell({"service": "alice", "event": "report", "text": report}):
        remark(report)


@click.command()
@click.argument("files", nargs=-1, metavar="FILE|-")
@option(
    "--via",
    metavar="ws://JAMES",
    when=lambda given: not given.get("link"),
    help="Where James listens.",
)
@option(
    "--link",
    metavar="-|PATH|tcp://HOST:PORT",
    when=lambda given: not given.get("via"),
    help="In place of --via, a bare link: standard output, a device, a FIFO or TCP.",
)
@shared.baud_option
@option("--bob", required=True, metavar="ws://BOB", help="Where Bob listens, for his feedback.")
@option(
    "--stream",
    is_flag=True,
    when=lambda given: not given.get("control"),
    help="Have Bob hand on each piece as soon as it is whole. Adaptive; needs --key-file.",
)
@plan_options
@option(
    "--resume",
    is_flag=True,
    when=lambda given: not (given.get("control") or given.get("stream")),
    help="With --adaptive: reconnect after a cut. The same command again goes on from there.",
)
@option(
    "--control",
    is_flag=True,
    when=lambda given: not (given.get("files") or given.get("text")),
    help="Stay, and send what any dashboard at --listen hands over.",
)
@option(
    "--text",
    when=lambda given: not (given.get("files") or given.get("control")),
    help="Send this text in place of a file.",
)
@option(
    "--name",
    when=lambda given: not given.get("control"),
    help="The name that Bob gives the file.  [default: its own]",
)
@shared.listen_option(8764)
@shared.key_option
@shared.json_option
@shared.log_option(default=None)
@shared.record_option
@shared.authority_option
@shared.limit_options("message", "idle", "connect", "resume")
def command(
    *,
    files: tuple[str, ...],
    via: str | None,
    link: str | None,
    baud: int | None,
    bob: str,
    stream: bool,
    resume: bool,
    request: "Request",
    text: str | None,
    name: str | None,
    control: bool,
    listen: str,
    key: bytes | None,
    as_json: bool,
    log_format: str | None,
    record: Path | None,
    authority: "ssl.SSLContext | None",
    limits: Limits,
) -> None:
    """Send a file through James to Bob.

    Without --n, the shortest frames that carry the file are chosen. The status is 0 only if Bob's
    receipt shows the file in his list.
    """
    from weldon.processes import running
    from weldon.processes.logs import Log
    from weldon.processes.progress import Progress
    from weldon_alice.service import check_resumable, send
    from weldon_common.files.report import VERSION
    from weldon_common.files.stream_envelope import NO_KEY

    file = one_file(files)
    if (via is None) == (link is None):
        raise UsageError("give one way to Bob: a proxy as --via, or a bare link as --link")
    shared.check_baud(link, baud)
    if stream and not key:
        raise UsageError(NO_KEY)
    if resume and not control:
        check_resumable(request)
    way: dict[str, Any] = {"via": via, "bare": link, "baud": baud, "bob": bob}
    show = _show_aside if link == "-" else show_report
    if control:
        from weldon.dashboard.at_alice import ControlledAlice

        if as_json or stream or resume or (file, text, name) != (None, None, None):
            raise UsageError(
                "--control goes with no FILE, --text, --name, --json, --stream or --resume"
            )
        told = Log.of_process("alice", as_json=log_format == "json")
        options: dict[str, Any] = {"key": key, "tls": authority, "record": record, "limits": limits}
        alice = ControlledAlice(listen, request, observer=told, **way, **options)
        running.serve(alice, None, lambda event: told.write(event, url=alice.url))
    with _open(file, text, name, request) as source:
        log = Log.of_process("alice", as_json=log_format == "json") if log_format else None
        sending = send(
            source,
            request,
            **way,
            key=key,
            observer=log or Progress("Planning and connecting"),
            limits=limits,
            tls=authority,
            record=record,
            advise=True,
            resume=resume,
            origin="--text" if file is None else os.path.realpath(file),
        )
        try:
            report = running.run(sending)
        except (FileError, PeerError, running.Stopped) as error:
            reason = str(error) or "Alice was stopped before Bob's receipt came"
            if as_json:
                show(json.dumps({"version": VERSION, "delivered": False, "reason": reason}))
            if log_format != "json":
                click.echo(f"Error: {reason}", err=True)
            running.leave(1)
    show(json.dumps(report.to_json()) if as_json else str(report))
    running.leave(0 if report.delivered else 1)
