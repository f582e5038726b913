"""Guaranteed rates with their losses, real frames at each, and the plot of rate against ρ.

Each setting is planned for failure 1e-5, and meets each jammer once, at the full budget. Bob's
slowest decode is given as a multiple of his time under the first jammer.

    python benchmarks/rates.py table [--row 0] [--jammer uniform]
    python benchmarks/rates.py plot docs/rates.png
"""

import math
import time
from pathlib import Path

import click
import numpy as np

from weldon.simulation.trial import Trial, run_trial
from weldon_bob.fixed import decode
from weldon_common.code import bounds
from weldon_common.code.plan import Plan
from weldon_common.code.planner import Request, explain, plan_frame, plan_segment
from weldon_common.errors import PlanError
from weldon_james.jammers import ADAPTIVE as ADAPTIVE_ONLY
from weldon_james.jammers import BUILT_IN
from weldon_james.loading import load_jammer

#: Rows of q, ρ, log2 n and feedback.
SETTINGS = [
    (2, 0.1, 20, None),
    (2, 0.3, 22, None),
    (2, 0.35, 22, None),
    (2, 0.4, 24, None),
    (2, 0.43, 26, None),
    (2, 0.45, 26, None),
    (3, 0.5, 22, None),
    (256, 0.6, 20, None),
    (256, 0.9, 22, None),
    (2, 0.1, 28, 0.01),
    (2, 0.1, 26, 0.01),
    (2, 0.1, 23, 0.05),
    (2, 0.2, 26, 0.01),
    (2, 0.3, 26, 0.05),
    (256, 0.3, 24, 0.01),
    (256, 0.6, 24, 0.05),
]
#: `uniform` comes first, since the others' times are set against his.
JAMMERS = (
    "uniform",
    *(name for name in BUILT_IN if name not in (*ADAPTIVE_ONLY, "none", "uniform", "decoy")),
    "decoy plant=words",
    "decoy plant=ghosts",
)
#: For each alphabet, the log2 n and feedback of each curve.
CURVES = {2: [(26, None), (26, 0.05), (20, 0.05), (15, 0)], 256: [(22, None), (24, 0.05), (14, 0)]}
#: The bytes and the feedback of the adaptive transfers.
ADAPTIVE = 300_000, 0.05


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.option("--row", "rows", type=click.IntRange(0, len(SETTINGS) - 1), multiple=True)
@click.option("--jammer", "jammers", multiple=True, default=JAMMERS, show_default=True)
def table(rows: tuple[int, ...], jammers: tuple[str, ...]) -> None:
    """Print a Markdown table."""
    causes = ["estimation", "syndrome_code", "headers", "tail", "termination"]
    names = [cause.replace("_", " ") for cause in causes]
    columns = ["q", "ρ", "n", "feedback", "capacity", "rate", *names, "delivered", "slowest decode"]
    click.echo(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
    for q, rho, power, feedback in [SETTINGS[row] for row in rows] or SETTINGS:
        request = Request(q, rho, feedback, 1 << power)
        plan, gap = plan_frame(request), explain(request)
        _play(plan_frame(Request(q, rho / 4, feedback and 0.2, 1 << 18)), "uniform")  # Warms up.
        delivered, seconds = zip(*(_play(plan, label) for label in jammers), strict=True)
        slowest = jammers[seconds.index(max(seconds))]
        cells = [
            *(str(q), str(rho), f"2^{power}", feedback_text(feedback)),
            *(f"{bounds.capacity(q, rho):.4f}", f"**{math.floor(1e4 * plan.rate) / 1e4:.4f}**"),
            *(f"{gap[cause]:.3f}" for cause in causes),
            f"{sum(delivered)}/{len(jammers)}",
            f"{max(seconds) / seconds[0]:.1f} × {seconds[0]:.2f} s, `{slowest.split()[0]}`",
        ]
        click.echo(f"| {' | '.join(cells)} |")


def _play(plan: Plan, label: str) -> tuple[bool, float]:
    """Whether a frame arrives, and Bob's processor time for it."""
    name, *options = label.split()
    jammer = load_jammer(name, dict(option.split("=") for option in options))
    trial = Trial(plan, jammer, plan.budget, 0, 0)
    sent, began = trial.send()[0], time.process_time()
    candidates = decode(plan, sent.received, sent.seeds)
    return trial.message in [each.message for each in candidates], time.process_time() - began


@main.command()
@click.argument("path", type=click.Path(dir_okay=False, path_type=Path))
def plot(path: Path) -> None:
    """Draw the guaranteed rates beside the bounds."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4.4), layout="constrained")
    for axes, (q, curves) in zip(figure.subplots(1, 2), CURVES.items(), strict=True):
        fine = np.linspace(0, 1 - 1 / q, 200)
        axes.plot(fine, [bounds.capacity(q, rho) for rho in fine], "k", label="capacity")
        for power, feedback in curves:
            points = _curve(q, 1 << power, feedback)
            label = f"fixed, n = $2^{{{power}}}$, feedback: {feedback_text(feedback)}"
            axes.plot(*zip(*points, strict=True), ".-", label=label)
        label = f"adaptive, {ADAPTIVE[0] // 1000} kB, feedback: {ADAPTIVE[1]:.0%} (measured)"
        axes.plot(*zip(*_adaptive_curve(q), strict=True), "o-", fillstyle="none", label=label)
        others = {"Gilbert-Varshamov": bounds.gilbert_varshamov, "Zyablov": bounds.zyablov}
        for (label, bound), style in zip(others.items(), ("--", ":"), strict=True):
            axes.plot(fine, [bound(q, rho) for rho in fine], style, color="gray", label=label)
        if q == 256:
            axes.plot([0, 0.5], [1, 0], "-.", color="gray", label="Reed-Solomon, 1 − 2ρ")
        axes.set(title=f"q = {q}", xlabel="ρ", ylabel="rate")
        axes.set(xlim=(0, 1 - 1 / q), ylim=(0, 1))
        axes.grid(alpha=0.25)
        axes.legend(fontsize=9)
    figure.savefig(path, dpi=130)


def _curve(q: int, n: int, feedback: float | None) -> list[tuple[float, float]]:
    """Points of (ρ, rate), as far as a plan exists."""
    step, points = 0.05 if q == 2 else 0.1, []
    for index in range(math.ceil((1 - 1 / q) / step)):
        rho = round(index * step, 3)
        try:
            points.append((rho, plan_frame(Request(q, rho, feedback, n)).rate))
        except PlanError:
            break
    return points


def _adaptive_curve(q: int) -> list[tuple[float, float]]:
    """One transfer under uniform noise at each point, with no hint, for as long as they arrive."""
    size, feedback = ADAPTIVE
    plan, points = plan_segment(Request(q, feedback=feedback, adaptive=True), size), []
    for rho in np.arange(8) * (0.05 if q == 2 else 0.1):
        outcome = run_trial(Trial(plan, load_jammer("uniform"), int(rho * plan.n), 0, 0))
        if not outcome.delivered:
            break
        points.append((rho, plan.k / outcome.symbols))
    return points


def feedback_text(feedback: float | None) -> str:
    return "full" if feedback is None else f"{feedback:.0%}" if feedback else "none"


if __name__ == "__main__":
    main()
