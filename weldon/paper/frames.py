"""Running a feedback scheme against one of the product's jammers."""

import time
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from weldon.paper.noise import random_word
from weldon.paper.progress import counted, each_trial
from weldon.paper.report import Row
from weldon_common.arrays import Symbols
from weldon_common.code.channel import Channel
from weldon_common.code.feedback import Feedback
from weldon_james.channel import JammedChannel
from weldon_james.jammer import Jammer

#: Alice yields whole blocks, and is resumed with all of Bob's feedback so far.
Sender = Generator[Symbols, Sequence[Feedback], None]
#: Is shown each frame's number and message, what Bob received, and what he answered.
Watcher = Callable[[int, Symbols, Symbols, Sequence[Feedback]], None]


class Scheme(Protocol):
    """Alice, Bob's feedback and Bob's decoder. They share no state that depends on a frame."""

    @property
    def plan(self) -> Channel:
        """What a jammer sees in place of a plan."""

    @property
    def k(self) -> int: ...

    @property
    def feedback_rate(self) -> float: ...

    def send(self, message: Symbols) -> Sender: ...

    def answer(self, index: int, block: Symbols, rng: np.random.Generator) -> Feedback: ...

    def decode(self, received: Symbols, feedback: Sequence[Feedback]) -> list[Symbols]: ...


class EchoingBob:
    """Full feedback."""

    feedback_rate = 1.0

    def answer(self, index: int, block: Symbols, rng: np.random.Generator) -> Feedback:
        return Feedback(index, b"", block)


def echoed(feedback: Sequence[Feedback]) -> Symbols:
    """What Bob received, under full feedback."""
    return np.concatenate([each.samples for each in feedback])


@dataclass(frozen=True)
class Tally:
    trials: int
    delivered: int
    max_list: int
    max_corrupted: int
    #: Processor time of all three parties, for the median frame.
    seconds: float

    def results(self, scheme: Scheme) -> Row:
        plan = scheme.plan
        sizes = {"n": plan.n, "k": scheme.k, "rate": scheme.k / plan.n}
        return {**vars(self), **sizes, "feedback_rate": scheme.feedback_rate}

    def summary(self, scheme: Scheme) -> str:
        return (
            f"Bob's list held {self.delivered} of {self.trials} messages of {scheme.k} symbols. "
            f"James changed up to {self.max_corrupted} of {scheme.plan.n} symbols, with a budget "
            f"of {scheme.plan.budget}."
        )


def transmit(
    scheme: Scheme, message: Symbols, channel: JammedChannel, rng: np.random.Generator
) -> tuple[Symbols, list[Feedback]]:
    """One frame: what Bob received and what he answered. `rng` is his own."""
    received: list[Symbols] = []
    feedback: list[Feedback] = []
    plan, sender = scheme.plan, scheme.send(message)
    waiting = iter(next(sender).reshape(-1, plan.block))
    for index in counted(range(plan.blocks), plan.blocks, "blocks sent", inner=True):
        if (block := next(waiting, None)) is None:
            waiting = iter(sender.send(feedback).reshape(-1, plan.block))
            block = next(waiting)
        received.append(channel.transmit(0, index, block, feedback))
        feedback.append(scheme.answer(index, received[-1], rng))
    return np.concatenate(received), feedback


def face(
    scheme: Scheme,
    jammer: Callable[[], Jammer],
    trials: int,
    seed: int,
    watch: Watcher | None = None,
) -> Tally:
    """Send `trials` random messages, each past a fresh jammer."""
    alice, james, bob = np.random.default_rng(seed).spawn(3)
    delivered = max_list = max_corrupted = 0
    seconds = []
    for number in each_trial(trials):
        message = random_word(scheme.plan.q, scheme.k, alice)
        channel = JammedChannel(scheme.plan, jammer(), seed=int(james.integers(2**63)))
        began = time.process_time()
        received, feedback = transmit(scheme, message, channel, bob)
        listed = scheme.decode(received, feedback)
        seconds.append(time.process_time() - began)
        if watch:
            watch(number, message, received, feedback)
        delivered += any(np.array_equal(entry, message) for entry in listed)
        max_list = max(max_list, len(listed))
        max_corrupted = max(max_corrupted, channel.corrupted[-1])
    return Tally(trials, delivered, max_list, max_corrupted, float(np.median(seconds)))
