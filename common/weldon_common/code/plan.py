"""The public plan: all that Alice, James and Bob agree on before a transfer begins.

A `FixedPlan` is for the paper's setting, frames of n symbols (Section 2). An `AdaptivePlan` lets
the length follow the noise. `Plan.from_wire` may give either, so they share this file.
"""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, ClassVar

from weldon_common.code import plan_format, serial
from weldon_common.code.adaptive import format as adaptive_format
from weldon_common.code.adaptive.gear import FINGERPRINT_BYTES, HEADING_BITS, Gear, least
from weldon_common.code.adaptive.rateless import Rateless
from weldon_common.code.adaptive.stage import CHECK_BITS
from weldon_common.code.bounds import capacity
from weldon_common.code.channel import SEED_BYTES, Channel
from weldon_common.code.endings import Ending
from weldon_common.code.endings.terminator import Terminator
from weldon_common.code.limits import MAX_ADAPTIVE_BLOCKS
from weldon_common.code.stages.catalogue import Catalogue, HeaderCode
from weldon_common.code.strategy.promises import Promise, higher_promises
from weldon_common.display import html_table
from weldon_common.errors import PeerError, UsageError
from weldon_common.text import counted, rate_text

if TYPE_CHECKING:
    from weldon_common.code.version_1.catalogue import Catalogue1


@dataclass(frozen=True)
class Plan(Channel, ABC):
    """A channel, with a code for it and that code's guarantee.

    Public: q, rho, n, block, blocks, budget, full_feedback, samples, stratum, sample_positions,
    message_bytes, k, rate, feedback_rate, failure, list_bound, adaptive, to_bytes and from_bytes.
    """

    #: Whether the length follows the noise. Otherwise frames are fixed.
    adaptive: ClassVar[bool]
    #: What carries one message, as a word for the user.
    carrier: ClassVar[str]
    #: Of each fingerprint in a verdict, if it has verdicts.
    fingerprint_bytes = FINGERPRINT_BYTES

    message_bytes: int = 0
    #: The chance that Bob's list misses the message although James keeps to the budget.
    failure: float = 0.0
    #: The errors that each block must cost James, on balance.
    price: float = 0.0
    #: Alice terminates once her payload fits in this many bits.
    final_bits: int = 0
    #: The version of the code. A plan that was read keeps its own, so that it is written alike.
    code: int = field(default=plan_format.CODE_VERSION, repr=False)

    @functools.cached_property
    def channel(self) -> Channel:
        """The same channel without the code."""
        return Channel(**{each.name: getattr(self, each.name) for each in fields(Channel)})

    @property
    def k(self) -> int:
        """The message's length in whole q-ary symbols."""
        return math.floor(8 * self.message_bytes / math.log2(self.q))

    @property
    @abstractmethod
    def rate(self) -> float: ...

    @property
    @abstractmethod
    def list_bound(self) -> int: ...

    def frames_for(self, messages: int) -> int:
        """The runs of n symbols that a hello asks for, to send so many messages."""
        return messages

    def length(self, frames: int) -> int | None:
        """The symbols of a transfer, if its hello fixes them."""
        return None

    def excess(self, errors: int) -> int:
        """By how much so many errors in n symbols are more than the guarantee allows."""
        return 0

    def verdict_due(self, blocks: int) -> bool:
        """Whether Bob gives a verdict after so many blocks."""
        return False

    def gears_due(self, blocks: int) -> list[int]:
        """The gears whose endings that verdict is about."""
        return []

    def verdict_bytes(self, heading: int) -> int:
        """A block's share of the longest verdict, in a message with a heading of so many bytes."""
        return 0

    @abstractmethod
    def to_wire(self) -> dict[str, Any]:
        """The plan as a map of plain values."""

    @staticmethod
    def from_wire(wire: object) -> "Plan":
        """Read `to_wire`'s map. Whatever it holds, decoding by the result takes bounded work."""
        if not isinstance(wire, Mapping):
            raise PeerError("the plan is not a map")
        version = wire.get("code") if type(wire.get("code")) is int else None
        if version == 1:
            return Plan1(**plan_format.read_version_1(wire), code=1)
        if version not in (2, plan_format.CODE_VERSION):
            raise PeerError(f"the plan is not for code version 1 to {plan_format.CODE_VERSION}")
        if wire.get("adaptive") is True:
            return AdaptivePlan(**adaptive_format.read(wire))
        return FixedPlan(**plan_format.read(wire))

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
        feedback = f"at most {self.feedback_rate:.3g}" if self.samples else "none"
        return {
            "Channel": f"q = {self.q}, rho = {self.rho:g}",
            "Message": f"{counted(self.message_bytes, 'byte')}, or k = {counted(self.k, 'symbol')}",
            "Feedback": "full" if self.full_feedback else feedback,
            **self._guarantee(rate),
        }

    @abstractmethod
    def _guarantee(self, rate: str) -> dict[str, str]:
        """The summary's last rows."""

    def _numbers(self, *own: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in (*plan_format.COMMON_FIELDS.split(), *own)}


