"""The outcome of an experiment, as text or as JSON."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from weldon.paper.settings import Settings

#: Raised when a field of the JSON changes its meaning or goes. New fields do not raise it.
FORMAT_VERSION = 1

Value = bool | int | float | str | None
Row = Mapping[str, Value]


@dataclass(frozen=True)
class Observations:
    """`results` become top-level fields of the JSON. The rows of `table` share their keys."""

    summary: str
    settings: Settings
    results: Row
    table: Sequence[Row]

    @property
    def failed(self) -> bool:
        """Whether some trial lost its message."""
        return self.results.get("delivered") != self.results.get("trials")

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
        lines = [[name.replace("_", " ") for name in self.table[0]]]
        lines += [[_show(value) for value in row.values()] for row in self.table]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        rows = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
        return "\n".join([self.summary, "", *rows])


def beside(quantity: str, measured: Value, paper: Value = None, note: str = "") -> Row:
    """A row that puts a measurement beside the paper's figure for it, which `note` explains."""
    return {"quantity": quantity, "measured": measured, "paper": paper, "note": note}


def _show(value: Value) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.4g}"
    return "-" if value is None else str(value)
