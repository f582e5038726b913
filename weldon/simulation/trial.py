"""A trial: one message against one jammer, with its randomness decided by a seed and a number."""

import contextlib
import functools
import hashlib
import importlib.metadata
import json
import math
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from weldon.simulation.adaptive import AdaptiveRun, run_adaptive
from weldon.simulation.frame import Transmission, send_frame
from weldon_bob.decoder import decode
from weldon_common.code.adaptive.plan import AdaptivePlan
from weldon_common.code.bounds import capacity
from weldon_common.code.limits import MAX_ADAPTIVE_BLOCKS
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
        with self._stage() as (channel, draw_seed):
            return send_frame(self.plan, self.message, channel, draw_seed=draw_seed), channel

    def run_adaptive(self) -> tuple[AdaptiveRun, JammedChannel]:
        assert isinstance(self.plan, AdaptivePlan)
        with self._stage() as (channel, draw_seed):
            return run_adaptive(self.plan, self.message, channel, draw_seed=draw_seed), channel

    @contextlib.contextmanager
    def _stage(self) -> Iterator[tuple[JammedChannel, Callable[[int], bytes]]]:
        plan, seed = self.plan, self.seed_for("james")
        frames = MAX_ADAPTIVE_BLOCKS // plan.blocks if plan.adaptive else 1
        try:
            channel = JammedChannel(
                plan, self.jammer(), frames=frames, budget=self.budget, seed=seed
            )
            yield channel, random.Random(self.seed_for("bob")).randbytes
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
    if trial.plan.adaptive:
        run, channel = trial.run_adaptive()
        messages = run.messages
        return Outcome(
            delivered=run.encoder.confirmed and trial.message in messages,
            list_size=len(messages),
            corrupted=sum(channel.corrupted),
            clipped=sum(channel.clipped),
            stages=len(run.encoder.stages),
            slack=None,
            symbols=run.symbols,
            repairs=run.encoder.repairs,
            feedback=run.feedback,
        )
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


@functools.cache
def _release() -> str:
    return importlib.metadata.version("weldon")
