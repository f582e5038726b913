"""One transfer as the dashboard saw it. It does no I/O.

James's errors are counted by comparing what Alice sent with what Bob received. He is not asked, so
the count is right for any proxy.
"""

import functools
import math
from collections import deque
from typing import Any

import numpy as np

from weldon.dashboard import picture
from weldon_common.arrays import subtract
from weldon_common.code import bounds
from weldon_common.code.channel import budget_for
from weldon_common.code.plan import FixedPlan
from weldon_common.network import wire

_CURVE_POINTS = 48
#: A wait or a change of gear adds fewer bits to an ending's payload, and a repair's heading more.
_REPAIR_BITS = 64
_STAGE_FIELDS = ("kind", "start", "blocks", "pending", "observed_noise", "noise_bound", "resent")


class Run:
    """`hits`, `stages`, `readings` and the uncoded pixels only grow, so a page is sent each once.

    `attack` is the jammer and the ρ that James was given, or None if he takes no orders.
    """

    def __init__(
        self, number: int, started: wire.Fields, pixels: bytes, attack: dict[str, Any] | None
    ) -> None:
        self.number, self.pixels, self.attack = number, pixels, attack
        self.transfer = str(started["transfer"])
        self.plan = FixedPlan(**started["plan"])
        #: For an adaptive transfer, what `orders.review` says of it.
        self.adaptive: dict[str, Any] | None = started["adaptive"]
        self.uncoded = picture.Uncoded(pixels, self.plan.q)
        #: The symbols changed in each block that Bob has answered.
        self.hits: list[int] = []
        #: The stages that have ended, and the one after them.
        self.stages: list[dict[str, Any]] = []
        self.stage: dict[str, Any] | None = None
        #: How many verdicts Bob has given, and the blocks that he had at each that was not empty.
        self.verdicts = 0
        self.readings: list[int] = []
        self.repairs = 0
        #: Bob's list, once he has saved it. A file that was too large to show is None.
        self.files: list[bytes | None] | None = None
        #: How it ended for Alice.
        self.ending: dict[str, Any] | None = None
        self._decode_seconds: float | None = None
        self._sent: deque[bytes] = deque()
        self._received: deque[bytes] = deque()

    def from_alice(self, message: wire.Fields) -> None:
        if message["type"] == "block":
            self._add_block(self._sent, message)
        elif message["type"] == "stage":
            self.stage = {name: message[name] for name in _STAGE_FIELDS}
            self.stage["repair"] = self.repairs = self._repair_of(message)
            if message["ended"]:
                self.stages.append(self.stage)
                self.stage = None
        elif message["type"] == "ended":
            self.ending = {name: message[name] for name in ("outcome", "reason", "list_size")}
        elif message["type"] == "dropped":
            self.ending = {"outcome": "dropped", "reason": "", "list_size": 0}

    def from_bob(self, message: wire.Fields) -> None:
        if message["transfer"] != self.transfer:
            return
        if message["type"] == "block":
            self._add_block(self._received, message)
        elif message["type"] == "verdict":
            self.verdicts += 1
            if not message["empty"]:
                self.readings.append(self._position(message) + 1)
        elif message["type"] == "decoded":
            self._decode_seconds = float(message["seconds"])
        elif message["type"] == "ended":
            self.files = [file if isinstance(file, bytes) else None for file in message["files"]]

    def _repair_of(self, stage: wire.Fields) -> int:
        """The repair that the next stage belongs to, from 1. It is 0 before the first."""
        if not stage["repair"] or not self.stages:
            return 0
        last = self.stages[-1]
        growth = stage["pending"] - last["pending"]
        begins = last["kind"] == "termination" and not 0 <= growth <= _REPAIR_BITS
        return int(last["repair"] + begins)

    def _position(self, message: wire.Fields) -> int:
        return int(message["frame"] * self.plan.blocks + message["index"])

    def _add_block(self, side: deque[bytes], message: wire.Fields) -> None:
        symbols = message["symbols"]
        if self._position(message) != len(self.hits) + len(side) or len(symbols) != self.plan.block:
            return  # Some telemetry was lost, so the timeline stops here.
        side.append(symbols)
        if self._sent and self._received:
            sent, received = (
                np.frombuffer(queue.popleft(), np.uint8) for queue in (self._sent, self._received)
            )
            noise = subtract(self.plan.q, received, sent)
            self.hits.append(int(np.count_nonzero(noise)))
            self.uncoded.add(noise)

    def heading(self) -> dict[str, Any]:
        """What is known from the start."""
        plan, attack = self.plan, self.attack
        names = "q rho n block blocks budget rate feedback_rate full_feedback samples failure"
        return {
            "number": self.number,
            "transfer": self.transfer,
            **{name: getattr(plan, name) for name in names.split()},
            "sketch_bits": plan.sketch_bits,
            "seed_bits": 8 * plan.seed_bytes,
            "adaptive": bool(self.adaptive),
            **(self.adaptive or {}),
            "symbol_bits": math.log2(plan.q),
            "capacity": bounds.capacity(plan.q, plan.rho),
            "zyablov": bounds.zyablov(plan.q, plan.rho),
            "curves": _curves(plan.q),
            "jammer": attack and attack["jammer"],
            "james_budget": attack and budget_for(attack["rho"], plan.n),
        }

    def summary(self) -> dict[str, Any]:
        """How it ended. `identical` compares each file that Bob saved with the original."""
        assert self.ending is not None
        original = picture.to_file(self.pixels)
        summary = {
            **self.ending,
            "number": self.number,
            "jammer": self.attack and self.attack["jammer"],
            "changed": sum(self.hits) / self.plan.n,
            "over_budget": sum(self.hits) > self.plan.budget,
            "decode_seconds": self._decode_seconds,
            "identical": [file == original for file in self.files or ()],
        }
        return summary | self._achieved(len(original)) if self.adaptive else summary

    def _achieved(self, size: int) -> dict[str, Any]:
        """An adaptive transfer has no budget, and its rate is known only at its end."""
        q, symbols = self.plan.q, max(1, len(self.hits)) * self.plan.block
        noise = sum(self.hits) / symbols
        return {
            "q": q,
            "changed": noise,
            "over_budget": False,
            "rate": 8 * size / math.log2(q) / symbols if self.delivered else None,
            "capacity": bounds.capacity(q, min(noise, 1 - 1 / q)),
            "repairs": self.repairs,
        }

    @property
    def dropped(self) -> bool:
        return self.ending is not None and self.ending["outcome"] == "dropped"

    @property
    def delivered(self) -> bool:
        return self.ending is not None and self.ending["outcome"] == "delivered"


@functools.cache
def _curves(q: int) -> list[tuple[float, float, float]]:
    """ρ, capacity and the Zyablov bound. The points crowd towards 0, where both are steep."""
    rhos = ((1 - 1 / q) * (step / _CURVE_POINTS) ** 2 for step in range(_CURVE_POINTS + 1))
    return [(rho, bounds.capacity(q, rho), bounds.zyablov(q, rho)) for rho in rhos]
