"""What the page's controls set."""

import dataclasses
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Self

from weldon.dashboard.control import number
from weldon_common.code.limits import MAX_Q
from weldon_common.code.planner import Request
from weldon_common.errors import UsageError
from weldon_common.text import quoted

#: The most seconds that a frame may be spread over.
SLOWEST = 600


@dataclass(frozen=True)
class PageSettings:
    q: int = 2
    rho: float = 0.1
    #: None is full feedback.
    feedback: float | None = 0.05
    jammer: str = ""
    #: What James may really change. None is `rho`.
    james_rho: float | None = None
    #: Seconds that a frame takes. At 0 it goes as fast as it can.
    seconds: float = 12
    paused: bool = False

    @property
    def code(self) -> dict[str, Any]:
        """What Alice plans for."""
        return {"q": self.q, "rho": self.rho, "feedback": self.feedback}

    @property
    def attack(self) -> dict[str, Any]:
        """What James is told."""
        rho = self.rho if self.james_rho is None else self.james_rho
        return {"jammer": self.jammer, "rho": rho}

    def changed(self, changes: object, jammers: Collection[str]) -> Self:
        """These settings with a page's changes. Raises a WeldonError that names a bad one."""
        if not isinstance(changes, dict):
            raise UsageError("settings must be a map")
        for name, value in changes.items():
            if name in _RANGES:
                if value is not None or name not in ("feedback", "james_rho"):
                    number(changes, name, *_RANGES[name])
            elif name == "jammer":
                if not isinstance(value, str) or value not in jammers:
                    raise UsageError(f"James has no jammer called {quoted(value)}")
            elif name != "paused":
                raise UsageError(f"there is no setting called {quoted(name)}")
            elif not isinstance(value, bool):
                raise UsageError("paused must be true or false")
        settings = dataclasses.replace(self, **changes)
        Request(**settings.code)
        return settings

    def cheating(self) -> Self:
        """The same, but with steady noise far past the budget."""
        rho = round(min(1.0, 2 * self.rho + 0.05), 6)
        return dataclasses.replace(self, jammer="uniform", james_rho=rho)


_RANGES = {
    "q": (2, MAX_Q),
    "rho": (0, 1),
    "feedback": (0, 1),
    "james_rho": (0, 1),
    "seconds": (0, SLOWEST),
}
