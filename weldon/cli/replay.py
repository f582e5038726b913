"""`weldon replay`."""

import contextlib
import json
import sys
from pathlib import Path

import click

from weldon.cli import _service_options as shared
from weldon.cli._streams import show_report
from weldon_common.errors import UsageError, WeldonError
from weldon_common.network.limits import Limits


@click.command()
@click.argument("first", metavar="BOB_TRANSCRIPT", type=shared.PATH)
@click.argument("second", metavar="[ALICE_TRANSCRIPT]", type=shared.PATH, required=False)
@click.option("--out", type=shared.PATH, metavar="DIR", help="Write Bob's list here.")
@shared.key_option
@shared.json_option
@shared.limit_options("frame", "file_size", "message", "memory")
def command(
    *,
    first: Path,
    second: Path | None,
    out: Path | None,
    key: bytes | None,
    as_json: bool,
    limits: Limits,
) -> None:
    """Decode Bob's transcript again, offline.

    Given Alice's or James's too, in either order, count the symbols that were changed.
    """
    from weldon.processes.progress import Progress
    from weldon.simulation.replay import Recording, replay
    from weldon_bob.store import Folder
    from weldon_common.files.transcript import Role
    from weldon_common.text import cause

    with contextlib.ExitStack() as stack:
        recordings = []
        for path in filter(None, (first, second)):
            try:
                recordings.append(Recording(str(path), stack.enter_context(path.open("rb"))))
            except OSError as error:
                raise UsageError(f"cannot read {path}: {cause(error)}") from None
        recordings.sort(key=lambda recording: recording.role != Role.BOB)
        store = Folder(out) if out else None
        try:
            report, changed = replay(
                *recordings, key=key, store=store, limits=limits, observer=Progress()
            )
        except OSError as error:
            raise WeldonError(f"the replay failed: {cause(error)}") from None
    if as_json:
        show_report(json.dumps({**report.to_json(), "corrupted_by_frame": changed or None}))
    else:
        show_report(str(report))
    sys.exit(0 if report.delivered else 1)
