"""`weldon demo`."""

import contextlib
import dataclasses
import filecmp
import functools
import json
import shutil
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

import click

from weldon.cli import _service_options as shared
from weldon.cli._jammer_options import jammer_options
from weldon.cli._options import (
    FRACTION,
    WHOLE,
    bounded,
    flags,
    one_file,
    option,
    plan_options,
    request_flags,
)
from weldon.cli._streams import show_report
from weldon_common.errors import JammerError, UsageError, WeldonError
from weldon_common.spellings import parse_whole

if TYPE_CHECKING:
    from weldon.processes.demo import DemoResult
    from weldon_common.code.planner import Request
    from weldon_james.loading import JammerFactory


@click.command()
@click.argument("files", nargs=-1, metavar="[FILE]")
@plan_options
@jammer_options
@option(
    "--james-rho",
    type=FRACTION,
    help="What James may really change. Above --rho, he can win.  [default: --rho]",
)
@option(
    "--through",
    metavar="COMMAND",
    when=lambda given: not (given.get("web") or _typed_for_james()),
    help="In place of James, a shell command that filters the bytes of a bare link.",
)
@option("--seed", type=WHOLE, help="Seed for the jammer's generator.")
@option("--out", type=shared.PATH, metavar="DIR", help="Keep what Bob receives in this folder.")
@option("--key-file", type=shared.KEY_PATH, help="A key for both Alice and Bob.")
@option("--web", is_flag=True, help="Send a picture again and again, and show it on a live page.")
@option(
    "--port",
    type=bounded("port", parse_whole, 65535),
    default=8080,
    when=lambda given: given.get("web"),
    help="The page's port, on loopback.",
)
@option(
    "--trace",
    is_flag=True,
    when=shared.ends,
    help="Print what Alice had, sent, saw and kept in each stage, and how Bob unrolled it.",
)
@shared.record_option
@shared.json_option
def command(
    *,
    files: tuple[str, ...],
    request: "Request",
    jammer: "JammerFactory",
    james_rho: float | None,
    through: str | None,
    seed: int | None,
    out: Path | None,
    key_file: Path | None,
    web: bool,
    port: int,
    trace: bool,
    record: Path | None,
    as_json: bool,
) -> None:
    """Send FILE from Alice through James to Bob, as three processes on loopback.

    Without a FILE, a source file of Python's own library is sent. With --web, FILE is a picture.
    """
    from weldon.cli._trace import StageTrace
    from weldon.processes import running
    from weldon.processes.demo import run_demo, sample_file
    from weldon.processes.filters import Filter
    from weldon.processes.progress import status
    from weldon_alice.envelopes import make_hello
    from weldon_bob.store import Folder
    from weldon_common.files.keys import read_key
    from weldon_common.network.wire import Bare
    from weldon_common.text import counted, printable

    file = None if (given := one_file(files)) is None else Path(given)
    if james_rho is not None and james_rho > 1:
        raise UsageError(f"--james-rho must be from 0 to 1, not {james_rho:g}")
    if through is not None:
        if web or _typed_for_james():
            raise UsageError(
                "--through takes James's place, so it goes with no --web and no option of a jammer"
            )
        Bare.check(request.q)
        request = dataclasses.replace(request, whole_bytes=True)
    if key_file:
        read_key(key_file)
    with tempfile.TemporaryDirectory(prefix="weldon-") as scratch:
        if web:
            if record or as_json:
                raise UsageError("--web runs without end, so it goes with no --record or --json")
            if trace:
                raise UsageError("--web shows the stages on its page, so it goes with no --trace")
            _serve_page(
                file,
                port,
                alice=[*request_flags(request), *flags({"key-file": key_file})],
                james=[*jammer.arguments, *flags({"rho": james_rho, "seed": seed})],
                bob=flags({"out": Folder(out or Path(scratch)).path, "key-file": key_file}),
            )
            return
        file, name = _settled(file or sample_file(), Path(scratch))
        folder = Folder(out or Path(scratch, "received")).path
        size = file.stat().st_size
        what = f"{printable(name)} ({counted(size, 'byte')})"
        way = f"past the jammer {jammer.label}" if through is None else f"through {through}"
        click.echo(f"Sending {what} {printable(way)}.", err=True)
        james = [*jammer.arguments, *flags({"rho": james_rho, "seed": seed, "record": record})]

        def plan() -> None:
            with status("Planning"):
                make_hello(request, size)  # Alice will find the plan in the cache.

        options = {"name": name, "key-file": key_file, "record": record, "json": as_json}
        tracer = StageTrace(functools.partial(click.echo, err=as_json), james_rho)
        demo = run_demo(
            alice=[*request_flags(request), *flags(options), "--", str(file.absolute())],
            james=james if through is None else Filter(through),
            bob=flags({"out": folder.absolute(), "key-file": key_file, "record": record}),
            prepare=plan,
            hidden=_service_variables(),
            trace=tracer if trace else None,
        )
        try:
            ending = running.run(demo)
        except running.Stopped:
            raise WeldonError("the demo was stopped") from None
        copies = [path for path in ending.paths if filecmp.cmp(file, path, shallow=False)]
    tracer.finish()
    if trace and not as_json:
        click.echo()
    _show(ending, copies, kept=out is not None, as_json=as_json)
    sys.exit(0 if copies and ending.status == 0 else 2 if ending.status == 2 else 1)


