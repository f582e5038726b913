"""A campaign's results as a figure: for each plan, deliveries and the budgets that won."""

import importlib.util
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from weldon.arena.report import Row, by_plan
from weldon_common.errors import UsageError
from weldon_common.text import cause, printable, rate_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SUFFIXES = (".png", ".svg", ".pdf")


def check_can_plot(path: Path) -> None:
    """Fail now rather than after the campaign."""
    if importlib.util.find_spec("matplotlib") is None:
        raise UsageError("--plot needs matplotlib: pip install 'weldon[plot]'")
    if path.suffix.lower() not in _SUFFIXES:
        raise UsageError(f"the plot's name must end in {', '.join(_SUFFIXES)}, and is {path}")
    if not path.parent.is_dir():
        raise UsageError(f"cannot write the plot {path}: there is no directory {path.parent}")


def new_figure(width: float, height: float) -> "Figure":
    # Jupyter names a backend for all that it starts, and matplotlib raises if that is not installed
    # here. Drawing to a file needs none.
    backend = os.environ.pop("MPLBACKEND", None)
    try:
        from matplotlib.figure import Figure
    finally:
        os.environ.update({} if backend is None else {"MPLBACKEND": backend})
    return Figure(figsize=(width, height), layout="constrained")


def save(figure: "Figure", path: Path) -> None:
    try:
        figure.savefig(path, dpi=150)
    except OSError as error:
        raise UsageError(f"cannot write the plot {path}: {cause(error)}") from None


def plot(rows: Sequence[Row], path: Path) -> None:
    groups = by_plan(rows)
    figure = new_figure(10, 1.2 * len(groups) + 0.3 * len(rows))
    panels = figure.subfigures(len(groups), squeeze=False)[:, 0]
    for panel, (name, group) in zip(panels, groups.items(), strict=True):
        panel.suptitle(f"{name}, rate {rate_text(group[0].rate)}", fontsize="medium")
        left, right = panel.subplots(1, 2, sharey=True)
        _deliveries(left, group)
        (_budgets if group[0].mean_rate is None else _rates)(right, group)
    save(figure, path)


def _deliveries(axes: "Axes", rows: Sequence[Row]) -> None:
    places = range(len(rows))
    axes.hlines(places, [row.delivered_low for row in rows], [row.delivered_high for row in rows])
    axes.plot([row.delivered / row.trials for row in rows], places, "o")
    axes.set_yticks(places, [printable(row.jammer) for row in rows], parse_math=False)
    axes.set(xlim=(-0.02, 1.02), ylim=(len(rows) - 0.5, -0.5))
    axes.set_xlabel("share delivered, with its 95% interval")


def _budgets(axes: "Axes", rows: Sequence[Row]) -> None:
    shares = [(row.winning_budget or 0) / row.n for row in rows]
    labels = [
        "no win" if row.winning_budget is None else rate_text(share, 4)
        for row, share in zip(rows, shares, strict=True)
    ]
    axes.bar_label(axes.barh(range(len(rows)), shares, color="tab:red"), labels, padding=3)
    axes.axvline(rows[0].rho, color="black", linestyle="--")
    axes.set_xlim(0, 1.2 * max(*shares, rows[0].rho, 0.01))
    axes.set_xlabel("smallest winning budget over n (dashed: the plan's ρ)")


def _rates(axes: "Axes", rows: Sequence[Row]) -> None:
    places, rates = range(len(rows)), [row.mean_rate or 0 for row in rows]
    axes.bar_label(axes.barh(places, rates), [*map(rate_text, rates)], label_type="center")
    axes.plot([row.capacity or 0 for row in rows], places, "k|", markersize=12)
    axes.set(xlim=(0, 1.02), xlabel="mean rate (mark: capacity at the noise that came)")
