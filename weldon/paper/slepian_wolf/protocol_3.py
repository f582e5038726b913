"""Protocol 3: Slepian-Wolf against an adversary, with randomness that Bob draws too late for him.

Bob's samples give Alice the noise fraction. His choice from a bank of permutations spreads the
errors evenly over the chunks, and his seeds choose a hash table for each chunk.
"""

import math
from dataclasses import dataclass

import numpy as np

from weldon.paper.noise import errors_at, random_word
from weldon.paper.progress import each_trial
from weldon.paper.report import Observations, beside, frequency
from weldon.paper.settings import Protocol3
from weldon.paper.slepian_wolf.chunked_hashes import Recovery
from weldon.paper.slepian_wolf.truncated_hashes import (
    Truncation,
    plain_trials,
    written_for_an_adversary,
)
from weldon.paper.words import (
    add,
    ceil,
    digits_for,
    distance,
    floor,
    from_digits,
    logarithmic,
    to_digits,
)
from weldon_common.arrays import Integers, Symbols
from weldon_common.code.bounds import entropy
from weldon_common.code.expansion import derive_key, permutation


@dataclass(frozen=True)
class Answer:
    """Bob's feedback: the paper's F_(a), F_(b), F_(c) and F_(d)."""

    positions: Integers
    samples: Symbols
    choice: Symbols
    seeds: Symbols

    def errors(self, x: Symbols) -> int:
        return distance(x[self.positions], self.samples)


@dataclass(frozen=True)
class SeededHashes:
    """The protocol's shared setup. `choice_length` symbols pick a permutation from the bank."""

    truncation: Truncation
    samples: int
    choice_length: int

    @property
    def seed_length(self) -> int:
        return ceil(math.sqrt(self.truncation.chunk))

    def answer(self, y: Symbols, chunks: int, rng: np.random.Generator) -> Answer:
        """Bob's feedback on y, with seeds for this many chunks."""
        q, positions = self.truncation.q, rng.integers(0, len(y), self.samples)
        choice = random_word(q, self.choice_length, rng)
        return Answer(
            positions, y[positions], choice, random_word(q, chunks * self.seed_length, rng)
        )

    def answer_length(self, length: int, chunks: int) -> int:
        """The size of that feedback, in q-ary symbols."""
        sampled = self.samples * (digits_for(self.truncation.q, length) + 1)
        return sampled + self.choice_length + chunks * self.seed_length

    def compress(self, x: Symbols, estimate: float, answer: Answer) -> Symbols:
        code = self.truncation.code(len(x), estimate)
        if code is None:
            return x
        return code.compress(x[bank(answer.choice, len(x))], self._tables(len(x), answer))

    def recover(self, y: Symbols, z: Symbols, estimate: float, answer: Answer) -> Recovery:
        code = self.truncation.code(len(y), estimate)
        if code is None:
            return Recovery(z, 0)
        order = bank(answer.choice, len(y))
        shuffled = code.recover(y[order], z, self._tables(len(y), answer))
        if shuffled.symbols is None:
            return shuffled
        return Recovery(shuffled.symbols[np.argsort(order)], shuffled.bad_chunks)

    def _tables(self, length: int, answer: Answer) -> list[np.uint64]:
        seeds = answer.seeds.reshape(-1, self.seed_length)[: self.truncation.chunks(length)]
        return [derive_key(seed.tobytes(), "protocol 3") for seed in seeds]


def bank(choice: Symbols, length: int) -> Integers:
    """The permutation that `choice` names. The bank is public, and computed on demand."""
    return permutation(choice.tobytes(), "permutation bank", length).astype(np.int64)