def _typed_for_james() -> bool:
    source = click.get_current_context().get_parameter_source
    names = ("jammer", "jammer_option", "james_rho", "seed")
    return any(source(name) is click.core.ParameterSource.COMMANDLINE for name in names)


def _serve_page(file: Path | None, port: int, **arguments: list[str]) -> None:
    from weldon.dashboard import drawing, picture
    from weldon.dashboard.local import run_web_demo
    from weldon.processes import running
    from weldon_common.network.address import bind

    def announce(url: str) -> None:
        click.echo(f"The demo is live at {url} (Ctrl-C stops it).")

    pixels = picture.load(file) if file else drawing.sheep()
    try:
        listener = bind(f"127.0.0.1:{port}")
    except UsageError as error:
        raise UsageError(f"{error}; choose another --port") from None
    hidden = _service_variables()
    with contextlib.suppress(running.Stopped):
        running.run(run_web_demo(listener, pixels, announce, hidden=hidden, **arguments))


def _settled(file: Path, scratch: Path) -> tuple[Path, str]:
    """A file that can be read twice, to send and then to compare, and the name to send it by."""
    from weldon_alice.source import open_file, open_standard_input

    piped = str(file) == "-"
    with open_standard_input() if piped else open_file(file) as source:
        if not piped and file.is_file() and file.stat().st_size == source.size:
            return file.resolve(), source.name
        with (scratch / "input").open("wb") as copy:
            shutil.copyfileobj(source.content, copy)
        return scratch / "input", source.name


def _service_variables() -> set[str]:
    """The demo has read those that it knows. The rest are meant for services that stand alone."""
    from weldon.cli import alice, bob, james

    commands = (alice.command, bob.command, james.command)
    return {str(parameter.envvar) for command in commands for parameter in command.params}


def _show(ending: "DemoResult", copies: list[Path], *, kept: bool, as_json: bool) -> None:
    from weldon_common.text import counted, from_system, printable

    if as_json:
        with contextlib.suppress(ValueError):
            extra = {"identical": bool(copies), "james_corrupted": ending.corrupted}
            paths = [from_system(str(path)) for path in ending.paths if kept]
            show_report(json.dumps({**json.loads(ending.report), **extra, "paths": paths}))
    elif ending.report:
        clipped = f", and {ending.clipped:,} more were past his budget" * bool(ending.clipped)
        lines = [ending.report]
        if ending.corrupted is not None:
            lines.append(f"James changed {counted(ending.corrupted, 'symbol')}{clipped}.")
        if copies:
            where = f" at {printable(str(copies[0]))}" * kept
            lines.append(f"Bob's copy{where} is identical to the original, byte for byte.")
        show_report("\n".join(lines))
    if ending.status == 0 and not copies:
        raise WeldonError("Bob's copy differs from the original")
    if "\n" in ending.james_failure or (ending.james_failure and ending.corrupted is None):
        raise JammerError(ending.james_failure)