@dataclass(frozen=True)
class FixedPlan(Plan):
    """Each message takes a frame of n symbols, in which James may change `budget`."""

    adaptive, carrier = False, "frame"

    #: The stages that she may use, and the lengths at which she uses each.
    catalogue: Catalogue = field(default=Catalogue(), repr=False)
    #: One termination code for each place where termination may begin, shortest first.
    endings: tuple[Ending, ...] = field(default=(), repr=False)

    @property
    def rate(self) -> float:
        return self.k / self.n

    @property
    def list_bound(self) -> int:
        """No list is longer: each word of each termination code unrolls to one message at most."""
        return sum(ending.list_bound for ending in self.endings)

    @property
    def headers(self) -> HeaderCode:
        return self.catalogue

    @property
    def terminator(self) -> Terminator:
        return Terminator(self.endings, self.block, self.final_bits)

    def length(self, frames: int) -> int:
        return frames * self.n

    def excess(self, errors: int) -> int:
        return max(0, errors - self.budget)

    def to_wire(self) -> dict[str, Any]:
        return {
            "code": self.code,
            **self._numbers("sketch_bytes"),
            **plan_format.write_catalogue(self.catalogue),
            "endings": [ending.row() for ending in self.endings],
        }

    def _guarantee(self, rate: str) -> dict[str, str]:
        return {
            "Frame": f"n = {self.n:,} in {counted(self.blocks, 'block')} of {self.block:,}",
            "Budget": f"James may change {counted(self.budget, 'symbol')}",
            "Rate": rate,
            "Failure": f"at most {self.failure:.2g}" if self.failure else "none",
        }


@dataclass(frozen=True, kw_only=True)
class Plan1(FixedPlan):
    """Of code version 1. Its shapes and Alice's strategy follow from it, and are not listed."""

    #: A ranked stage's inner code has 2^piece_bits words, and `tilt` sets the cost of a rank.
    piece_bits: int
    tilt: int

    @functools.cached_property
    def headers(self) -> "Catalogue1":
        from weldon_common.code.version_1.catalogue import Catalogue1  # Slow, and seldom needed.

        return Catalogue1(self.channel, self.final_bits, self.piece_bits, self.tilt)

    def to_wire(self) -> dict[str, Any]:
        endings = [ending.row() for ending in self.endings]
        return {"code": 1, **self._numbers("piece_bits", "tilt"), "endings": endings}


