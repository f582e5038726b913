"""`weldon check-proxy`: a trial run for a proxy written in any language."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from weldon.cli._options import SECONDS, plan_options
from weldon_common.errors import UsageError, WeldonError

if TYPE_CHECKING:
    from weldon.processes.proxy_check import Finding
    from weldon_common.code.planner import Request


@click.command(context_settings={"allow_interspersed_args": False, "show_default": True})
@click.argument("proxy", nargs=-1, metavar="[--] COMMAND...")
@plan_options
@click.option("--file", type=click.Path(path_type=Path), help="What to send.  [default: a sample]")
@click.option("--via", metavar="ws://PROXY", help="Check a running proxy instead of a COMMAND.")
@click.option("--listen", metavar="HOST:PORT", help="Where Bob listens. Needed with --via.")
@click.option(
    "--timeout", type=SECONDS, default="30", help="How long the proxy may take to start, or idle."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(
    proxy: tuple[str, ...],
    request: "Request",
    file: Path | None,
    via: str | None,
    listen: str | None,
    timeout: float,
    as_json: bool,
) -> None:
    """Send a file through a proxy, and say if it obeys the wire, what it spent and if it won.

    In COMMAND, {listen} (or {host} and {port}) stands for where the proxy must listen, and {bob}
    for Bob's URL. They are also in the variables WELDON_LISTEN and WELDON_BOB.

    \b
        weldon check-proxy --feedback full -- node proxy.js --listen {listen} --bob {bob}

    The exit status is 0 if it kept to the wire and the budget, and the file was delivered.
    """
    from weldon.processes import running
    from weldon.processes.demo import sample_file
    from weldon.processes.proxy_check import check_proxy
    from weldon_alice.envelopes import make_hello
    from weldon_alice.source import open_file
    from weldon_common.network.address import parse_url
    from weldon_common.network.limits import Limits

    if bool(proxy) == bool(via):
        raise UsageError("give either the COMMAND that starts the proxy, or --via and --listen")
    if via and not listen:
        raise UsageError("--via needs --listen, the address at which the proxy expects Bob")
    via = parse_url(via) if via else None
    with open_file(file or sample_file()) as source:
        make_hello(
            request, source.size
        )  # A request that has no plan fails before the proxy starts.
        check = check_proxy(
            source,
            request,
            command=proxy,
            via=via,
            listen=listen or "127.0.0.1:0",
            limits=Limits(connect=timeout, idle=timeout),
        )
        try:
            finding = running.run(check)
        except running.Stopped:
            raise WeldonError("the check was stopped") from None
    click.echo(json.dumps(_facts(finding), indent=2) if as_json else _text(finding))
    sys.exit(0 if finding.report and finding.report.delivered and not finding.excess else 1)


def _facts(finding: "Finding") -> dict[str, object]:
    report = finding.report
    return {
        "version": 1,
        "obeys_wire": not finding.fault,
        "fault": finding.fault,
        "spent": finding.spent,
        "budget": report and report.plan.budget,
        "excess": finding.excess,
        "delivered": bool(report and report.delivered),
        "list_size": report and report.list_size,
        "won": finding.won,
    }


def _text(finding: "Finding") -> str:
    from weldon_common.text import counted

    if (report := finding.report) is None:
        return f"Wire    broken: {finding.fault}\nResult  none; this is no win for either side"
    spent = f"{max(finding.spent):,} of {counted(report.plan.budget, 'symbol')}"
    if report.frames > 1:
        spent += (
            f" in the worst of {report.frames} {'windows' if report.plan.adaptive else 'frames'}"
        )
    if finding.excess:
        spent += f", which is {finding.excess:,} over the budget"
    if report.delivered:
        result = f"the proxy lost: the file is in Bob's list of {report.list_size}"
    elif finding.won:
        result = "the proxy won: the file is not in Bob's list"
    else:
        result = "the file was lost, but past the budget that is no win"
    return f"Wire    obeyed\nSpent   {spent}\nResult  {result}"
