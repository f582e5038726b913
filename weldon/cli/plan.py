"""`weldon plan`: what a plan guarantees, beside the bounds."""

import json
from typing import TYPE_CHECKING

import click

from weldon.cli._options import SIZE, plan_options

if TYPE_CHECKING:
    from weldon_common.code.planner import Request

#: Of the JSON that this command prints.
FORMAT_VERSION = 1


@click.command()
@plan_options
@click.option("--size", type=SIZE, help="Plan for a file of this size, such as 300kB.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(request: "Request", size: int | None, as_json: bool) -> None:
    """Show what a plan guarantees, beside the bounds.

    With neither --n nor --size, the frame is 2^20 symbols, and an adaptive transfer 100 kB.
    """
    from weldon.cli import _plan_facts as plan_facts
    from weldon.processes.progress import status
    from weldon_alice.envelopes import make_hello
    from weldon_common.code.plan import AdaptivePlan
    from weldon_common.code.planner import plan_frame, warning

    with status("Planning"):
        hello = None if size is None else make_hello(request, size)
        plan = hello.plan if hello else plan_frame(request)
        if isinstance(plan, AdaptivePlan):
            facts = plan_facts.adaptive_facts(plan, request, size)
        else:
            facts = plan_facts.fixed_facts(plan, request, size, hello.frames if hello else 1)
    facts = {
        "version": FORMAT_VERSION,
        **facts,
        "warning": warning(request, plan, hello.frames if hello else None),
    }
    click.echo(json.dumps(facts) if as_json else plan_facts.text(facts))
