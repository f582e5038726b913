"""`weldon plan`: what a plan guarantees, beside the bounds."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from weldon.cli._options import Setting, form_options, request_for, sweep_options
from weldon_common.errors import PlanError, UsageError

#: Of the JSON that this command prints.
FORMAT_VERSION = 1


@click.command()
@sweep_options("Plan for a file of this size, such as 300kB.")
@form_options
def command(settings: Sequence[Setting], form: str | None, plot: Path | None) -> None:
    """Show what a plan guarantees, beside the bounds.

    With neither --n nor --size, the frame is 2^20 symbols, and an adaptive transfer 100 kB. Repeat
    any option that takes a number to get a row for every combination; --json then prints one
    object a line.
    """
    from weldon.cli import _plan_facts as plan_facts

    alone = len(settings) == 1
    if alone and form != "csv" and not plot:
        facts = _facts(settings[0])
        click.echo(json.dumps(facts) if form else plan_facts.text(facts))
        return

    from weldon.arena.plot import check_can_plot
    from weldon.cli import _plan_sweep as sweep

    if plot:
        check_can_plot(plot)
    rows = []
    for setting in settings:
        try:
            rows.append(sweep.row_for(setting, _facts(setting)))
        except UsageError as error:
            if alone:
                raise
            rows.append(sweep.row_for(setting, {"version": FORMAT_VERSION}, str(error)))
        if form == "json":
            click.echo(json.dumps(rows[-1]))
    if form == "csv":
        click.echo(sweep.as_csv(rows), nl=False)
    elif not form:
        click.echo(plan_facts.text(rows[0]) if alone else sweep.as_table(rows))
    if all(row["reason"] for row in rows):
        raise PlanError("none of these settings has a plan")
    if plot:
        sweep.plot(rows, plot)


def _facts(setting: Setting) -> dict[str, Any]:
    from weldon.cli import _plan_facts as plan_facts
    from weldon.processes.progress import status
    from weldon_alice.envelopes import make_hello
    from weldon_common.code.plan import AdaptivePlan
    from weldon_common.code.planner import plan_frame, warning

    request, size = request_for(setting), setting["size"]
    with status("Planning"):
        hello = None if size is None else make_hello(request, size)
        plan = hello.plan if hello else plan_frame(request)
        if isinstance(plan, AdaptivePlan):
            facts = plan_facts.adaptive_facts(plan, request, size)
        else:
            facts = plan_facts.fixed_facts(plan, request, size, hello.frames if hello else 1)
    return {
        "version": FORMAT_VERSION,
        **facts,
        "warning": warning(request, plan, hello.frames if hello else None),
    }
