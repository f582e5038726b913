"""The lemma of few bad seeds: for any chunk and errors, few tables confuse it with a neighbour."""

import math

import numpy as np

from weldon.paper.analysis.verdict import LemmaVerdict
from weldon.paper.feasibility import MOST_SEARCHED, MOST_STORED, require, require_short
from weldon.paper.noise import errors_at, random_word
from weldon.paper.progress import each_trial
from weldon.paper.report import Observations, beside, frequency
from weldon.paper.settings import LemmaSeeds
from weldon.paper.slepian_wolf.hashing import hash_word, matches
from weldon.paper.slepian_wolf.typicality import DistanceTest
from weldon.paper.words import add, ceil, floor
from weldon_common.code.bounds import entropy
from weldon_common.code.expansion import derive_key


def run(settings: LemmaSeeds) -> Observations:
    q, chunk, rho = settings.q, settings.chunk, settings.rho
    require_short(q, chunk, "lower --chunk")
    radius = min(chunk, floor(chunk * rho * (1 + settings.epsilon)))
    ball, seeds = DistanceTest(q, range(radius + 1)), q ** ceil(math.sqrt(chunk))
    advice = "lower --chunk, --rho or --trials"
    searched = settings.trials * seeds * max(ball.usual_size(chunk), 2**12)
    require(searched, MOST_SEARCHED, "the experiment would take {} steps", advice)
    require(ball.stored(chunk), MOST_STORED, "Bob would store {} words", advice)
    length = ceil(chunk * entropy(q, rho) * (1 + settings.delta))

    rng = np.random.default_rng(settings.seed)
    x = random_word(q, chunk, rng)
    near = ball.candidates(add(q, x, errors_at(q, chunk, rng.permutation(chunk)[:radius], rng)))
    bad = np.zeros(settings.trials, np.int64)
    for trial in each_trial(settings.trials):
        family = rng.bytes(16)
        for table in (derive_key(family, f"seed {seed}") for seed in range(seeds)):
            bad[trial] += len(matches(q, table, near, hash_word(q, table, x, length), length)) > 1

    many = q ** (math.sqrt(chunk) / 2)
    share, crowded = float(bad.mean()) / seeds, float(np.mean(bad >= many))
    share_bound = q ** min(0.0, -chunk * entropy(q, rho) * (settings.delta - settings.epsilon))
    crowded_bound = math.exp(-many / 3)
    verdict = LemmaVerdict(
        share <= share_bound and crowded <= crowded_bound,
        "" if radius else "Bob's search holds only the true word",
    )
    # Chernoff's bound gives exp(−many / 3) only well above the mean.
    early = (
        f"The lemma is for an ℓ at which a family's mean of bad seeds is far below {many:.3g}, "
        f"and here it is {bad.mean():.3g}: raise --delta or --chunk."
    )
    return verdict.report(
        f"{settings.trials} families of {seeds} tables, with hashes of {length} symbols and a "
        f"radius of {radius}",
        settings,
        {"families": settings.trials},
        [
            frequency(
                "bad seeds",
                share,
                share_bound,
                "at most q^(−ℓH(ρ)(δ − ε))",
                draws=settings.trials * seeds,
                vacuous="ℓH(ρ)(δ − ε) must be positive",
            ),
            beside(
                "most bad seeds in a family",
                int(bad.max()),
                many,
                "q^(√ℓ/2) is too many",
                over="The lemma allows that in a few families, which the next row counts.",
            ),
            frequency(
                "families with too many",
                crowded,
                crowded_bound,
                "exp(−q^(√ℓ/2) / 3)",
                draws=settings.trials,
                vacuous="the chunks are too short",
                over=early,
            ),
        ],
    )
