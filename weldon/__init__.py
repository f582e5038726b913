"""Send files through an adversarial channel near capacity, with a trickle of feedback.

The names in `__all__` are the public API, and later versions keep them working. Everything else
in the five packages may change. Each is imported on first use, so that the command starts quickly.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from common.errors import JammerError, PeerError, PlanError, UsageError, WeldonError
    from common.feedback import Feedback
    from common.plan import Plan
    from common.report import Report
    from james.jammer import Jammer, View
    from weldon.api import Result, transfer

__all__ = [
    "Feedback",
    "Jammer",
    "JammerError",
    "PeerError",
    "Plan",
    "PlanError",
    "Report",
    "Result",
    "UsageError",
    "View",
    "WeldonError",
    "transfer",
]

_HOMES = {
    "Feedback": "common.feedback",
    "Jammer": "james.jammer",
    "Plan": "common.plan",
    "Report": "common.report",
    "Result": "weldon.api",
    "View": "james.jammer",
    "transfer": "weldon.api",
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(_HOMES.get(name, "common.errors")), name)
