"""Short frames and small files: their rates, and real transfers against every built-in jammer.

The slowest is given as a multiple of the processor time of a default transfer of 1 MB, in the
same run. It fails if one is lost, or takes more than three times as long as that.

    python benchmarks/short_messages.py frames [--row 0]
    python benchmarks/short_messages.py files
    python benchmarks/short_messages.py plot docs/lengths.png
"""

import contextlib
import functools
import math
import os
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import click
from rates import JAMMERS, feedback_text

import weldon

#: Rows of q, ρ, log2 n and feedback.
FRAMES = [
    (2, 0.1, 12, 0.05),
    (2, 0.1, 15, 0),
    (2, 0.1, 17, 0.05),
    (2, 0.1, 18, 0.05),
    (2, 0.1, 19, 0.05),
    (2, 0.1, 20, 0.05),
    (2, 0.1, 20, 0.01),
    (2, 0.1, 22, 0.01),
    (2, 0.05, 18, 0.05),
    (2, 0.02, 18, 0.02),
    (2, 0.15, 19, 0.05),
    (2, 0.2, 17, 0.05),
    (256, 0.1, 14, 0.05),
    (256, 0.1, 17, 0.05),
    (256, 0.3, 17, 0.05),
    (256, 0.3, 20, 0.01),
]
SIZES = (100, 1000, 10_000)
MOST_TIMES = 3


@click.group(help=__doc__)
def main() -> None:
    pass


def _timed(job: Callable[[], object]) -> tuple[bool, float]:
    began = time.process_time()
    return bool(job()), time.process_time() - began


def _report(rows: Iterable[tuple[list[str], Callable[..., object]]]) -> None:
    """Each row has its first cells, and a function that says whether a jammer was beaten."""
    data, failed = os.urandom(1_000_000), False
    usual = min(_timed(lambda: weldon.transfer(data).data)[1] for _ in range(3))
    for cells, beats in rows:
        beats("uniform", {})  # Loads the kernels.
        results = {}
        for label in JAMMERS:
            name, *options = label.split()
            options = dict(option.split("=") for option in options)
            results[label] = _timed(functools.partial(beats, name, options))
        slowest = max(results, key=lambda label: results[label][1])
        delivered, times = sum(won for won, _ in results.values()), results[slowest][1] / usual
        failed |= delivered < len(JAMMERS) or times > MOST_TIMES
        cells += [f"{delivered}/{len(JAMMERS)}", f"{times:.2f}, `{slowest.split()[0]}`"]
        click.echo(f"| {' | '.join(cells)} |")
    click.echo(f"A default transfer of 1 MB took {usual:.2f} s.")
    sys.exit(failed)


def _rate(rate: float) -> str:
    return f"**{math.floor(1e3 * rate) / 1e3:.3f}**"


@main.command()
@click.option("--row", "rows", type=click.IntRange(0, len(FRAMES) - 1), multiple=True)
def frames(rows: tuple[int, ...]) -> None:
    """Print the rows of a Markdown table."""

    def row(q: int, rho: float, power: int, feedback: float) -> tuple[list[str], Callable]:
        plan = weldon.plan(q=q, rho=rho, feedback=feedback, n=1 << power)
        cells = [str(q), str(rho), f"2^{power}", feedback_text(feedback), _rate(plan.rate)]
        cells += [f"{weldon.bounds.zyablov(q, rho):.3f}", "yes" if plan.failure else "no"]

        def beats(name: str, options: dict[str, str]) -> int:
            return weldon.simulate(plan, name, jammer_options=options, trials=1, seed=0).delivered

        return cells, beats

    _report(row(*each) for each in [FRAMES[at] for at in rows] or FRAMES)


@main.command()
def files() -> None:
    """The same for files in fixed frames, at the defaults."""

    def row(data: bytes) -> tuple[list[str], Callable]:
        def beats(name: str, options: dict[str, str]) -> bool:
            return data in weldon.transfer(data, jammer=name, jammer_options=options).files

        return [f"{len(data):,} bytes", _rate(weldon.transfer(data).report.rate)], beats

    _report(row(os.urandom(size)) for size in SIZES)


@main.command()
@click.argument("path", type=click.Path(dir_okay=False, path_type=Path))
def plot(path: Path) -> None:
    """Draw the guaranteed rate against n."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4.2), layout="constrained")
    for axes, q in zip(figure.subplots(1, 2), (2, 256), strict=True):
        for feedback in (None, 0.05, 0.01, 0):
            points = []
            for n in (1 << power for power in range(10, 27, 1 if feedback is not None else 2)):
                with contextlib.suppress(weldon.PlanError):
                    points.append((n, weldon.plan(q=q, feedback=feedback, n=n).rate))
            style = ".-" if feedback != 0 else "k.--"
            axes.plot(
                *zip(*points, strict=True), style, label=f"feedback: {feedback_text(feedback)}"
            )
        axes.axhline(weldon.bounds.capacity(q, 0.1), color="k", label="capacity")
        axes.axhline(weldon.bounds.zyablov(q, 0.1), color="gray", linestyle=":", label="Zyablov")
        axes.set(title=f"q = {q}, ρ = 0.1", xlabel="n", ylabel="rate", ylim=(0, None))
        axes.set_xscale("log", base=2)
        axes.grid(alpha=0.25)
        axes.legend(fontsize=9)
    figure.savefig(path, dpi=120)


if __name__ == "__main__":
    main()
