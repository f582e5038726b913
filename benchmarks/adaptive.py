"""Adaptive transfers, with no hint of the noise: their rates, their losses and their cost.

python benchmarks/adaptive.py rates [--trials 20] [--row 3] [--jammer optimal]
python benchmarks/adaptive.py losses [--trials 10000]
python benchmarks/adaptive.py heavy
python benchmarks/adaptive.py stream [--lines 1000]
python benchmarks/adaptive.py time
"""

import collections
import functools
import io
import itertools
import math
import os
import statistics
import sys

import click
import numpy as np
from _timing import transfer_seconds

import weldon
from weldon.simulation.trial import AdaptiveSummary, Trial, run_trial
from weldon_alice.encoder import Encoder
from weldon_alice.envelopes import make_hello
from weldon_bob.adaptive import AdaptiveDecoder
from weldon_common.code.channel import budget_for
from weldon_common.code.plan import AdaptivePlan
from weldon_common.code.planner import Request, plan_segment
from weldon_james.jammers import BLIND, BUILT_IN
from weldon_james.loading import load_jammer

#: q, the share of the symbols that James may change, the file's bytes, and the feedback.
ROWS = [
    (2, 0, 10**6, 0.05),
    (2, 0.02, 10**6, 0.01),
    (2, 0.1, 10**4, 0.05),
    (2, 0.1, 10**5, 0.05),
    (2, 0.1, 10**6, 0.05),
    (2, 0.1, 10**6, 0.01),
    (2, 0.1, 4 * 10**6, 0.01),
    (2, 0.2, 10**6, 0.01),
    (256, 0.3, 10**6, 0.01),
    (2, 0.1, 10**5, None),
    (2, 0.1, 100, 0.05),
    (2, 0, 1000, 0.05),
    (2, 0.1, 1000, 0.05),
    (256, 0.1, 1000, 0.05),
]


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.option("--trials", default=20, help="For each jammer. The 4 MB row has a quarter as many.")
@click.option("--row", "rows", type=click.IntRange(0, len(ROWS) - 1), multiple=True)
@click.option("--jammer", "jammers", multiple=True, help="[default: all the built-in ones]")
def rates(trials: int, rows: tuple[int, ...], jammers: tuple[str, ...]) -> None:
    """Each jammer's mean rate, in the file's own bits, beside the noise that he really made."""
    click.echo("| q | p | file | feedback | jammer | noise | rate | bound | capacity | repairs |")
    click.echo("|---" * 10 + "|")
    for q, share, size, feedback in [ROWS[row] for row in rows] or ROWS:
        plan = make_hello(Request(q, feedback=feedback, adaptive=True), size).plan
        numbers, length = (
            range(max(1, trials // (4 if size > 10**6 else 1))),
            8 * size / math.log2(q),
        )
        for name in jammers or (BUILT_IN if share else ["none"]):
            trial = functools.partial(Trial, plan, load_jammer(name), budget_for(share, plan.n), 0)
            outcomes = [run_trial(trial(number)) for number in numbers]
            found = AdaptiveSummary.of(plan, outcomes)
            if not all(each.delivered for each in outcomes):
                sys.exit(f"{name} made Alice give up.")
            if found.max_feedback_rate > (feedback or math.inf):
                sys.exit(f"{name} pushed the feedback over its ceiling.")
            setting = [q, share, f"{size:,}", f"{feedback:.0%}" if feedback else "full", name]
            bound = length / (found.symbols_bound or math.inf)
            figures = [found.noise, length / found.mean_symbols, bound, found.capacity]
            cells = [*setting, *(f"{each:.4f}" for each in figures), f"{found.mean_repairs:.2f}"]
            click.echo(f"| {' | '.join(map(str, cells))} |")


@main.command()
@click.option("--trials", default=10_000)
def losses(trials: int) -> None:
    """Send 1,000 bytes past each jammer in turn, and now and then past the first gear's price."""
    plans = [
        make_hello(Request(feedback=0.2, adaptive=True, margin=margin), 1000).plan
        for margin in (None, 1)
    ]
    jammers = [load_jammer(name) for name in BUILT_IN]
    settings = itertools.cycle(itertools.product(plans, jammers, (0.05, 0.1, 0.15)))
    totals: collections.Counter[str] = collections.Counter()
    for number, (plan, jammer, share) in zip(range(trials), settings, strict=False):
        # The other jammers can hold her at the price for millions of symbols, which takes minutes.
        heavy_noise = jammer.spec in BLIND and number % 37 == 0
        budget = budget_for(0.27 if heavy_noise else share, plan.n)
        outcome = run_trial(Trial(plan, jammer, budget, 0, number))
        totals.update(lost=not outcome.delivered, repairs=outcome.repairs)
        if (number + 1) % 1000 == 0:
            click.echo(f"{totals['lost']} of {number + 1:,} lost so far", err=True)
    click.echo(
        f"{totals['lost']} of {trials:,} were lost. There were {totals['repairs']:,} repairs."
    )
    sys.exit(totals["lost"] > 0)


@main.command()
@click.option("--size", default=10_000)
def heavy(size: int) -> None:
    """One transfer at each noise past the first gear's price, at q = 2 with 5% feedback."""
    plan = make_hello(Request(adaptive=True), size).plan
    click.echo("| noise | delivered | symbols | rate | capacity |\n" + "|---" * 5 + "|")
    for share in (0.25, 0.3, 0.35, 0.4, 0.5):
        outcome = run_trial(Trial(plan, load_jammer("uniform"), budget_for(share, plan.n), 0, 0))
        rate = 8 * size * outcome.delivered / outcome.symbols
        rates = f"{rate:.4f} | {weldon.bounds.capacity(2, share):.3f}"
        click.echo(f"| {share} | {outcome.delivered} | {outcome.symbols:,} | {rates} |")


@main.command()
@click.option("--lines", default=1000)
@click.option("--segment", default=10**6, help="The bytes that the plan is made for.")
def stream(lines: int, segment: int) -> None:
    """Lines of 116 bytes, and then one full segment, in a stream with an even noise of 0.1."""
    plan, rng = plan_segment(Request(adaptive=True, stream=True), segment), np.random.default_rng(0)
    assert isinstance(plan, AdaptivePlan)
    sizes = [116] * lines + [segment]
    encoder = Encoder(plan, ((rng.bytes(size), size == segment) for size in sizes))
    decoder, ends, spooled = AdaptiveDecoder(plan, io.BytesIO()), [0], 0
    while (block := encoder.next_block()) is not None:
        encoder.receive(decoder.receive(block ^ (rng.random(plan.block) < 0.1), rng.bytes))
        if decoder.last_whole == encoder.given and len(ends) <= lines:
            spooled = max(spooled, decoder.blocks.size)
            decoder.forget_before(ends[-1])
            ends.append(encoder.given)
    lengths, rest = np.diff(ends) * plan.block, (encoder.given - ends[-1]) * plan.block
    click.echo(f"A line took {lengths.mean():,.0f} symbols, and {lengths.max():,} at most.")
    click.echo(f"Bob kept {spooled:,} bytes at most. A segment got {8 * segment / rest:.3f}.")


@main.command("time")
@click.option("--runs", default=10)
def processor_time(runs: int) -> None:
    """The mean processor time of `transfer` at noise 0.1, over that with fixed frames."""
    click.echo("| q | file | feedback | fixed | adaptive | ratio |\n" + "|---" * 6 + "|")
    for q, size, feedback in (
        (2, 10**5, 0.05),
        (2, 10**6, 0.05),
        (256, 10**6, 0.05),
        (2, 10**6, 1),
    ):
        run = functools.partial(transfer_seconds, os.urandom(size), q=q, feedback=feedback)
        pairs = [(run(), run(adaptive=True)) for _ in range(1 + runs)][1:]
        fixed, adaptive = map(statistics.fmean, zip(*pairs, strict=True))
        cells = f"{fixed:.2f} s | {adaptive:.2f} s | {adaptive / fixed:.2f}"
        click.echo(f"| {q} | {size:,} | {feedback:.0%} | {cells} |")


if __name__ == "__main__":
    main()
