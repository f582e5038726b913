"""Stage formats: how a stage sends part of the payload, and how its noise is described."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

Kind: TypeAlias = Literal["exact", "ranked", "syndrome", "termination", "abandoned", "idle"]


@dataclass(frozen=True)
class Stage:
    """A record of one stage, for reports. Nothing is decoded from it."""

    kind: Kind
    #: Its first block, and how many blocks it takes.
    start: int
    blocks: int
    #: The payload's length in bits when it began.
    pending: int
    #: The fraction of wrong symbols that its recorder saw; None until the stage has ended.
    observed_noise: float | None = None
    #: For a syndrome stage, the upper confidence bound on the noise that Alice worked to.
    noise_bound: float | None = None
    #: The noise was not worth describing, so the same payload is sent again.
    resent: bool = False
    #: The payload's length in bits when it had ended, as Alice reckons it.
    kept: int | None = None
    #: In an adaptive transfer, whether it belongs to a repair.
    repair: bool = False
