"""Send files through an adversarial channel near capacity, with a trickle of feedback.

The names in `__all__` are the public API, and later versions keep them working. Everything else
in the five packages may change. Each is imported on first use, so that the command starts quickly.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from weldon.api import Result, transfer
    from weldon_common.code.feedback import Feedback
    from weldon_common.code.plan import Plan
    from weldon_common.errors import JammerError, PeerError, PlanError, UsageError, WeldonError
    from weldon_common.files.report import Report
    from weldon_james.jammer import Jammer, View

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
    "Feedback": "weldon_common.code.feedback",
    "Jammer": "weldon_james.jammer",
    "Plan": "weldon_common.code.plan",
    "Report": "weldon_common.files.report",
    "Result": "weldon.api",
    "View": "weldon_james.jammer",
    "transfer": "weldon.api",
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(_HOMES.get(name, "weldon_common.errors")), name)
