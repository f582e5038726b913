"""The public plan: all that Alice, James and Bob agree on before a frame begins."""

import functools
import math
from dataclasses import dataclass, field, fields
from typing import Any

from weldon_common.code.channel import Channel
from weldon_common.code.stages.catalogue import Catalogue, HeaderCode
from weldon_common.code.stages.ending import Ending, Terminator


@dataclass(frozen=True)
class Plan(Channel):
    """A channel, with a code for it and that code's guarantee.

    Public: q, rho, n, block, blocks, budget, full_feedback, samples, stratum, sample_positions,
    message_bytes, k, rate, feedback_rate, failure, list_bound and adaptive.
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