def attack(settings: Protocol3, protocol: SeededHashes, rng: np.random.Generator) -> Symbols:
    """James's error pattern. He knows the protocol, and not the feedback that is to come."""
    q, n, chunk = settings.q, settings.n, protocol.truncation.chunk
    if settings.attack == "random":
        order = rng.permutation(n)
    elif settings.attack == "burst":
        order = np.roll(np.arange(n), rng.integers(n))
    else:
        # One error more than Bob's radius for each chunk, if Alice's estimate is near the truth.
        load = floor(chunk * (settings.p + settings.eps_d)) + 2
        first = np.argsort(np.arange(n) % chunk >= load, kind="stable")
        order = bank(random_word(q, protocol.choice_length, rng), n)[first]
    return errors_at(q, n, order[: floor(settings.p * n)], rng)


def run(settings: Protocol3) -> Observations:
    if settings.as_written:
        settings = written_for_an_adversary(settings)
    q, n, trials = settings.q, settings.n, settings.trials
    truncation = Truncation.of(settings)
    truncation.require_useful(n, settings.p)
    samples, chunks = max(1, logarithmic(settings.c_e, q, n)), truncation.chunks(n)
    protocol = SeededHashes(truncation, samples, logarithmic(settings.c_p, q, n))
    header = digits_for(q, samples + 1)

    alice, james, bob = np.random.default_rng(settings.seed).spawn(3)
    delivered = sent = bad = misled = plain = 0
    for _ in each_trial(trials):
        x = random_word(q, n, alice)
        y = add(q, x, attack(settings, protocol, james))
        answer = protocol.answer(y, chunks, bob)
        errors = answer.errors(x)
        body = protocol.compress(x, errors / samples, answer)
        z = np.concatenate([to_digits(q, errors, header), body])
        recovery = protocol.recover(y, z[header:], from_digits(q, z[:header]) / samples, answer)
        delivered += recovery.symbols is not None and np.array_equal(recovery.symbols, x)
        sent += len(z)
        plain += len(body) == n
        bad += recovery.bad_chunks
        misled += abs(errors / samples - distance(x, y) / n) > settings.eps_e

    rate, feedback = sent / n / trials, protocol.answer_length(n, chunks) / n
    ideal, chunk = entropy(q, settings.p), truncation.chunk
    expected = q ** (-math.sqrt(chunk) / 2) + chunk**-3
    misleading = 2 * math.exp(-samples * settings.eps_e**2 / 2)
    failure = 2 * (n**-settings.c_p + n ** (-2 * settings.eps_e**2 * settings.c_e))
    return Observations(
        f"Bob recovered x in {delivered} of {trials} trials against the attack "
        f"'{settings.attack}', with {chunks} chunks of {chunk} symbols.{plain_trials(plain)}",
        settings,
        {
            "trials": trials,
            "delivered": delivered,
            "rate": rate,
            "feedback_rate": feedback,
            "uncompressed": plain,
        },
        [
            beside(
                "rate |z| / N",
                rate,
                ideal + settings.eps_h,
                f"H(p) = {ideal:.4f}, + ε_h",
                over="The paper's figure leaves out the parity chunks, and all rounding.",
            ),
            beside(
                "feedback rate",
                feedback,
                chunk**-0.5,
                "the seeds' 1/√ℓ, as N grows",
                over="Samples and their positions vanish beside the seeds only as N grows.",
            ),
            frequency(
                "bad chunks",
                bad / chunks / trials,
                expected,
                "at most q^(−√ℓ/2) + ε_N",
                draws=chunks * trials,
                vacuous="the chunks are too short",
                over="The bound needs the paper's slacks, and a permutation that James missed.",
            ),
            frequency(
                "estimate off by over ε_e",
                misled / trials,
                misleading,
                "2 exp(−|T|ε_e²/2)",
                draws=trials,
                vacuous=f"{samples} samples are too few for this ε_e",
            ),
            frequency(
                "failure",
                1 - delivered / trials,
                failure,
                "2(N^−C_p + N^(−2ε_e²C_e))",
                draws=trials,
                vacuous="C_e ε_e² or C_p is too small for this N",
                over="The bound is for the paper's slacks and K', not for --eps-h and --parity.",
            ),
        ],
    )
