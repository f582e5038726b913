"""Guaranteed rates with their losses, real frames at each, and the plot of rate against ρ.

Each setting is planned for failure 1e-5, and meets every jammer of JAMMERS at the full budget.

    python benchmarks/rates.py table [--trials 3]
    python benchmarks/rates.py plot docs/rates.png
"""

import math
from pathlib import Path

import click
import numpy as np

from weldon.simulation.frame import run_frame
from weldon_common.code import bounds
from weldon_common.code.planner import Request, explain, plan_frame
from weldon_common.errors import PlanError
from weldon_james.channel import JammedChannel
from weldon_james.loading import load_jammer

#: Rows of q, ρ, log2 n and feedback.
SETTINGS = [
    (2, 0.05, 20, None),
    (2, 0.1, 20, None),
    (2, 0.2, 20, None),
    (2, 0.3, 20, None),
    (256, 0.6, 20, None),
    (2, 0.05, 20, 0.05),
    (2, 0.1, 23, 0.02),
    (2, 0.1, 23, 0.05),
    (2, 0.2, 23, 0.05),
    (2, 0.1, 26, 0.02),
    (3, 0.2, 22, 0.05),
    (256, 0.3, 22, 0.05),
    (256, 0.6, 22, 0.05),
]
JAMMERS = ("uniform", "head", "tail", "optimal")
#: For each alphabet, the log2 n and feedback of each curve.
CURVES = {
    2: [(20, None), (26, 0.05), (23, 0.05), (20, 0.05)],
    256: [(20, None), (22, 0.05), (18, 0.05)],
}


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.option("--trials", default=1, help="Frames for each setting and jammer.")
def table(trials: int) -> None:
    """Print a Markdown table."""
    causes = ["estimation", "syndrome_code", "headers", "tail", "termination"]
    names = [cause.replace("_", " ") for cause in causes]
    columns = ["q", "ρ", "n", "feedback", "capacity", "rate", *names, "delivered"]
    click.echo(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
    for q, rho, power, feedback in SETTINGS:
        request = Request(q, rho, feedback, 1 << power)
        plan, gap, delivered = plan_frame(request), explain(request), 0
        for seed, name in enumerate(JAMMERS * trials):
            message = np.random.default_rng(seed).bytes(plan.message_bytes)
            result = run_frame(plan, message, JammedChannel(plan, load_jammer(name)(), seed=seed))
            delivered += any(each.message == message for each in result.candidates)
        cells = [
            *(str(q), str(rho), f"2^{power}", _feedback(feedback)),
            *(f"{bounds.capacity(q, rho):.3f}", f"**{math.floor(1000 * plan.rate) / 1000:.3f}**"),
            *(f"{gap[cause]:.3f}" for cause in causes),
            f"{delivered}/{len(JAMMERS) * trials}",
        ]
        click.echo(f"| {' | '.join(cells)} |")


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
            label = f"Weldon, n = $2^{{{power}}}$, {_feedback(feedback)} feedback"
            axes.plot(*zip(*points, strict=True), ".-", label=label)
        others = {"Gilbert-Varshamov": bounds.gilbert_varshamov, "Zyablov": bounds.zyablov}
        for (label, bound), style in zip(others.items(), ("--", ":"), strict=True):
            axes.plot(fine, [bound(q, rho) for rho in fine], style, color="gray", label=label)
        if q == 256:
            axes.plot([0, 0.5], [1, 0], "-.", color="gray", label="Reed-Solomon, 1 − 2ρ")
        axes.set(title=f"q = {q}", xlabel="ρ", ylabel="guaranteed rate")
        axes.set(xlim=(0, 1 - 1 / q), ylim=(0, 1))
        axes.grid(alpha=0.25)
        axes.legend(fontsize=9)
    figure.savefig(path, dpi=130)


def _curve(q: int, n: int, feedback: float | None) -> list[tuple[float, float]]:
    """Points of (ρ, rate), as far as a plan exists."""
    step, points = 0.025 if q == 2 else 0.05, []
    for index in range(1, int((1 - 1 / q) / step)):
        rho = round(index * step, 3)
        try:
            points.append((rho, plan_frame(Request(q, rho, feedback, n)).rate))
        except PlanError:
            break
    return points


def _feedback(feedback: float | None) -> str:
    return "full" if feedback is None else f"{feedback:.0%}"


if __name__ == "__main__":
    main()
