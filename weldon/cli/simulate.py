"""`weldon simulate`: frames against a jammer, in one process and without sockets."""

import json
import secrets
import sys
from contextlib import redirect_stdout
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from weldon.cli._jammer_options import budget_options, james_budget_for, jammer_options
from weldon.cli._options import COUNT, WHOLE, plan_options

if TYPE_CHECKING:
    from weldon_common.code.planner import Request
    from weldon_james.loading import JammerFactory

_LOST_SHOWN = 10


@click.command(context_settings={"show_default": True})
@plan_options
@jammer_options
@budget_options
@click.option("--trials", type=COUNT, default="10", help="Frames, each with a random message.")
@click.option("--seed", type=WHOLE, help="Decides every trial.  [default: random]")
@click.option("--first-trial", type=WHOLE, default=0, help="The number to start from.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(
    request: "Request",
    jammer: "JammerFactory",
    james_rho: float | None,
    james_budget: int | None,
    trials: int,
    seed: int | None,
    first_trial: int,
    as_json: bool,
) -> None:
    """Send frames past a jammer in memory, and count those that reach Bob's list.

    The same seed replays a run exactly, here or in the arena. The exit status is 1 if a frame was
    lost.
    """
    from tqdm import tqdm

    from weldon.simulation.trial import Summary, Trial, run_trial
    from weldon_common.code.planner import plan_frame

    plan = plan_frame(request)
    budget = james_budget_for(plan, james_rho, james_budget)
    seed = secrets.randbits(48) if seed is None else seed
    numbers = range(first_trial, first_trial + trials)
    with redirect_stdout(sys.stderr):  # What a plug-in prints is no result.
        outcomes = [
            run_trial(Trial(plan, jammer, budget, seed, number))
            for number in tqdm(numbers, unit="frame", leave=False, disable=None)
        ]
    facts = ("q", "rho", "n", "block", "k", "rate", "feedback_rate", "failure", "budget")
    report = {
        "version": 1,
        **{name: getattr(plan, name) for name in facts},
        "jammer": jammer.label,
        "james_budget": budget,
        "seed": seed,
        **asdict(Summary.of(outcomes)),
        "max_stages": max(each.stages for each in outcomes),
        "lost": [n for n, each in zip(numbers, outcomes, strict=True) if not each.delivered],
    }
    click.echo(json.dumps(report, indent=2) if as_json else _text(report, plan.full_feedback))
    if report["lost"]:
        sys.exit(1)


def _text(report: dict[str, Any], full_feedback: bool) -> str:
    from weldon_common.code.bounds import capacity
    from weldon_common.text import counted, printable, rate_text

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
