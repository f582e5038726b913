"""How a transfer went."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from weldon_common.code.bounds import capacity
from weldon_common.code.plan import Plan
from weldon_common.display import html_text
from weldon_common.text import counted, from_system, percent_text, printable, rate_text

VERSION = 1


@dataclass(frozen=True, kw_only=True)
class Report:
    """The end of a transfer that ran to Bob's receipt. Unknown values are None.

    Alice's report describes her file. Bob's describes the first file of his list.
    """

    transfer: str
    plan: Plan
    #: In an adaptive transfer, the windows of a proxy's budget that it reached into.
    frames: int
    #: The forward symbols of an adaptive transfer.
    length: int | None = None
    #: For Alice, that her file is in Bob's list. For Bob, that his list is not empty.
    delivered: bool
    #: Why not.
    reason: str = ""
    name: str | None = None
    size: int | None = None
    list_size: int = 0
    #: Symbols that James changed, in all frames together.
    corrupted: int | None = None
    #: Symbols by which he exceeded the budget in his worst frame.
    excess: int = 0
    #: Stages in all frames together. An adaptive ending counts once, however often it is sent.
    stages: int = 0
    #: How often Alice had to mend a stage. Only an adaptive transfer can.
    repairs: int = 0
    #: In a stream, the pieces that Alice has begun, or that Bob has handed on.
    pieces: int | None = None
    #: On a bare link, how often Alice found that bytes had been dropped or added. Bob cannot know.
    slips: int | None = None
    #: And the most that his counts of bytes add to the plan's feedback rate.
    count_rate: float = 0
    seconds: float = 0
    #: The bytes of all messages each way, with their headings and the set-up.
    wire_forward: int | None = None
    wire_back: int | None = None
    #: For a signed file, whether Bob checked the signature. He does not if he has no key.
    key_checked: bool | None = None
    #: Where Bob wrote his list.
    paths: tuple[Path, ...] = ()

    @property
    def symbols(self) -> int:
        return self.frames * self.plan.n if self.length is None else self.length

    @property
    def rate(self) -> float | None:
        """The file's own bits over those of all forward symbols."""
        if self.size is None or not self.symbols:
            return None
        return 8 * self.size / (self.symbols * math.log2(self.plan.q))

    @property
    def feedback_rate(self) -> float:
        return self.plan.feedback_rate + self.count_rate

    @property
    def noise(self) -> float | None:
        """The share of the symbols that James changed."""
        return None if self.corrupted is None or not self.symbols else self.corrupted / self.symbols

    @property
    def capacity(self) -> float:
        """At the plan's ρ, or in an adaptive transfer at the noise that really came."""
        q, known = self.plan.q, self.noise if self.plan.adaptive else None
        return capacity(q, self.plan.rho if known is None else min(known, 1 - 1 / q))

    def to_json(self) -> dict[str, Any]:
        own = "transfer delivered reason name size frames rate capacity list_size corrupted excess"
        planned = "q rho n block budget"
        return {
            "version": VERSION,
            **{name: getattr(self, name) for name in own.split()},
            **{name: getattr(self.plan, name) for name in planned.split()},
            "feedback_rate": self.feedback_rate,
            "stages": self.stages,
            "seconds": round(self.seconds, 3),
            "paths": [from_system(str(path)) for path in self.paths],
            "key_checked": self.key_checked,
            "adaptive": self.plan.adaptive,
            **{name: getattr(self, name) for name in ("symbols", "noise", "repairs")},
            "wire_forward": self.wire_forward,
            "wire_back": self.wire_back,
            "slips": self.slips,
            "pieces": self.pieces,
        }

    def _repr_html_(self) -> str:
        return html_text(str(self))

    def __str__(self) -> str:
        plan = self.plan
        name = "the file" if self.name is None else printable(self.name)
        rows = {"transfer": self.transfer}
        rows["plan"] = f"q = {plan.q}, rho = {plan.rho:g}, {counted(self.frames, 'frame')}"
        rows["plan"] += f" of {plan.n:,} symbols"
        if plan.adaptive:
            rows["plan"] = f"q = {plan.q}, adaptive, {counted(self.symbols, 'symbol')} sent"
        if self.delivered and self.size is not None:
            heading = f"Delivered {name}, {counted(self.size, 'byte')}, in {self.seconds:.1f} s"
            rows["rate"] = f"{rate_text(self.rate or 0)} (capacity {rate_text(self.capacity)}"
            rows["rate"] += " at the noise that came)" if plan.adaptive else ")"
        else:
            heading = f"Not delivered: {self.reason}"
        rows["feedback rate"] = "at most " * (plan.adaptive or self.count_rate > 0)
        rows["feedback rate"] += f"{self.feedback_rate:.3g}"
        rows["feedback rate"] += " (full)" * plan.full_feedback
        if self.wire_forward and self.wire_back is not None:
            back = percent_text(self.wire_back / self.wire_forward)
            rows["on the wire"] = (
                f"{self.wire_forward:,} bytes forward, {self.wire_back:,} back ({back}), "
                "with set-up and headings"
            )
        if self.corrupted is not None:
            share, budget = self.noise or 0, self.frames * plan.budget
            rows["corrupted"] = f"{counted(self.corrupted, 'symbol')}, {percent_text(share)}"
            rows["corrupted"] += f" (budget {budget:,})" * (not plan.adaptive)
        if self.excess:
            rows["over budget"] = (
                f"James exceeded the budget by {counted(self.excess, 'symbol')} in his worst "
                "frame, so delivery was not guaranteed"
            )
        if self.stages:
            rows["stages"] = f"{self.stages:,}"
        if plan.adaptive:
            rows["repairs"] = f"{self.repairs:,}"
        if self.pieces is not None:
            rows["pieces"] = f"{self.pieces:,}"
        if self.slips is not None:
            rows["slips"] = f"{self.slips:,}"
        rows["list size"] = str(self.list_size)
        if self.key_checked is False:
            rows["key"] = "not checked: the file is signed, but Bob has no --key-file"
        if self.delivered and self.paths and from_system(self.paths[0].name) != self.name:
            rows["renamed"] = "the sender's name is taken, or cannot be used here"
        lines = [*rows.items(), *(("saved as", printable(str(path))) for path in self.paths)]
        return "\n".join([heading, *(f"  {label:<14} {value}" for label, value in lines)])
