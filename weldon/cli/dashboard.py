"""`weldon dashboard`."""

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING

import click

from weldon.cli import _service_options as shared
from weldon.cli._options import bounded, option
from weldon_common.spellings import parse_pause

if TYPE_CHECKING:
    import ssl


@click.command()
@shared.listen_option(8080)
@option("--alice", default="ws://127.0.0.1:8764", metavar="URL", help="`weldon alice --control`.")
@option(
    "--james",
    default="ws://127.0.0.1:8766",
    metavar="URL",
    help="`weldon james --control`, or any other proxy.",
)
@option("--bob", default="ws://127.0.0.1:8765", metavar="URL", help="`weldon bob --telemetry`.")
@option("--picture", type=shared.PATH, help="The picture to send.  [default: a sheep]")
@option(
    "--pace",
    type=bounded("seconds", parse_pause, 600),
    default=12,
    metavar="SECONDS",
    help="How long a frame takes at first. 0 is as fast as it can go.",
)
@option(
    "--allow-host",
    multiple=True,
    metavar="NAME",
    help="A name, besides localhost, by which browsers reach this page. May be repeated.",
)
@shared.log_option(default="text")
@shared.authority_option
def command(
    *,
    listen: str,
    alice: str,
    james: str,
    bob: str,
    picture: Path | None,
    pace: float,
    allow_host: tuple[str, ...],
    log_format: str,
    authority: "ssl.SSLContext | None",
) -> None:
    """Serve a page that starts transfers between running services, and shows them live.

    `weldon demo --web` starts the services too.
    """
    from weldon.dashboard import drawing
    from weldon.dashboard.director import Director
    from weldon.dashboard.picture import load
    from weldon.dashboard.server import Dashboard
    from weldon.processes import running
    from weldon.processes.logs import Log
    from weldon_common.network.address import bind

    pixels = load(picture) if picture else drawing.sheep()
    director = Director(
        alice=alice, james=james, bob=bob, pixels=pixels, seconds=pace, tls=authority
    )
    dashboard = Dashboard(bind(listen), director, allow_host)
    log = Log.of_process("dashboard", as_json=log_format == "json")

    async def serve() -> None:
        async with dashboard:
            log.write("listening", url=dashboard.url)
            await director.direct()

    with contextlib.suppress(running.Stopped):
        running.run(serve())
    log.write("stopped")