@dataclass(frozen=True, kw_only=True)
class AdaptivePlan(Plan):
    """Alice goes on until Bob has the message. There are no frames, and `rho` is only a hint.

    `message_bytes` is the size of a segment. Public, beside a plan's attributes: `slot`,
    `mean_symbols` and `lists_a_slot`.
    """

    adaptive, carrier = True, "segment"

    gears: tuple[Gear, ...] = field(repr=False)
    #: Alice gives up on a segment rather than spend more blocks on it than this.
    give_up: int
    #: Or more than this in stages and endings whose noise is past the highest gear's price.
    outage: int
    #: Whether `mean_symbols` holds. It does not with margins so thin that repairs never end.
    bounded: bool = True
    #: The code of the try that she makes when a payload is short enough, if she makes any.
    rateless: Rateless | None = field(default=None, repr=False)
    #: The sizes of a verdict's fingerprints, and of a syndrome stage's check.
    fingerprint_bytes: int = field(default=FINGERPRINT_BYTES, repr=False)
    check_bits: int = field(default=CHECK_BITS, repr=False)

    @property
    def window(self) -> int:
        """The symbols over which a proxy counts his budget. Its public name is `n`."""
        return self.n

    @property
    def slot(self) -> int:
        """Bob gives a verdict after every so many blocks."""
        return self.gears[0].window

    @property
    def discount(self) -> float:
        """On average, a segment takes no more than (this + James's errors) / price blocks."""
        return least(self.gears[0].discount, 8 * self.message_bytes + HEADING_BITS)

    @functools.cached_property
    def promises(self) -> list[Promise]:
        """The first gear's bound on a segment's mean length, and those of the higher gears."""
        if not self.bounded:
            return []
        bits, extra = 8 * self.message_bytes + HEADING_BITS, self.rateless
        higher = higher_promises(self.gears, bits, extra.longest if extra else 0, self.give_up)
        return [Promise(self.price, self.discount, True), *higher]

    def mean_symbols(self, noise: float) -> float:
        """A bound on a segment's mean length, if James changes this share of the symbols."""
        errors = noise * self.block
        blocks = (each.blocks(errors) for each in self.promises if each.with_repairs)
        return self.block * min(blocks, default=math.inf)

    @property
    def rate(self) -> float:
        """A bound on the mean rate, at the noise `rho`."""
        return self.k / self.mean_symbols(self.rho)

    @property
    def lists_a_slot(self) -> float:
        """The most readings that a slot adds to Bob's list, on average over the windows."""
        return sum(self.slot / gear.window for gear in self.gears)

    @property
    def list_bound(self) -> int:
        """A bound on the list's mean length after a segment, at the noise `rho`."""
        blocks = min(self.mean_symbols(self.rho) / self.block, self.give_up)
        return math.ceil(self.lists_a_slot * blocks / self.slot)

    @property
    def feedback_rate(self) -> float:
        """The most that Bob says for each forward symbol, with the longest verdicts."""
        bytes_a_slot = self.fingerprint_bytes * self.lists_a_slot + SEED_BYTES * self.full_feedback
        verdicts = 8 * bytes_a_slot / math.log2(self.q) / (self.slot * self.block)
        return super().feedback_rate + verdicts

    def frames_for(self, messages: int) -> int:
        return MAX_ADAPTIVE_BLOCKS // self.blocks

    def verdict_due(self, blocks: int) -> bool:
        return blocks % self.slot == 0

    def gears_due(self, blocks: int) -> list[int]:
        return [number for number, gear in enumerate(self.gears) if blocks % gear.window == 0]

    def verdict_bytes(self, heading: int) -> int:
        return (heading + self.fingerprint_bytes * len(self.gears)) // self.slot

    def to_wire(self) -> dict[str, Any]:
        added = {name: getattr(self, name) for name in adaptive_format.CODE_2}
        added["rateless"] = self.rateless and self.rateless.row()
        return {
            "code": self.code,
            **self._numbers("sketch_bytes"),
            **(added if self.code > 2 else {}),
            "adaptive": True,
            "patience": self.give_up,
            "outage": self.outage,
            "bounded": self.bounded,
            "gears": [adaptive_format.write_gear(gear) for gear in self.gears],
        }

    def _guarantee(self, rate: str) -> dict[str, str]:
        return {
            "Length": f"adaptive, in blocks of {self.block:,}; rho is only a hint",
            "Rate": f"on average at least {rate}, at this rho",
        }
