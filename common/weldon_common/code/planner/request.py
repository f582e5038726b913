"""What a user asks of the planner."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from weldon_common.code.channel import SEED_BYTES
from weldon_common.code.limits import MAX_BLOCKS, MAX_FRAME, MAX_Q
from weldon_common.errors import PlanError, UsageError
from weldon_common.spellings import parse_feedback, parse_integer, parse_real

_SPELLINGS: dict[str, Callable[[object, str], object]] = {
    "q": parse_integer,
    "rho": parse_real,
    "feedback": parse_feedback,
    "n": parse_integer,
    "kappa": parse_real,
    "failure": parse_real,
    "margin": parse_real,
    "give_up": parse_integer,
}


@dataclass(frozen=True)
class Request:
    """The channel and the limits to plan for.

    `feedback` is a ceiling on the feedback rate, or None for full feedback. `kappa` is a block's
    share of the frame. The planner chooses `n` and `kappa` where they are None.
    """

    q: int = 2
    rho: float = 0.1
    feedback: float | None = 0.05
    n: int | None = None
    kappa: float | None = None
    failure: float = 1e-5
    #: Then `rho` is only a hint, and `n` only the window over which a proxy counts his budget.
    adaptive: bool = False
    #: The deviations of margin in every stage, and the symbols after which Alice gives up on a
    #: segment. The planner chooses them where they are None.
    margin: float | None = None
    give_up: int | None = None
    #: Whether blocks must be whole bytes, as on a bare link. It is no option of the user's.
    whole_bytes: bool = False
    #: Whether an adaptive plan must also suit segments of a few lines, whatever its own size.
    stream: bool = False

    def __post_init__(self) -> None:
        for name, parse in _SPELLINGS.items():
            if (value := getattr(self, name)) is not None or name in ("q", "rho", "failure"):
                object.__setattr__(self, name, parse(value, name))
        if not 2 <= self.q <= MAX_Q:
            raise UsageError(f"q must be a whole number from 2 to {MAX_Q}, not {self.q}")
        if not 0 <= self.rho < 1 - 1 / self.q:
            raise UsageError(
                f"rho must be at least 0 and under 1 - 1/q = {1 - 1 / self.q:.4g}, "
                f"where the capacity is zero, not {self.rho:g}"
            )
        if self.feedback is not None and not 0 <= self.feedback <= 1:
            raise UsageError(f"feedback must be from 0 to 1, not {self.feedback:g}")
        if self.n is not None and not 1 <= self.n <= MAX_FRAME:
            raise UsageError(f"n must be a whole number from 1 to {MAX_FRAME}, not {self.n}")
        if self.kappa is not None and not 1 / MAX_BLOCKS <= self.kappa <= 1:
            raise UsageError(f"kappa must be from 1/{MAX_BLOCKS} to 1, not {self.kappa:g}")
        if not 0 < self.failure < 1:
            raise UsageError(f"failure must be above 0 and under 1, not {self.failure:g}")
        self._check_mode()
        if (
            self.n is not None
            and self.blocks is not None
            and self.n % (step := self.blocks * self.block_unit)
        ):
            nearest = max(1, round(self.n / step)) * step
            raise PlanError(
                f"kappa = {self.kappa:g} cuts a frame into {self.blocks} blocks, which does not "
                f"divide n = {self.n}; n = {nearest} would"
            )

    def _check_mode(self) -> None:
        if self.adaptive not in (True, False):
            raise UsageError(f"adaptive must be True or False, not {self.adaptive!r}")
        if not self.adaptive and (self.margin, self.give_up) != (None, None):
            raise UsageError("a margin, and when to give up, are for adaptive transfers only")
        if self.stream and not self.adaptive:
            raise UsageError("a stream must be an adaptive transfer")
        if self.adaptive and self.feedback == 0:
            raise UsageError("an adaptive transfer needs feedback, to tell Alice when to stop")
        if self.adaptive and self.kappa is not None:
            raise UsageError("an adaptive transfer has no frames for kappa to cut up; leave it out")
        if self.margin is not None and not -8 <= self.margin <= 8:
            raise UsageError(f"margin must be from -8 to 8 deviations, not {self.margin:g}")
        if self.give_up is not None and self.give_up < 1:
            raise UsageError(f"Alice must give up after 1 symbol or more, not {self.give_up}")

    @property
    def full_feedback(self) -> bool:
        return self.feedback is None or self.feedback == 1

    @property
    def blocks(self) -> int | None:
        """The number of blocks that kappa asks for."""
        return None if self.kappa is None else round(1 / self.kappa)

    @property
    def block_unit(self) -> int:
        """A block's length is a multiple of this."""
        return 8 // math.gcd(8, (self.q - 1).bit_length()) if self.whole_bytes else 1

    @property
    def seed_symbols(self) -> int:
        return math.ceil(8 * SEED_BYTES / math.log2(self.q))
