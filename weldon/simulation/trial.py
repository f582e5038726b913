"""A trial: one frame against one jammer, with all its randomness decided by a seed and a number."""

import functools
import hashlib
import importlib.metadata
import json
import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from weldon.simulation.frame import Transmission, send_frame
from weldon_bob.decoder import decode
from weldon_common.code.plan import Plan
from weldon_common.errors import JammerError
from weldon_james.channel import JammedChannel
from weldon_james.loading import JammerFactory


@dataclass(frozen=True)
class Trial:
    plan: Plan
    jammer: JammerFactory
    #: James's, in symbols.
    budget: int
    seed: int
    number: int

    @property
    def key(self) -> str:
        """A digest of everything that decides the outcome."""
        facts = [_release(), self.plan.to_wire(), self.jammer.fingerprint]
        text = json.dumps([*facts, self.budget, self.seed, self.number])
        return hashlib.sha256(text.encode()).hexdigest()[:32]

    def seed_for(self, party: str) -> int:
        """Each party's seed is a hash, so James's generator says nothing of Bob's."""
        text = f"{party} {self.seed} {self.number}"
        return int.from_bytes(hashlib.sha256(text.encode()).digest())

    @functools.cached_property
    def message(self) -> bytes:
        return random.Random(self.seed_for("alice")).randbytes(self.plan.message_bytes)

    def send(self) -> tuple[Transmission, JammedChannel]:
        """Play the frame up to Bob's decoding."""
        bob = random.Random(self.seed_for("bob"))
        try:
            jammer, seed = self.jammer(), self.seed_for("james")
            channel = JammedChannel(self.plan, jammer, budget=self.budget, seed=seed)
            return send_frame(self.plan, self.message, channel, draw_seed=bob.randbytes), channel
        except JammerError as error:
            raise JammerError(f"in trial {self.number} of seed {self.seed}, {error}") from error


@dataclass(frozen=True)
class Outcome:
    #: Whether Bob's list holds the message.
    delivered: bool
    list_size: int
    corrupted: int
    clipped: int
    stages: int
    #: The termination code's proven radius, less the budget that James had left when it began.
    #: None if Alice never got that far.
    slack: int | None


def run_trial(trial: Trial) -> Outcome:
    sent, channel = trial.send()
    candidates = decode(trial.plan, sent.received, sent.seeds)
    last, slack = sent.stages[-1], None
    if last.kind == "termination" and (code := trial.plan.terminator.code_for(last.blocks)):
        slack = code.radius - (trial.budget - sum(sent.errors[: last.start]))
    return Outcome(
        delivered=any(candidate.message == trial.message for candidate in candidates),
        list_size=len(candidates),
        corrupted=sent.corrupted,
        clipped=channel.clipped[-1],
        stages=len(sent.stages),
        slack=slack,
    )


@dataclass(frozen=True)
class Summary:
    trials: int
    delivered: int
    mean_list: float
    max_list: int
    max_corrupted: int
    clipped: int
    min_slack: int | None

    @classmethod
    def of(cls, outcomes: Sequence[Outcome]) -> Self:
        return cls(
            trials=len(outcomes),
            delivered=sum(each.delivered for each in outcomes),
            mean_list=sum(each.list_size for each in outcomes) / len(outcomes),
            max_list=max(each.list_size for each in outcomes),
            max_corrupted=max(each.corrupted for each in outcomes),
            clipped=sum(each.clipped for each in outcomes),
            min_slack=min(
                (each.slack for each in outcomes if each.slack is not None), default=None
            ),
        )


@functools.cache
def _release() -> str:
    return importlib.metadata.version("weldon")
