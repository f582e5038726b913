"""The kinds of ending. The planner tries every kind in `KINDS`, and Bob accepts every one."""

from collections.abc import Sequence
from typing import Any

from weldon_common.code.endings.ending import Ending
from weldon_common.code.endings.reed_solomon import ReedSolomonEnding
from weldon_common.code.endings.soft import SoftEnding
from weldon_common.code.endings.unique import UniqueEnding
from weldon_common.code.endings.word import WordEnding
from weldon_common.errors import PeerError

__all__ = ["KINDS", "Ending", "read_ending"]

KINDS: dict[str, type[Ending]] = {
    WordEnding.kind: WordEnding,
    ReedSolomonEnding.kind: ReedSolomonEnding,
    UniqueEnding.kind: UniqueEnding,
    SoftEnding.kind: SoftEnding,
}
#: The rows of the two oldest kinds do not name them, and have so many values after the length.
_UNNAMED = {2: WordEnding.kind, 7: ReedSolomonEnding.kind}


def read_ending(q: int, length: int, row: Sequence[Any]) -> Ending:
    """The ending for the values of a row after its length."""
    name, values = (row[0], row[1:]) if isinstance(row[0], str) else (_UNNAMED.get(len(row)), row)
    if name not in KINDS:
        raise PeerError("one of the plan's endings is of no kind that this release knows")
    return KINDS[name].read(q, length, values)
