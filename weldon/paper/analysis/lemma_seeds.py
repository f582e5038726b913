"""The lemma of few bad seeds: for any chunk and errors, few tables confuse it with a neighbour."""

import math

import numpy as np

from weldon.paper.feasibility import MOST_SEARCHED, MOST_STORED, require, require_short
from weldon.paper.noise import errors_at, random_word
from weldon.paper.report import Observations, beside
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
    for trial in range(settings.trials):
        family = rng.bytes(16)
        for table in (derive_key(family, f"seed {seed}") for seed in range(seeds)):
            bad[trial] += len(matches(q, table, near, hash_word(q, table, x, length), length)) > 1

    many = q ** (math.sqrt(chunk) / 2)
    share, crowded = float(bad.mean()) / seeds, float(np.mean(bad >= many))
    share_bound = q ** min(0.0, -chunk * entropy(q, rho) * (settings.delta - settings.epsilon))
    within = share <= share_bound and crowded <= math.exp(-many / 3)
    return Observations(
        f"{settings.trials} families of {seeds} tables, with hashes of {length} symbols and a "
        f"radius of {radius}: {'within' if within else 'outside'} the bounds.",
        settings,
        {"families": settings.trials, "within_bounds": within},
        [
            beside("bad seeds", share, share_bound, "at most q^(−ℓH(ρ)(δ − ε))"),
            beside("most bad seeds in a family", int(bad.max()), many, "q^(√ℓ/2) is too many"),
            beside("families with too many", crowded, math.exp(-many / 3), "exp(−q^(√ℓ/2) / 3)"),
        ],
    )
