"""Send files through an adversarial channel near capacity, with a trickle of feedback.

The names in `__all__` are the public API, and later versions keep them working. Everything else
in the five packages may change. Each is imported on first use, so that the command starts quickly.
"""

import pkgutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from weldon import bounds, slepian_wolf
    from weldon.api import Result, transfer
    from weldon.library.decoder import Decoder
    from weldon.library.encoder import Encoder
    from weldon.library.experiments import run_arena, simulate
    from weldon.library.planning import plan
    from weldon.library.records import Record, Records
    from weldon.library.services import Bob, James, send
    from weldon.library.streams import Piece
    from weldon_bob.decoder import Candidate
    from weldon_common.code.feedback import Feedback
    from weldon_common.code.plan import Plan
    from weldon_common.errors import (
        FileError,
        JammerError,
        PeerError,
        PlanError,
        UsageError,
        WeldonError,
    )
    from weldon_common.files.report import Report
    from weldon_james.jammer import Jammer, StageView, View

__all__ = [
    "Bob",
    "Candidate",
    "Decoder",
    "Encoder",
    "Feedback",
    "FileError",
    "James",
    "Jammer",
    "JammerError",
    "PeerError",
    "Piece",
    "Plan",
    "PlanError",
    "Record",
    "Records",
    "Report",
    "Result",
    "StageView",
    "UsageError",
    "View",
    "WeldonError",
    "bounds",
    "plan",
    "run_arena",
    "send",
    "simulate",
    "slepian_wolf",
    "transfer",
]

_HOMES = {
    "Bob": "weldon.library.services:Bob",
    "Candidate": "weldon_bob.decoder:Candidate",
    "Decoder": "weldon.library.decoder:Decoder",
    "Encoder": "weldon.library.encoder:Encoder",
    "Feedback": "weldon_common.code.feedback:Feedback",
    "James": "weldon.library.services:James",
    "Jammer": "weldon_james.jammer:Jammer",
    "Piece": "weldon.library.streams:Piece",
    "Plan": "weldon_common.code.plan:Plan",
    "Record": "weldon.library.records:Record",
    "Records": "weldon.library.records:Records",
    "Report": "weldon_common.files.report:Report",
    "Result": "weldon.api:Result",
    "StageView": "weldon_james.jammer:StageView",
    "View": "weldon_james.jammer:View",
    "bounds": "weldon.bounds:",
    "plan": "weldon.library.planning:plan",
    "run_arena": "weldon.library.experiments:run_arena",
    "send": "weldon.library.services:send",
    "simulate": "weldon.library.experiments:simulate",
    "slepian_wolf": "weldon.slepian_wolf:",
    "transfer": "weldon.api:transfer",
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        found = pkgutil.resolve_name(_HOMES.get(name, f"weldon_common.errors:{name}"))
        globals()[name] = found
        return found
