"""`weldon plan`: what a plan guarantees, beside the bounds."""

import dataclasses
import json
from typing import TYPE_CHECKING, Any

import click

from weldon.cli._options import SIZE, plan_options

if TYPE_CHECKING:
    from weldon_common.code.planner import Request

#: Of the JSON that this command prints.
FORMAT_VERSION = 1

_CAUSES = {
    "estimation": "noise estimates, and luck in the samples",
    "syndrome_code": "syndromes longer than the entropy",
    "headers": "stage headers",
    "tail": "whole blocks, repetition and rounding",
    "termination": "the termination code",
}


@click.command()
@plan_options
@click.option("--size", type=SIZE, help="Plan for a file of this size, such as 300kB.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(request: "Request", size: int | None, as_json: bool) -> None:
    """Show what a plan guarantees, beside the bounds.

    With neither --n nor --size, the frame is 2^20 symbols.
    """
    facts = _facts(request, size)
    click.echo(json.dumps(facts) if as_json else _text(facts))


def _facts(request: "Request", size: int | None) -> dict[str, Any]:
    from weldon_alice.sender import make_hello
    from weldon_common.code import bounds
    from weldon_common.code.planner import explain, plan_frame

    if size is None:
        plan, frames = plan_frame(request), 1
    else:
        hello = make_hello(request, size)
        plan, frames = hello.plan, hello.frames
        # A plan fitted to a file is explained by the best plan of the same shape.
        request = dataclasses.replace(request, n=plan.n, kappa=1 / plan.blocks)
    gap = explain(request)
    gap["tail"] += plan_frame(request).rate - plan.rate
    names = "q rho n k rate block blocks budget message_bytes feedback_rate failure list_bound"
    facts = {name: getattr(plan, name) for name in names.split()}
    return {
        "version": FORMAT_VERSION,
        **facts,
        "frames": frames,
        "full_feedback": plan.full_feedback,
        "samples": plan.samples,
        "capacity": bounds.capacity(plan.q, plan.rho),
        "gilbert_varshamov": bounds.gilbert_varshamov(plan.q, plan.rho),
        "zyablov": bounds.zyablov(plan.q, plan.rho),
        "gap": gap,
    }


def _text(facts: dict[str, Any]) -> str:
    full = facts["full_feedback"]
    feedback = "full" if full else "{feedback_rate:.2%}: {samples:,} samples and a seed a block"
    basis = "proven" if full else "sampling and list radius proven, LDPC failure rates measured"
    rows = {
        "Channel": "q = {q}, rho = {rho:g}: James may change {budget:,} symbols a frame",
        "Frame": "n = {n:,} in {blocks:,} blocks of {block:,}"
        + (", {frames:,} times" if facts["frames"] > 1 else ""),
        "Feedback": feedback,
        "Message": "k = {k:,} symbols ({message_bytes:,} bytes)",
        "Failure": ("none" if full else "at most {failure:g} a frame") + f" ({basis})",
        "List": "at most {list_bound:,} messages, and usually one",
    }
    lines = [f"{name:<10}{row.format(**facts)}" for name, row in rows.items()]
    rates = {
        "rate": "guaranteed rate",
        "capacity": "capacity",
        "gilbert_varshamov": "Gilbert-Varshamov: unique decoding, no feedback",
        "zyablov": "Zyablov: efficient list decoding, no feedback",
    }
    lines += ["", *(f"{facts[key]:.4f}  {label}" for key, label in rates.items())]
    lines += ["", "The gap to capacity:"]
    lines += [f"{facts['gap'][key]:.4f}  {label}" for key, label in _CAUSES.items()]
    return "\n".join(lines)
