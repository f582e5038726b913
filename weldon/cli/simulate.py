"""`weldon simulate`: frames against a jammer, in one process and without sockets."""

import json
import sys
from typing import TYPE_CHECKING, Any

import click

from weldon.cli._jammer_options import budget_options, james_budget_for, jammer_options
from weldon.cli._options import COUNT, WHOLE, plan_options, size_option
from weldon.cli._streams import printing_aside

if TYPE_CHECKING:
    from weldon_common.code.planner import Request
    from weldon_james.loading import JammerFactory

_LOST_SHOWN = 10


@click.command(context_settings={"show_default": True})
@plan_options
@jammer_options
@budget_options
@size_option
@click.option(
    "--trials", type=COUNT, default="10", help="Frames or transfers, each with a random message."
)
@click.option("--seed", type=WHOLE, help="Decides every trial.  [default: random]")
@click.option("--first-trial", type=WHOLE, default=0, help="The number to start from.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(
    request: "Request",
    jammer: "JammerFactory",
    james_rho: float | None,
    james_budget: int | None,
    size: int | None,
    trials: int,
    seed: int | None,
    first_trial: int,
    as_json: bool,
) -> None:
    """Send frames past a jammer in memory, and count those that reach Bob's list.

    The same seed replays a run exactly, here or in the arena. The exit status is 1 if a frame was
    lost.
    """
    from weldon.simulation.series import plan_for, run_series

    plan = plan_for(request, size)
    budget = james_budget_for(plan, james_rho, james_budget)
    numbers = range(first_trial, first_trial + trials)
    with printing_aside():
        report = run_series(plan, jammer, budget, seed, numbers)
    click.echo(json.dumps(report, indent=2) if as_json else _text(report, plan.full_feedback))
    if report["lost"]:
        sys.exit(1)


def _text(report: dict[str, Any], full_feedback: bool) -> str:
    from weldon_common.code.bounds import capacity
    from weldon_common.text import counted, percent_text, printable, rate_text

    q, rho, budget, lost = report["q"], report["rho"], report["budget"], report["lost"]
    feedback = "full" if full_feedback else rate_text(report["feedback_rate"], 4)
    corrupted = counted(report["max_corrupted"], "symbol")
    lines = {
        "Plan": f"q = {q}, rho = {rho:g}, n = {report['n']:,}, feedback {feedback}",
        "Rate": f"{rate_text(report['rate'], 4)} (capacity {rate_text(capacity(q, rho), 4)})",
        "Jammer": f"{printable(report['jammer'])}, seed {report['seed']}",
        "Delivered": f"{report['delivered']} of {report['trials']}",
        "Corrupted": f"at most {corrupted}; the plan allows {budget:,}",
        "Stages": f"at most {report['max_stages']}",
        "List": f"at most {report['max_list']}",
        "List sizes": ", ".join(
            f"{size} in {counted(count, 'trial')}" for size, count in report["list_sizes"].items()
        ),
    }
    if report["adaptive"]:
        bound = report["symbols_bound"]
        lines |= {
            "Plan": f"q = {q}, adaptive, {counted(report['k'], 'symbol')} of message, "
            f"feedback {feedback}",
            "Rate": f"{rate_text(report['mean_rate'], 4)} on average "
            f"(capacity {rate_text(report['capacity'], 4)} at the noise that came)",
            "Corrupted": f"{percent_text(report['noise'])} of all symbols",
            "Length": f"{report['mean_symbols']:,.0f} symbols on average"
            + ("" if bound is None else f"; the plan's bound is {bound:,.0f}"),
            "Repairs": f"{report['mean_repairs']:.3g} on average",
            "Feedback": f"at most {rate_text(report['max_feedback_rate'], 4)}",
        }
    if report["min_slack"] is not None:
        lines["Slack"] = f"at least {counted(report['min_slack'], 'symbol')}"
    if report["clipped"]:
        lines["Clipped"] = (
            f"{counted(report['clipped'], 'change')} beyond the jammer's budget, in all"
        )
    if lost:
        more = ", ..." if len(lost) > _LOST_SHOWN else ""
        lines["Lost trials"] = ", ".join(map(str, lost[:_LOST_SHOWN])) + more
    return "\n".join(f"{name:13}{value}" for name, value in lines.items())
