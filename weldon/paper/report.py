"""The outcome of an experiment, as text or as JSON."""

import dataclasses
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from weldon.paper.settings import Settings

#: Raised when a field of the JSON changes its meaning or goes. New fields do not raise it.
FORMAT_VERSION = 1

Value = bool | int | float | str | None
Row = Mapping[str, Value]

#: What an excess means where nothing is known to cause one.
UNEXPECTED = "This bound should hold at every size, so the excess is a fault in Weldon."
#: An excess of fewer standard errors than this may be luck.
_STANDARD_ERRORS = 3
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Observations:
    """`results` become top-level fields of the JSON. The rows of `table` share their keys.

    In text, a row's `why` is a line below the table.
    """

    summary: str
    settings: Settings
    results: Row
    table: Sequence[Row]
    #: Whether a check failed, other than that of delivery.
    broken: bool = False

    @property
    def failed(self) -> bool:
        """Whether a check failed, or some trial lost its message."""
        return self.broken or self.results.get("delivered") != self.results.get("trials")

    def to_json(self) -> str:
        document = {
            "version": FORMAT_VERSION,
            "name": self.settings.name,
            **self.results,
            "settings": dataclasses.asdict(self.settings),
            "table": self.table,
        }
        return json.dumps(document, indent=2, allow_nan=False)

    def to_text(self) -> str:
        names = [name for name in self.table[0] if name != "why"]
        lines = [[name.replace("_", " ") for name in names]]
        lines += [[_show(row[name]) for name in names] for row in self.table]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        rows = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
        subjects: dict[Value, list[str]] = {}
        for row in self.table:
            if why := row.get("why"):
                subjects.setdefault(why, []).append(str(row[names[0]]))
        whys = [f"{', '.join(dict.fromkeys(each))}: {why}" for why, each in subjects.items()]
        return "\n".join([self.summary, "", *rows, *(["", *whys] if whys else [])])


def beside(
    quantity: str,
    measured: Value,
    paper: Value = None,
    note: str = "",
    *,
    over: str = UNEXPECTED,
    why: str = "",
) -> Row:
    """A row that puts a measurement beside the paper's figure for it, which `note` explains.

    `why` is always said, and `over` if the measurement is the larger.
    """
    numbers = isinstance(measured, int | float) and isinstance(paper, int | float)
    if numbers and float(measured or 0) > float(paper or 0) * (1 + _TOLERANCE):
        why = f"{over} {why}".strip()
    return {"quantity": quantity, "measured": measured, "paper": paper, "note": note, "why": why}


def frequency(
    quantity: str,
    measured: float,
    bound: float | None,
    note: str,
    *,
    draws: int,
    vacuous: str,
    over: str = UNEXPECTED,
) -> Row:
    """How often an event came in `draws` tries, beside a bound on its probability.

    `vacuous` is the reason, if the bound is 1 or more or does not exist.
    """
    if bound is None or bound >= 1:
        what = "The paper gives no bound here" if bound is None else "A bound of 1 or more is empty"
        return beside(quantity, measured, bound, note, why=f"{what}: {vacuous}.")
    # One event more is allowed for, since a rare event's count is far from normal.
    luck = _STANDARD_ERRORS * math.sqrt(bound * (1 - bound) / draws) + 1 / draws
    if measured <= bound + luck:
        few = "So few draws may exceed the bound by luck: raise --trials."
        over = few if over == UNEXPECTED else f"{over} {few}"
    return beside(quantity, measured, bound, note, over=over)


def _show(value: Value) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.4g}"
    return "-" if value is None else str(value)
