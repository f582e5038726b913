"""`weldon check`."""

import dataclasses
import json
from typing import TYPE_CHECKING

import click

from weldon.cli import _service_options as shared
from weldon.cli._options import SECONDS, option
from weldon_common.errors import WeldonError
from weldon_common.network.limits import Limits
from weldon_common.text import without_secrets

if TYPE_CHECKING:
    import ssl

#: Of the JSON. Fields may be added without changing it.
VERSION = 1


@click.command()
@option("--via", required=True, metavar="ws://JAMES", help="Where James listens.")
@option("--bob", required=True, metavar="ws://BOB", help="Where Bob listens.")
@shared.key_option
@shared.authority_option
@option("--connect-timeout", type=SECONDS, default="5", help="How long to try a peer that is down.")
@option("--idle-timeout", type=SECONDS, default="120", help="How long a peer may be silent.")
@shared.json_option
def command(
    *,
    via: str,
    bob: str,
    key: bytes | None,
    authority: "ssl.SSLContext | None",
    connect_timeout: float,
    idle_timeout: float,
    as_json: bool,
) -> None:
    """Test a running James and Bob, by sending them files in several ways.

    Bob is left with seven small files named check-*.bin. The status is 0 if all is well.
    """
    from weldon.processes import running
    from weldon.processes.service_check import Checked, ServiceCheck
    from weldon_common.network.address import parse_url
    from weldon_common.text import printable

    limits = Limits(connect=connect_timeout, idle=idle_timeout)
    check = ServiceCheck(parse_url(via), parse_url(bob), key, authority, limits)

    async def run() -> list[Checked]:
        results = []
        async for each in check.run():
            results.append(each)
            if not as_json:
                click.echo(f"{each.outcome:<9}{each.name:<18}{printable(each.detail)}")
        return results

    try:
        results = running.run(run())
    except running.Stopped:
        raise WeldonError("the check was stopped") from None
    passed = all(each.outcome == "passed" for each in results)
    if as_json:
        checks = [dataclasses.asdict(each) for each in results]
        places = {"via": without_secrets(check.via), "bob": without_secrets(check.bob)}
        facts = {"version": VERSION, "passed": passed, **places}
        click.echo(json.dumps({**facts, "checks": checks}, indent=2))
    elif passed:
        click.echo("All is well.")
    running.leave(0 if passed else 1)
