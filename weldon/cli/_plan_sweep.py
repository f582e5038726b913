"""What `weldon plan` says of several settings: a row for each, as a table, CSV or a figure."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from weldon.arena.plot import new_figure, save
from weldon.arena.report import aligned, csv_text
from weldon.cli._options import Setting
from weldon_common.text import percent_text, rate_text

Row = dict[str, Any]

_LINEAR = ("q", "rho", "feedback", "margin")


def row_for(setting: Setting, facts: Mapping[str, Any], reason: str | None = None) -> Row:
    """The facts of a plan with what was asked for, or else the `reason` why there is no plan."""
    known = {name: setting[name] for name in ("q", "rho", "n", "size", "adaptive")}
    asked = {f"asked_{name}": value for name, value in setting.items() if name != "adaptive"}
    asked["asked_feedback"] = "full" if setting["feedback"] is None else setting["feedback"]
    return {**facts, **(known | {"rate": None} if reason else {}), **asked, "reason": reason}


def as_csv(rows: Sequence[Row]) -> str:
    """`gap` is the whole gap to capacity, and each of its causes has a column too."""
    flat = []
    for row in sorted(rows, key=lambda row: row["reason"] is not None)[:1] + list(rows):
        causes = {f"gap_{cause}": share for cause, share in row.get("gap", {}).items()}
        flat.append(row | ({"gap": sum(causes.values()), **causes} if causes else {}))
    # The extra first row puts the columns in a plan's order, even if the first setting has none.
    return csv_text(list({name: None for row in flat for name in row}), flat[1:])


def as_table(rows: Sequence[Row]) -> str:
    names = list(dict.fromkeys(["q", "rho", "feedback", "n", *_swept(rows)]))
    rates = ["rate", *["file_rate"] * any(row.get("file_rate") for row in rows), "capacity"]
    heading = [*names, "block", "used", *rates, "share"]
    cells = [[name.replace("_", " ") for name in heading]]
    for row in rows:
        line = [_text(row["n"] if name == "n" else row[f"asked_{name}"]) for name in names]
        if row["reason"] is None:
            line += [_text(row["block"]), percent_text(row["feedback_rate"])]
            line += [rate_text(row[name], 4) for name in rates]
            line += [percent_text(row["rate"] / row["capacity"])]
        cells.append(line + [""] * (len(heading) - len(line)))
    notes = ["", *(f"  no plan: {row['reason']}" if row["reason"] else "" for row in rows)]
    lines = [line.rstrip() + note for line, note in zip(aligned(cells), notes, strict=True)]
    key = "used: the feedback that the plan takes. share: its rate over the capacity."
    return "\n".join([*lines, "", key])


def plot(rows: Sequence[Row], path: Path) -> None:
    """The rate against the option with the most values, with a curve for each of the others'."""
    swept = _swept(rows)
    across = max(swept, key=swept.__getitem__, default="rho")
    curves: dict[str, list[Row]] = {}
    for row in sorted(rows, key=lambda row: _number(row[f"asked_{across}"])):
        others = (f"{name} = {_text(row[f'asked_{name}'])}" for name in swept if name != across)
        curves.setdefault(", ".join(others) or "the plan", []).append(row)
    figure = new_figure(10, 5)
    axes, bounds = figure.subplots(), set()
    for label, curve in curves.items():
        places = [_number(row[f"asked_{across}"]) for row in curve]
        axes.plot(places, [_number(row["rate"]) for row in curve], "o-", label=label)
        for name, style in ("capacity", "k--"), ("zyablov", "k:"):
            values = [_number(row.get(name)) for row in curve]
            axes.plot(places, values, style, marker="_", label=name.title() * (name not in bounds))
            bounds.add(name)
    axes.set(xlabel=across.replace("_", " "), ylabel="rate", ylim=(0, None))
    axes.set_xscale("linear" if across in _LINEAR else "log")
    figure.legend(loc="outside right upper")
    save(figure, path)


def _swept(rows: Sequence[Row]) -> dict[str, int]:
    """The options that have several values, and how many."""
    asked = [name for name in rows[0] if name.startswith("asked_")]
    counts = {name.removeprefix("asked_"): len({row[name] for row in rows}) for name in asked}
    return {name: count for name, count in counts.items() if count > 1}


def _number(value: float | str | None) -> float:
    return 1.0 if value == "full" else float("nan" if value is None else value)


def _text(value: float | str | None) -> str:
    if isinstance(value, int | float):
        return f"{value:,}" if isinstance(value, int) else f"{value:g}"
    return value or "-"
