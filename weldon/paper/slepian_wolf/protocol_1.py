"""Protocol 1: Alice sends one hash of x, and Bob searches the words that are typical with y."""

import math
from dataclasses import dataclass, replace

import numpy as np

from weldon.paper.feasibility import MOST_SEARCHED, require, require_short
from weldon.paper.progress import each_trial
from weldon.paper.report import Observations, beside, frequency
from weldon.paper.settings import Protocol1, SourceSettings
from weldon.paper.slepian_wolf.hashing import hash_word, matches
from weldon.paper.slepian_wolf.typicality import JointSource, JointTest
from weldon.paper.words import ceil, from_digits, to_digits
from weldon_common.arrays import Symbols
from weldon_common.code.expansion import derive_key

_TABLE = derive_key(b"", "protocol 1")


@dataclass(frozen=True)
class SingleHash:
    test: JointTest
    hash_length: int

    def compress(self, x: Symbols) -> Symbols:
        q = self.test.source.q
        return to_digits(q, hash_word(q, _TABLE, x, self.hash_length), self.hash_length)

    def recover(self, y: Symbols, z: Symbols) -> Symbols | None:
        q = self.test.source.q
        found = matches(q, _TABLE, self.test.candidates(y), from_digits(q, z), self.hash_length)
        return to_digits(q, found[0], len(y)) if len(found) == 1 else None


def joint_test(settings: SourceSettings, slack: float) -> JointTest:
    if settings.joint is None:
        source = JointSource.symmetric(settings.q, settings.p)
    else:
        source = JointSource.parse(settings.joint)
    return JointTest(source, slack, conditional=settings.typicality == "conditional")


def run(settings: Protocol1) -> Observations:
    if settings.as_written:
        settings = replace(settings, eps_d=settings.eps_h / 2, typicality="joint")
    test, n = joint_test(settings, settings.eps_d), settings.n
    q, entropy = test.source.q, test.source.conditional_entropy
    require_short(q, n, "lower --n")
    size = test.usual_size(n)
    require(size, MOST_SEARCHED, "Bob would search {} typical words", "lower --n or ε_d")
    code = SingleHash(test, ceil(n * (entropy + settings.eps_h)))

    rng = np.random.default_rng(settings.seed)
    delivered = 0
    for _ in each_trial(settings.trials):
        x, y = test.source.draw(n, rng)
        estimate = code.recover(y, code.compress(x))
        delivered += estimate is not None and np.array_equal(estimate, x)

    rate, lost = code.hash_length / n, 1 - delivered / settings.trials
    return Observations(
        f"Bob recovered x in {delivered} of {settings.trials} trials, "
        f"from y and {code.hash_length} symbols in place of {n}.",
        replace(settings, q=q),
        {"trials": settings.trials, "delivered": delivered, "rate": rate, "searched": size},
        [
            beside(
                "rate |z| / N",
                rate,
                entropy + settings.eps_h,
                f"H(x|y) = {entropy:.4f}, + ε_h",
                over="The hash is rounded up to whole symbols.",
            ),
            frequency(
                "failure",
                lost,
                2 ** (-n * settings.eps_h / 3),
                "2^(−Nε_h/3)",
                draws=settings.trials,
                vacuous="ε_h is zero",
                over="The bound leaves out an atypical x, and undercounts the typical set.",
            ),
            beside(
                "log of the typical set / N",
                math.log(size, q) / n if size else None,
                entropy + settings.eps_d,
                "at most H(x|y) + ε_d",
                over="The bound is wrong: a slack of ε_d in the type adds more to the entropy.",
            ),
        ],
    )
