"""Results as plain dicts and lists, so that numpy, pandas and json take them as they are."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from weldon_common.display import html_table

#: A table shows those that some record has a value for.
_COLUMNS = (
    "jammer q rho n k rate trials delivered max_list min_slack winning_budget "
    "noise mean_rate capacity mean_repairs"
)


class Record(dict[str, Any]):
    """One jammer against one plan: a dict whose fields are also attributes. Public."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"there is no field {name!r}; there are {', '.join(self)}")
        return self[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]

    def _repr_html_(self) -> str:
        return html_table(self.items())


class Records(list[Record]):
    """A list of `Record`. Public."""

    def column(self, name: str) -> NDArray[Any]:
        """One field of each. A number that is missing becomes NaN."""
        values = [getattr(record, name) for record in self]
        return np.array([np.nan if value is None else value for value in values])

    def _repr_html_(self) -> str:
        known = {name for record in self for name, value in record.items() if value is not None}
        names = [name for name in _COLUMNS.split() if name in known]
        return html_table(([record.get(name) for name in names] for record in self), names)
