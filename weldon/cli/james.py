"""`weldon james`."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from weldon.cli import _service_options as shared
from weldon.cli._jammer_options import jammer_options
from weldon.cli._options import FRACTION, WHOLE, option
from weldon_common.errors import UsageError
from weldon_common.network.limits import Limits

if TYPE_CHECKING:
    import ssl

    from weldon_james.loading import JammerFactory


@click.command()
@shared.listen_option(8766)
@option("--bob", required=True, metavar="ws://HOST:PORT", help="Where Bob listens.")
@jammer_options
@option(
    "--rho",
    type=FRACTION,
    help="The fraction of each frame that he may change.  [default: the plan's]",
)
@option("--seed", type=WHOLE, help="Seed for the jammer's generator.")
@option("--once", is_flag=True, help="Exit after one transfer, with status 0 if it was relayed.")
@option("--control", is_flag=True, help="Let any dashboard that connects set jammer and budget.")
@shared.log_option(default="text")
@shared.record_option
@shared.certificate_options
@shared.authority_option
@shared.limit_options("frame", "message", "transfers", "idle", "connect", "hosts")
def command(
    *,
    listen: str,
    bob: str,
    jammer: "JammerFactory",
    rho: float | None,
    seed: int | None,
    once: bool,
    control: bool,
    log_format: str,
    record: Path | None,
    tls_cert: Path | None,
    tls_key: Path | None,
    authority: "ssl.SSLContext | None",
    limits: Limits,
) -> None:
    """Stand between Alice and Bob, and change symbols with a jammer."""
    from weldon.processes import running
    from weldon.processes.logs import Log
    from weldon_common.code.channel import budget_for
    from weldon_common.network import events
    from weldon_common.network.wire import Hello
    from weldon_james.channel import JammedChannel
    from weldon_james.service import James

    if rho is not None and rho > 1:
        raise UsageError(f"James's --rho must be from 0 to 1, not {rho:g}")

    def channel_for(hello: Hello) -> JammedChannel:
        budget = None if rho is None else budget_for(rho, hello.plan.n)
        return JammedChannel(hello.plan, jammer(), frames=hello.frames, budget=budget, seed=seed)

    first = running.Once() if once else None
    log = Log.of_process("james", as_json=log_format == "json")
    make: Callable[..., James] = functools.partial(James, listen, bob, channel_for)
    if control:
        from weldon.dashboard.at_james import ControlledJames

        make = functools.partial(ControlledJames, listen, bob, jammer, rho=rho, seed=seed)
    james = make(
        observer=events.each(log, first),
        limits=limits,
        tls=shared.serving_tls(tls_cert, tls_key),
        bob_tls=authority,
        record=record,
    )
    running.serve(james, first, lambda event: log.write(event, url=james.url, jammer=jammer.label))
