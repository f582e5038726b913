"""A trial: one message against one jammer, with its randomness decided by a seed and a number."""

import functools
import hashlib
import importlib.metadata
import json
import math
import random
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from weldon.simulation.message import Run, send_message
from weldon_common.code.bounds import capacity
from weldon_common.code.plan import AdaptivePlan, FixedPlan, Plan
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

    def send(self) -> tuple[Run, JammedChannel]:
        """Play until Alice is done."""
        plan, seed = self.plan, self.seed_for("james")
        draw_seed = random.Random(self.seed_for("bob")).randbytes
        try:
            channel = JammedChannel(
                plan, self.jammer(), frames=plan.frames_for(1), budget=self.budget, seed=seed
            )
            return send_message(plan, self.message, channel, draw_seed=draw_seed), channel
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
    #: For an adaptive transfer: its forward symbols, its repairs, and all that Bob said.
    symbols: int | None = None
    repairs: int = 0
    feedback: float | None = None


def run_trial(trial: Trial) -> Outcome:
    (run, channel), plan = trial.send(), trial.plan
    outcome = Outcome(
        delivered=trial.message in run.messages and not run.encoder.why_she_gave_up,
        list_size=len(run.candidates),
        corrupted=run.corrupted,
        clipped=sum(channel.clipped),
        stages=len(run.stages),
        slack=None,
        repairs=run.encoder.schedule.repairs,
    )
    if not isinstance(plan, FixedPlan):
        return replace(outcome, symbols=run.symbols, feedback=run.feedback)
    last = run.stages[-1]
    if last.kind == "termination" and (code := plan.terminator.code_for(last.blocks)):
        return replace(outcome, slack=code.radius - trial.budget + sum(run.errors[: last.start]))
    return outcome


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


@dataclass(frozen=True)
class AdaptiveSummary:
    """Shares are of all trials' symbols together."""

    mean_symbols: float
    #: Only delivered messages count.
    mean_rate: float
    noise: float
    capacity: float
    #: The plan's bound on the mean length at that noise. None if it has none.
    symbols_bound: float | None
    mean_repairs: float
    max_feedback_rate: float

    @classmethod
    def of(cls, plan: AdaptivePlan, outcomes: Sequence[Outcome]) -> Self:
        symbols = sum(each.symbols or 0 for each in outcomes)
        noise = sum(each.corrupted for each in outcomes) / symbols
        bound = plan.mean_symbols(noise)
        return cls(
            mean_symbols=symbols / len(outcomes),
            mean_rate=plan.k * sum(each.delivered for each in outcomes) / symbols,
            noise=noise,
            capacity=capacity(plan.q, min(noise, 1 - 1 / plan.q)),
            symbols_bound=bound if math.isfinite(bound) else None,
            mean_repairs=sum(each.repairs for each in outcomes) / len(outcomes),
            max_feedback_rate=max((each.feedback or 0) / (each.symbols or 1) for each in outcomes),
        )


def mode_facts(plan: Plan, outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """The fields of a result that say which kind of plan it had, and those of that kind alone."""
    own = asdict(AdaptiveSummary.of(plan, outcomes)) if isinstance(plan, AdaptivePlan) else {}
    return {"adaptive": plan.adaptive, **own}


@functools.cache
def _release() -> str:
    return importlib.metadata.version("weldon")
