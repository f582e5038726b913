"""What `weldon plan` says, as JSON values and as text."""

import math
from typing import Any

from weldon_alice.envelopes import sealed_size
from weldon_common.code import bounds
from weldon_common.code.plan import AdaptivePlan, Plan
from weldon_common.code.planner import Request, explain, plan_message
from weldon_common.text import counted, percent_text, rate_text

Facts = dict[str, Any]

_CAUSES = {
    "estimation": "noise estimates, and luck in the samples",
    "syndrome_code": "syndromes longer than the entropy",
    "headers": "stage headers",
    "tail": "whole blocks, repetition and rounding",
    "termination": "the termination code",
}
_BOUNDS = {
    "capacity": "capacity",
    "gilbert_varshamov": "Gilbert-Varshamov: unique decoding, no feedback",
    "zyablov": "Zyablov: efficient list decoding, no feedback",
}
_SHARED = "q rho n k rate block blocks budget message_bytes feedback_rate failure list_bound"
_SHARED += " full_feedback samples sketch_bytes adaptive"


def _shared(plan: Plan, size: int | None) -> Facts:
    return {
        **{name: getattr(plan, name) for name in _SHARED.split()},
        **{name: getattr(bounds, name)(plan.q, plan.rho) for name in _BOUNDS},
        "size": size,
    }


def fixed_facts(plan: Plan, request: Request, size: int | None, frames: int) -> Facts:
    gap = explain(request) if size is None else explain(request, *sealed_size(request, size))
    bits = frames * plan.n * math.log2(plan.q)
    file_rate = None if size is None else 8 * size / bits
    return {**_shared(plan, size), "frames": frames, "gap": gap, "file_rate": file_rate}


def adaptive_facts(plan: AdaptivePlan, request: Request, size: int | None) -> Facts:
    bound = plan.mean_symbols(plan.rho)
    # A bound says nothing where it is longer than Alice would go on.
    reaches = [(each.price - each.discount / plan.give_up) / plan.block for each in plan.promises]
    promises = [
        {**each._asdict(), "price": each.price / plan.block, "most_noise": reach}
        for number, (each, reach) in enumerate(zip(plan.promises, reaches, strict=True))
        if reach > max([0, *reaches[:number]])
    ]
    return {
        **_shared(plan, size),
        "segments": 1 if size is None else plan_message(request, *sealed_size(request, size))[1],
        "slot": plan.slot,
        "price": plan.price / plan.block,
        "discount": plan.discount if plan.bounded else None,
        "mean_symbols": bound if math.isfinite(bound) else None,
        "lists_a_slot": plan.lists_a_slot,
        "promises": promises,
        "most_noise": max((p["most_noise"] for p in promises if p["with_repairs"]), default=0),
        "try_bytes": plan.rateless.bits // 8 if plan.rateless else 0,
        "give_up": plan.give_up * plan.block,
        "outage": plan.outage * plan.block,
    }


def text(facts: Facts) -> str:
    rows = _adaptive_rows(facts) if facts["adaptive"] else _fixed_rows(facts)
    lines = [f"{name:<10}{row}" for name, row in rows.items()]
    own = "bound on the mean rate, at this rho" if facts["adaptive"] else "guaranteed rate"
    rates = {"rate": own, "file_rate": "the file's own, without its envelope", **_BOUNDS}
    shown = {label: facts[key] for key, label in rates.items() if facts.get(key) is not None}
    lines += ["", *(f"{rate_text(rate, 4)}  {label}" for label, rate in shown.items())]
    if "gap" in facts:
        lines += ["", "The gap to capacity:"]
        lines += [f"{facts['gap'][key]:.4f}  {label}" for key, label in _CAUSES.items()]
    return "\n".join(lines + ["", facts["warning"]] * bool(facts["warning"]))


def _feedback(facts: Facts) -> str:
    if facts["full_feedback"]:
        return "full"
    if not facts["samples"]:
        return "none"
    sketch = f", a sketch of {counted(facts['sketch_bytes'], 'byte')}" * bool(facts["sketch_bytes"])
    parts = f"{counted(facts['samples'], 'sample')}{sketch} and a seed a block"
    return f"{percent_text(facts['feedback_rate'])}: {parts}"


def _message(facts: Facts) -> str:
    envelope = "" if facts["size"] is None else ", with the envelope: the file's name and checksum"
    return (
        f"k = {counted(facts['k'], 'symbol')} ({counted(facts['message_bytes'], 'byte')}{envelope})"
    )


def _fixed_rows(facts: Facts) -> dict[str, str]:
    failure = f"at most {facts['failure']:g} a frame"
    failure += " (sampling and list radius proven, LDPC failure rates measured)"
    return {
        "Channel": f"q = {facts['q']}, rho = {facts['rho']:g}: "
        f"James may change {counted(facts['budget'], 'symbol')} a frame",
        "Frame": f"n = {facts['n']:,} in {counted(facts['blocks'], 'block')} of {facts['block']:,}"
        + f", {facts['frames']:,} times" * (facts["frames"] > 1),
        "Feedback": _feedback(facts),
        "Message": _message(facts),
        "Failure": failure if facts["failure"] else "none (proven)",
        "List": f"at most {counted(facts['list_bound'], 'message')}, and usually one",
    }


def _bound(promise: Facts) -> str:
    text = f"({promise['discount']:,.0f} + James's errors) / {promise['price']:.4f}"
    return text + ", and a bound of its own for each repair" * (not promise["with_repairs"])


def _adaptive_rows(facts: Facts) -> dict[str, str]:
    length = "no bound, with so thin a margin"
    if facts["discount"] is not None:
        length = f"at most {_bound(facts | {'with_repairs': True})} symbols a segment, on average"
        length += f": {facts['mean_symbols']:,.0f} at this rho" if facts["mean_symbols"] else ""
    higher = [each for each in facts["promises"] if each["price"] > facts["price"]]
    length += "".join(f"\n{'':<10}and at most {_bound(each)}" for each in higher)
    noise = "nothing is promised of any share of the symbols"
    if facts["most_noise"]:
        noise = f"under a share of {facts['most_noise']:.3f}, the mean length is proven to be "
        noise += "within her limit; more may or may not get through"
    tries = f"a payload of up to {counted(facts['try_bytes'], 'byte')} goes in one rateless word"
    return {
        "Channel": f"q = {facts['q']}, adaptive, with rho = {facts['rho']:g} as a hint",
        "Slot": f"{counted(facts['slot'], 'block')} of {facts['block']:,} symbols",
        "Feedback": _feedback(facts) + ", and a verdict a slot",
        "Segment": _message(facts) + f", {facts['segments']:,} times" * (facts["segments"] > 1),
        **({"Try": tries} if facts["try_bytes"] else {}),
        "Length": length,
        "Noise": noise,
        "Gives up": f"after {facts['give_up']:,} symbols on one segment"
        + f", or {facts['outage']:,} of heavier noise" * (facts["outage"] < facts["give_up"])
        + " (--give-up)",
        "List": f"grows by at most {facts['lists_a_slot']:.3g} a slot: "
        f"at most {facts['list_bound']:,} on average at this rho, and usually one",
    }
