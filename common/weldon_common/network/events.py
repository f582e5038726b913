"""What a service tells its observer. Nothing flows back from an observer to a decoder.

An observer is called on the event loop, so it must be quick, and must not change the arrays.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from weldon_common.arrays import Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import Plan
from weldon_common.code.stages import Stage
from weldon_common.files.report import Report

#: `lost` is a defeat of the code, and `failed` is a transfer that reached no receipt.
#: James's transfers end as `relayed` or `failed`.
Fate: TypeAlias = Literal["delivered", "lost", "relayed", "failed"]


@dataclass(frozen=True)
class Event:
    #: Empty for a connection that ended before it gave an id.
    transfer: str


@dataclass(frozen=True)
class TransferStarted(Event):
    """From all three."""

    plan: Plan
    frames: int
    #: The blocks that Bob had answered before this connection.
    first: int = 0


@dataclass(frozen=True)
class BlockSent(Event):
    """From Alice."""

    frame: int
    index: int
    symbols: Symbols
    #: The stage that it belongs to, as far as that is known before its feedback.
    stage: Stage


@dataclass(frozen=True)
class StageEnded(Event):
    """From Alice, once she has read the stage's feedback or has sent the frame's last block."""

    frame: int
    stage: Stage


@dataclass(frozen=True)
class Slipped(Event):
    """From Alice on a bare link, when Bob's count of bytes is not hers."""

    #: The bytes that were added, or the negative of the most that went missing.
    size: int


@dataclass(frozen=True)
class LinkDoubted(Event):
    """From Alice, when a bare link looks broken. She goes on trying."""

    text: str


@dataclass(frozen=True)
class BlockJammed(Event):
    """From James."""

    frame: int
    index: int
    sent: Symbols
    delivered: Symbols
    #: How many more symbols of this frame he may change.
    budget: int


@dataclass(frozen=True)
class FrameJammed(Event):
    """From James."""

    frame: int
    corrupted: int
    #: Changes that the jammer asked for after the budget was spent.
    clipped: int


@dataclass(frozen=True)
class BlockReceived(Event):
    """From Bob."""

    frame: int
    index: int
    symbols: Symbols
    feedback: Feedback


@dataclass(frozen=True)
class VerdictGiven(Event):
    """From Bob in an adaptive transfer, after the last block of each slot."""

    frame: int
    index: int
    #: Empty if the slot brought no reading.
    data: bytes
    #: The stages that he undid for it, in that order. One in which he is stuck has no noise.
    undone: tuple[Stage, ...] = ()


@dataclass(frozen=True)
class FrameDecoded(Event):
    """From Bob, when frames are fixed."""

    frame: int
    #: How far each candidate is from what he received, nearest first. Some may be past the budget.
    distances: tuple[int, ...]
    #: The stages of the nearest.
    stages: tuple[Stage, ...]
    seconds: float


@dataclass(frozen=True)
class TransferPaused(Event):
    """From Alice and Bob, when a transfer that can resume is cut. It is then started again."""

    reason: str


@dataclass(frozen=True)
class TransferEnded(Event):
    """From all three, once a transfer and last."""

    outcome: Fate
    reason: str = ""
    #: From Alice and Bob, unless the transfer failed, or Bob was killed while he saved it.
    report: Report | None = None

    @classmethod
    def with_report(cls, report: Report) -> "TransferEnded":
        outcome: Fate = "delivered" if report.delivered else "lost"
        return cls(report.transfer, outcome, report.reason, report)


Observer: TypeAlias = Callable[[Event], None]


def ignore(event: Event) -> None:
    """The observer of a service that nobody watches."""


def each(*observers: Observer | None) -> Observer:
    """One observer that tells all of these."""
    present = [observer for observer in observers if observer is not None]

    def tell(event: Event) -> None:
        for observer in present:
            observer(event)

    return tell
