"""The public plan: all that Alice, James and Bob agree on before a frame begins."""

import functools
import math
from dataclasses import dataclass, field, fields
from typing import Any

from weldon_common.code import serial
from weldon_common.code.bounds import capacity
from weldon_common.code.channel import Channel
from weldon_common.code.endings import Ending
from weldon_common.code.endings.terminator import Terminator
from weldon_common.code.stages.catalogue import Catalogue, HeaderCode
from weldon_common.display import html_table
from weldon_common.errors import PeerError, UsageError
from weldon_common.text import counted, rate_text


@dataclass(frozen=True)
class Plan(Channel):
    """A channel, with a code for it and that code's guarantee.

    Public: q, rho, n, block, blocks, budget, full_feedback, samples, stratum, sample_positions,
    message_bytes, k, rate, feedback_rate, failure, list_bound, adaptive, to_bytes and from_bytes.
    """

    message_bytes: int = 0
    #: The chance that Bob's list misses the message although James keeps to the budget.
    failure: float = 0.0
    #: The errors that each block must cost James, on balance.
    price: float = 0.0
    #: Alice terminates once her payload fits in this many bits.
    final_bits: int = 0
    #: The stages that she may use, and the lengths at which she uses each.
    catalogue: Catalogue = field(default=Catalogue(), repr=False)
    #: One termination code for each place where termination may begin, shortest first.
    endings: tuple[Ending, ...] = field(default=(), repr=False)

    @functools.cached_property
    def channel(self) -> Channel:
        """The same channel without the code."""
        return Channel(**{each.name: getattr(self, each.name) for each in fields(Channel)})

    @property
    def k(self) -> int:
        """The message's length in whole q-ary symbols."""
        return math.floor(8 * self.message_bytes / math.log2(self.q))

    @property
    def rate(self) -> float:
        return self.k / self.n

    @property
    def list_bound(self) -> int:
        """No list is longer: each word of each termination code unrolls to one message at most."""
        return sum(ending.list_bound for ending in self.endings)

    @property
    def adaptive(self) -> bool:
        """Whether the length follows the noise. Otherwise frames are fixed."""
        return False

    @property
    def headers(self) -> HeaderCode:
        return self.catalogue

    @property
    def terminator(self) -> Terminator:
        return Terminator(self.endings, self.block, self.final_bits)

    def to_wire(self) -> dict[str, Any]:
        """The plan as a map of plain values."""
        from weldon_common.code.plan_format import write

        return write(self)

    @staticmethod
    def from_wire(wire: object) -> "Plan":
        """Read `to_wire`'s map. Whatever it holds, decoding by the result takes bounded work."""
        from weldon_common.code.plan_format import read

        return read(wire)

    def to_bytes(self) -> bytes:
        """The whole plan. Hand this to the other end, whose own planner might choose another."""
        return serial.dump("Plan", self.to_wire())

    @staticmethod
    def from_bytes(data: bytes) -> "Plan":
        """Read what `to_bytes` wrote, with the checks that Bob makes on a stranger's plan."""
        try:
            return Plan.from_wire(serial.load("Plan", data))
        except PeerError as error:
            raise UsageError(str(error)) from None

    def __str__(self) -> str:
        return "\n".join(f"{name:<10}{text}" for name, text in self._summary().items())

    def _repr_html_(self) -> str:
        return html_table(self._summary().items())

    def _summary(self) -> dict[str, str]:
        rate = f"{rate_text(self.rate, 4)} (capacity {rate_text(capacity(self.q, self.rho), 4)})"
        rows = {
            "Channel": f"q = {self.q}, rho = {self.rho:g}",
            "Message": f"{counted(self.message_bytes, 'byte')}, or k = {counted(self.k, 'symbol')}",
            "Feedback": "full" if self.full_feedback else f"at most {self.feedback_rate:.3g}",
        }
        if self.adaptive:
            return rows | {
                "Length": f"adaptive, in blocks of {self.block:,}; rho is only a hint",
                "Rate": f"on average at least {rate}, at this rho",
            }
        return rows | {
            "Frame": f"n = {self.n:,} in {counted(self.blocks, 'block')} of {self.block:,}",
            "Budget": f"James may change {counted(self.budget, 'symbol')}",
            "Rate": rate,
            "Failure": f"at most {self.failure:.2g}" if self.failure else "none",
        }
