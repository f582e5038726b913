"""Weldon's scheme on the q-ary symmetric channel: each stage describes the last one's errors.

Bob must know the stage lengths in advance. So a stage has room for any pattern up to a weight
that the channel rarely exceeds, which is a few standard deviations above the paper's ρℓ.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from weldon.paper.feasibility import require, require_noise_below_useless
from weldon.paper.noise import random_word, symmetric_noise
from weldon.paper.progress import counted, each_trial
from weldon.paper.report import Observations, beside
from weldon.paper.schemes.error_index import ErrorIndex
from weldon.paper.settings import WeldonQsc
from weldon.paper.words import add, ceil, subtract
from weldon_common.arrays import Floats, Symbols
from weldon_common.code.bounds import capacity, entropy

_MOST_STAGES = 200
_STAGES_SHOWN = 8
_MOST_SYMBOLS = 2**24
#: Indexing a stage takes time that grows as the square of its length in bits.
_MOST_STEPS = 2**37


@dataclass(frozen=True)
class RandomNoiseScheme:
    q: int
    stages: tuple[ErrorIndex, ...]
    repeats: int

    @property
    def n(self) -> int:
        return sum(stage.length for stage in self.stages) + self.stages[-1].size * self.repeats

    def send(self, message: Symbols, channel: Callable[[Symbols], Symbols]) -> None:
        """Alice. `channel` returns what Bob received, which is his feedback."""
        payload = message
        for stage in counted(self.stages, len(self.stages), "stages sent", inner=True):
            noise = subtract(self.q, channel(payload), payload)
            if np.count_nonzero(noise) not in stage.weights:
                noise[:] = 0  # The frame is lost, and must still have its fixed length.
            payload = stage.describe(noise)
        channel(np.repeat(payload, self.repeats))

    def decode(self, received: Symbols) -> Symbols | None:
        """Bob: a plurality vote on the repetition code, then the stages from last to first."""
        end = sum(stage.length for stage in self.stages)
        copies = received[end:].reshape(-1, self.repeats)
        payload = np.array([np.bincount(row).argmax() for row in copies], np.uint8)
        for stage in counted(self.stages[::-1], len(self.stages), "stages undone", inner=True):
            noise = stage.pattern(payload)
            if noise is None:
                return None
            payload = subtract(self.q, received[end - stage.length : end], noise)
            end -= stage.length
        return payload


def binomial_tail(count: int, p: float) -> Floats:
    """Entry w is the probability of more than w errors in `count` symbols."""
    if p == 0:
        return np.zeros(count + 1)
    weights = np.arange(1, count + 1)
    steps = np.log((count - weights + 1) / weights * p / (1 - p))
    masses = np.exp(count * math.log1p(-p) + np.cumsum(steps))
    return np.append(np.cumsum(masses[::-1])[::-1], 0.0)


def repeats_for(q: int, rho: float, symbols: int, failure: float) -> int:
    """Copies with which every vote is right, by the Bhattacharyya bound on each wrong value."""
    other = rho / (q - 1)
    overlap = 2 * math.sqrt((1 - rho) * other) + (q - 2) * other
    if overlap == 0 or symbols == 0:
        return 1
    return ceil(math.log(failure / symbols / (q - 1)) / min(-1e-12, math.log(overlap)))


def design(settings: WeldonQsc) -> RandomNoiseScheme:
    q, k, rho, failure = settings.q, settings.k, settings.rho, settings.failure
    require_noise_below_useless(q, rho)
    count, repeats = settings.stages, settings.repeats
    if settings.as_written:
        log = max(1.0, math.log(k, q))
        count, repeats = max(1, ceil(math.log(k / log, q))), ceil(log**2)
    stages: list[ErrorIndex] = []
    schemes, length, steps = [], k, 0
    while len(stages) < (count or _MOST_STAGES):
        steps += ceil(length * math.log2(q)) ** 2
        require(steps, _MOST_STEPS, "indexing would take {} steps or more", "lower --k or --rho")
        heaviest = int(np.argmax(binomial_tail(length, rho) <= failure))
        stages.append(ErrorIndex(q, length, range(heaviest + 1)))
        length = stages[-1].size
        copies = repeats or repeats_for(q, rho, length, failure)
        schemes.append(RandomNoiseScheme(q, tuple(stages), copies))
        if count is None and length == stages[-1].length:
            break
    scheme = schemes[-1] if count else min(schemes, key=lambda scheme: scheme.n)
    require(scheme.n, _MOST_SYMBOLS, "the frame would have {} symbols", "lower --k or --rho")
    return scheme


def _trial(scheme: RandomNoiseScheme, k: int, rho: float, rng: np.random.Generator) -> bool:
    message, received = random_word(scheme.q, k, rng), []

    def channel(sent: Symbols) -> Symbols:
        received.append(add(scheme.q, sent, symmetric_noise(scheme.q, rho, len(sent), rng)))
        return received[-1]

    scheme.send(message, channel)
    decoded = scheme.decode(np.concatenate(received))
    return decoded is not None and np.array_equal(decoded, message)


def run(settings: WeldonQsc) -> Observations:
    q, k, rho, trials = settings.q, settings.k, settings.rho, settings.trials
    scheme, rng = design(settings), np.random.default_rng(settings.seed)
    delivered = sum(_trial(scheme, k, rho, rng) for _ in each_trial(trials))
    rate, log = k / scheme.n, max(1.0, math.log(scheme.n, q))
    return Observations(
        f"Bob decoded {delivered} of {trials} messages of {k} symbols, sent in {scheme.n}.",
        settings,
        {"trials": trials, "delivered": delivered, "rate": rate, "n": scheme.n, "k": k},
        [
            beside(
                "rate",
                rate,
                capacity(q, rho),
                "capacity, 1 − H(ρ)",
                over="A short frame that may fail can pass capacity.",
            ),
            beside(
                "stages",
                len(scheme.stages),
                math.log(scheme.n / log, q),
                "log(n / log n)",
                over="That is an order of growth: a stage shrinks by H(ρ) at best, and not by 1/q.",
            ),
            beside(
                "repeats",
                scheme.repeats,
                log**2,
                "log² n",
                over="That is an order of growth, which leaves out ρ and --failure.",
            ),
            *(
                beside(
                    f"ℓ_{i + 1}",
                    stage.length,
                    round(k * entropy(q, rho) ** i),
                    f"k H(ρ)^{i}",
                    over="A stage has room for more than the mean of ρℓ errors.",
                )
                for i, stage in enumerate(scheme.stages[:_STAGES_SHOWN])
            ),
        ],
    )
