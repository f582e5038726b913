"""A campaign's results as a table, CSV or JSON."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields

from weldon.arena.campaign import Match
from weldon.arena.interval import clopper_pearson
from weldon.simulation.trial import Summary, mode_facts
from weldon_common.text import percent_text, printable, rate_text

#: Of the CSV and JSON. Fields may be added without changing it.
VERSION = 1
_ADAPTIVE_HEADING = ("jammer", "delivered", "list", "noise", "rate", "bound", "capacity", "repairs")


@dataclass(frozen=True)
class Row:
    """One jammer against one plan. Budgets and slack are in symbols a frame."""

    q: int
    rho: float
    n: int
    block: int
    feedback_rate: float
    rate: float
    failure: float
    budget: int
    jammer: str
    james_budget: int
    trials: int
    delivered: int
    #: The exact 95% interval for the probability of delivery.
    delivered_low: float
    delivered_high: float
    mean_list: float
    max_list: int
    max_corrupted: int
    clipped: int
    min_slack: int | None
    #: The smallest budget with which he won a trial, and that trial's number.
    winning_budget: int | None
    winning_trial: int | None
    #: The rest are for adaptive transfers, as in `AdaptiveSummary`.
    adaptive: bool = False
    k: int | None = None
    mean_symbols: float | None = None
    mean_rate: float | None = None
    noise: float | None = None
    capacity: float | None = None
    symbols_bound: float | None = None
    mean_repairs: float | None = None
    max_feedback_rate: float | None = None

    @property
    def plan_name(self) -> str:
        feedback = "full" if self.feedback_rate >= 1 else f"{self.feedback_rate:.3g}"
        if self.adaptive:
            return f"q={self.q} adaptive k={self.k} rho={self.rho:g} feedback={feedback}"
        return (
            f"q={self.q} rho={self.rho:g} n={self.n} block={self.block} "
            f"feedback={feedback} failure={self.failure:.2g}"
        )


def summarise(match: Match) -> Row:
    plan = match.plan
    outcomes = [match.outcomes[number] for number in sorted(match.outcomes)]
    summary = Summary.of(outcomes)
    low, high = clopper_pearson(summary.delivered, summary.trials)
    winning_budget, winning_trial = min(match.wins, default=(None, None))
    facts = ("q", "rho", "n", "block", "k", "feedback_rate", "rate", "failure", "budget")
    return Row(
        **{name: getattr(plan, name) for name in facts},
        jammer=match.jammer.label,
        james_budget=match.budget,
        delivered_low=round(low, 9),
        delivered_high=round(high, 9),
        winning_budget=winning_budget,
        winning_trial=winning_trial,
        **asdict(summary),
        **mode_facts(plan, outcomes),
    )


def as_json(rows: Sequence[Row], seed: int) -> str:
    results = [asdict(row) for row in rows]
    return json.dumps({"version": VERSION, "seed": seed, "results": results}, indent=2) + "\n"


def as_csv(rows: Sequence[Row], seed: int) -> str:
    names = ["version", "seed", *(field.name for field in fields(Row))]
    return csv_text(names, [{"version": VERSION, "seed": seed, **asdict(row)} for row in rows])


def csv_text(names: Sequence[str], rows: Iterable[Mapping[str, object]]) -> str:
    """A field that a row lacks is left empty."""
    text = io.StringIO()
    writer = csv.DictWriter(text, names, lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: _inert(value) for name, value in row.items()} for row in rows)
    return text.getvalue()


def _inert(value: object) -> object:
    """Text stays text, even if a spreadsheet would take it for a formula."""
    if not isinstance(value, str):
        return value
    return "'" * printable(value).lstrip().startswith(("=", "+", "-", "@")) + printable(value)


def aligned(cells: Sequence[Sequence[str]]) -> list[str]:
    """The lines of a table, with its first column to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])])
        for line in cells
    ]


def as_table(rows: Sequence[Row], seed: int) -> str:
    heading = ("jammer", "delivered", "95% interval", "list", "spent", "slack", "wins at")
    sections = []
    for name, group in by_plan(rows).items():
        first = group[0]
        title = f"{name}\nrate {rate_text(first.rate, 4)}, budget {first.budget}"
        if first.james_budget != first.budget:
            title += f" (James has {first.james_budget})"
        cells = [heading, *map(_cells, group)]
        if first.adaptive:
            title = f"{name}\nJames has {first.james_budget} of every {first.n} symbols"
            cells = [_ADAPTIVE_HEADING, *map(_adaptive_cells, group)]
        lines = aligned(cells)
        lines += [
            f"{printable(row.jammer)} asked for {row.clipped} changes beyond his budget, in all."
            for row in group
            if row.clipped
        ]
        sections.append("\n".join([f"{title}, seed {seed}", "", *lines]) + "\n")
    return "\n".join(sections)


def by_plan(rows: Sequence[Row]) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.plan_name, []).append(row)
    return groups


def _cells(row: Row) -> tuple[str, ...]:
    wins = "-" if row.winning_budget is None else str(row.winning_budget)
    if row.winning_budget is not None and row.budget:
        excess = row.winning_budget / row.budget - 1
        wins += f" ({'+' * (excess >= 0)}{percent_text(excess)})"
    return (
        printable(row.jammer),
        f"{row.delivered}/{row.trials}",
        f"{rate_text(row.delivered_low)}-{rate_text(row.delivered_high)}",
        str(row.max_list),
        str(row.max_corrupted),
        "-" if row.min_slack is None else str(row.min_slack),
        wins,
    )


def _adaptive_cells(row: Row) -> tuple[str, ...]:
    """The bound is the plan's on the mean rate, at the noise that came."""
    return (
        printable(row.jammer),
        f"{row.delivered}/{row.trials}",
        str(row.max_list),
        percent_text(row.noise or 0),
        rate_text(row.mean_rate or 0, 4),
        rate_text((row.k or 0) / row.symbols_bound, 4) if row.symbols_bound else "-",
        rate_text(row.capacity or 0, 4),
        f"{row.mean_repairs:.2f}",
    )
