"""The permutation lemma: after a random permutation, most chunks have the whole pattern's type."""

import math
from dataclasses import replace

import numpy as np

from weldon.paper.noise import errors_at, random_word
from weldon.paper.report import Observations, beside
from weldon.paper.settings import LemmaPermutations
from weldon.paper.slepian_wolf.protocol_3 import bank
from weldon.paper.slepian_wolf.truncated_hashes import type_slack
from weldon.paper.words import ROUNDING, floor
from weldon_common.arrays import Symbols
from weldon_common.errors import UsageError

_CHOICE_LENGTH = 64


def bad_fraction(q: int, pattern: Symbols, chunk: int, slack: float) -> float:
    """The fraction of chunks whose type is further than `slack` from the pattern's."""
    chunks = len(pattern) // chunk
    cells = np.arange(len(pattern)) // chunk * q + pattern
    types = np.bincount(cells, minlength=chunks * q).reshape(chunks, q) / chunk
    return float(np.mean(np.abs(types - types.mean(axis=0)).max(axis=1) > slack + ROUNDING))


def run(settings: LemmaPermutations) -> Observations:
    q, n, chunk = settings.q, settings.n, settings.chunk
    if n % chunk:
        raise UsageError(f"--chunk must divide n = {n}, and is {chunk}")
    if settings.as_written:
        settings = replace(settings, eps_t=min(2.0, type_slack(q, chunk)), eps_n=chunk**-3)
    rng = np.random.default_rng(settings.seed)
    burst = errors_at(q, n, np.arange(floor(settings.p * n)), rng)
    orders = (bank(random_word(q, _CHOICE_LENGTH, rng), n) for _ in range(settings.trials))
    bad = np.array([bad_fraction(q, burst[order], chunk, settings.eps_t) for order in orders])

    chunks, permutations = float(bad.mean()), float(np.mean(bad > settings.eps_n))
    chunk_bound = 2 * q * math.exp(-2 * settings.eps_t**2 * chunk)
    exponent = settings.eps_n**2 / (16 * q**2 * chunk**2)
    bound = 2 * q * math.exp(-exponent * n)
    within = chunks <= chunk_bound and permutations <= bound
    return Observations(
        f"{settings.trials} permutations of a burst, in {n // chunk} chunks of {chunk}: "
        f"{'within' if within else 'outside'} the bounds. A bound above 1 says nothing.",
        settings,
        {"permutations": settings.trials, "within_bounds": within},
        [
            beside("bad chunks, not permuted", bad_fraction(q, burst, chunk, settings.eps_t)),
            beside("bad chunks", chunks, chunk_bound, "at most 2q exp(−2ε_T²ℓ)"),
            beside("bad permutations", permutations, bound, "at most 2q exp(−ε_N² n / 16q²ℓ²)"),
            beside(
                "n", n, math.log(2 * q) / exponent if exponent else None, "where that falls to 1"
            ),
        ],
    )
