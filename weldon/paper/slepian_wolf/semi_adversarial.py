"""Semi-adversarial noise: James picks the crossover probability, and Alice estimates it.

Bob feeds back the start of y. Alice counts the differences, and sends that count, which Bob needs
for his typicality test, followed by hashes truncated to suit it.
"""

import math
from dataclasses import dataclass

import numpy as np

from weldon.paper.noise import random_word, symmetric_noise
from weldon.paper.progress import each_trial
from weldon.paper.report import Observations, beside, frequency
from weldon.paper.settings import SemiAdversarial
from weldon.paper.slepian_wolf.chunked_hashes import Recovery
from weldon.paper.slepian_wolf.protocol_2 import fixed_tables
from weldon.paper.slepian_wolf.truncated_hashes import (
    Truncation,
    plain_trials,
    written_for_random_noise,
)
from weldon.paper.words import add, digits_for, distance, from_digits, logarithmic, to_digits
from weldon_common.arrays import Symbols
from weldon_common.code.bounds import entropy


@dataclass(frozen=True)
class PrefixEstimate:
    truncation: Truncation
    samples: int

    def feedback(self, y: Symbols) -> Symbols:
        return y[: self.samples]

    def compress(self, x: Symbols, feedback: Symbols) -> Symbols:
        errors = distance(x[: self.samples], feedback)
        code = self.truncation.code(len(x), errors / self.samples)
        body = code.compress(x, fixed_tables(code.outer.chunks)) if code else x
        return np.concatenate([to_digits(self.truncation.q, errors, self.header), body])

    def recover(self, y: Symbols, z: Symbols) -> Recovery:
        errors, body = from_digits(self.truncation.q, z[: self.header]), z[self.header :]
        code = self.truncation.code(len(y), errors / self.samples)
        return code.recover(y, body, fixed_tables(code.outer.chunks)) if code else Recovery(body, 0)

    @property
    def header(self) -> int:
        return digits_for(self.truncation.q, self.samples + 1)


def run(settings: SemiAdversarial) -> Observations:
    if settings.as_written:
        settings = written_for_random_noise(settings)
    q, n, trials = settings.q, settings.n, settings.trials
    truncation = Truncation.of(settings)
    truncation.require_useful(n, settings.p)
    samples = min(n, max(1, logarithmic(settings.c_e, q, n)))
    protocol = PrefixEstimate(truncation, samples)

    rng = np.random.default_rng(settings.seed)
    delivered = sent = misled = plain = 0
    ideal = 0.0
    for _ in each_trial(trials):
        p, x = rng.uniform(0, settings.p), random_word(q, n, rng)
        y = add(q, x, symmetric_noise(q, p, n, rng))
        z = protocol.compress(x, protocol.feedback(y))
        estimate = protocol.recover(y, z).symbols
        delivered += estimate is not None and np.array_equal(estimate, x)
        sent += len(z)
        plain += len(z) == protocol.header + n
        ideal += entropy(q, p) / trials
        misled += abs(distance(x[:samples], y[:samples]) / samples - p) > settings.eps_e

    rate, bound = sent / n / trials, 2 * math.exp(-samples * settings.eps_e**2 / 2)
    return Observations(
        f"Bob recovered x in {delivered} of {trials} trials, after feeding back {samples} of "
        f"{n} symbols.{plain_trials(plain)}",
        settings,
        {
            "trials": trials,
            "delivered": delivered,
            "rate": rate,
            "feedback_rate": samples / n,
            "uncompressed": plain,
        },
        [
            beside(
                "rate |z| / N",
                rate,
                ideal + settings.eps_h,
                f"mean H(p) = {ideal:.4f}, + ε_h",
                over="The paper's figure leaves out the parity chunks, and all rounding.",
            ),
            frequency(
                "estimate off by over ε_e",
                misled / trials,
                bound,
                "at most 2 exp(−|T|ε_e²/2)",
                draws=trials,
                vacuous=f"{samples} samples are too few for this ε_e",
            ),
            beside(
                "feedback symbols",
                samples,
                settings.c_e * math.log(n, q),
                "C_e log N",
                over="It is rounded to whole symbols.",
            ),
        ],
    )
