"""What the page's controls set."""

import dataclasses
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Self

from weldon.dashboard.control import number
from weldon.dashboard.orders import CHOSEN
from weldon_common.code.limits import MAX_Q
from weldon_common.code.planner import Request
from weldon_common.errors import UsageError
from weldon_common.text import quoted
from weldon_james.jammers import ADAPTIVE

#: The most seconds that a frame may be spread over.
SLOWEST = 600
#: The page begins adaptive transfers with this margin. With the planner's, repairs are rarely seen.
THIN_MARGIN = 0.5


@dataclass(frozen=True)
class Settings:
    q: int = 2
    rho: float = 0.1
    #: None is full feedback.
    feedback: float | None = 0.05
    adaptive: bool = False
    #: For adaptive transfers. None is the planner's choice.
    margin: float | None = None
    jammer: str = ""
    #: What James may really change. None is `rho`.
    james_rho: float | None = None
    #: Seconds for a frame, or an adaptive transfer at `rho`. At 0 it goes as fast as it can.
    seconds: float = 12
    paused: bool = False

    @property
    def code(self) -> dict[str, Any]:
        """What Alice plans for."""
        return {name: getattr(self, name) for name in CHOSEN}

    @property
    def attack(self) -> dict[str, Any]:
        """What James is told."""
        rho = self.rho if self.james_rho is None else self.james_rho
        return {"jammer": self.jammer, "rho": rho}

    def describe_code(self) -> str:
        rate = self.feedback
        feedback = "full" if rate is None else percent(rate) if rate else "no"
        return f"q = {self.q}, ρ = {percent(self.rho)} and {feedback} feedback"

    def needs_new_transfer(self, before: Self) -> bool:
        """Whether a transfer that began with the settings `before` cannot follow these."""
        if self.adaptive:
            return (before.code, before.jammer) != (self.code, self.jammer)
        return (before.code, before.attack) != (self.code, self.attack)

    def changed(self, changes: object, jammers: Collection[str]) -> Self:
        """These settings with a page's changes. Raises a WeldonError that names a bad one."""
        if not isinstance(changes, dict):
            raise UsageError("settings must be a map")
        for name, value in changes.items():
            if name in _RANGES:
                if value is not None or name not in ("feedback", "james_rho", "margin"):
                    number(changes, name, *_RANGES[name])
            elif name == "jammer":
                if not isinstance(value, str) or value not in jammers:
                    raise UsageError(f"James has no jammer called {quoted(value)}")
            elif name not in ("paused", "adaptive"):
                raise UsageError(f"there is no setting called {quoted(name)}")
            elif not isinstance(value, bool):
                raise UsageError(f"{name} must be true or false")
        settings = dataclasses.replace(self, **{**self._implied_by(changes), **changes})
        Request(**settings.code)
        if settings.jammer in ADAPTIVE and not settings.adaptive:
            raise UsageError(f"the jammer {settings.jammer} attacks adaptive transfers only")
        return settings

    def _implied_by(self, changes: dict[str, Any]) -> dict[str, Any]:
        """Some jammers need adaptive transfers, and only those have a margin to choose."""
        if changes.get("adaptive") is False:
            return {"margin": None, "jammer": "uniform" if self.jammer in ADAPTIVE else self.jammer}
        wanted = changes.get("adaptive") or changes.get("jammer") in ADAPTIVE
        return {"adaptive": True, "margin": THIN_MARGIN} if wanted and not self.adaptive else {}

    def cheating(self) -> Self:
        """The same, but with steady noise far past the budget."""
        rho = round(min(1.0, 2 * self.rho + 0.05), 6)
        return dataclasses.replace(self, jammer="uniform", james_rho=rho)


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


_RANGES = {
    "q": (2, MAX_Q),
    "rho": (0, 1),
    "feedback": (0, 1),
    "margin": (-8, 8),
    "james_rho": (0, 1),
    "seconds": (0, SLOWEST),
}
