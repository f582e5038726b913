"""The permutation lemma: few members of a random bank fail to spread an error pattern evenly."""

import math
from dataclasses import replace

import numpy as np

from weldon.paper.analysis.permutation_bank import EvenSpread, PermutationBank
from weldon.paper.analysis.verdict import LemmaVerdict
from weldon.paper.feasibility import magnitude
from weldon.paper.noise import errors_at, random_word
from weldon.paper.progress import each_trial
from weldon.paper.report import Observations, Row, beside, frequency
from weldon.paper.settings import LemmaPermutations
from weldon.paper.slepian_wolf.protocol_3 import bank
from weldon.paper.slepian_wolf.truncated_hashes import type_slack
from weldon.paper.words import floor, logarithmic
from weldon_common.arrays import Symbols
from weldon_common.errors import UsageError

_CHOICE_LENGTH = 64
_USUAL_CHUNK = 64


def _chunk(settings: LemmaPermutations) -> int:
    """The paper's ε_T shrinks as chunks grow, and must leave room for a chunk to be bad."""
    chunk, furthest = _USUAL_CHUNK, max(settings.p, 1 - settings.p)
    while settings.as_written and type_slack(settings.q, chunk) >= furthest:
        if settings.n % (2 * chunk):
            break
        chunk *= 2
    return chunk


def _bank_rows(
    settings: LemmaPermutations, stored: PermutationBank, burst: Symbols, rng: np.random.Generator
) -> tuple[bool, list[Row]]:
    """Whether the bank is good for the patterns tried, and the rows that show it."""
    q, n, chunk = settings.q, settings.n, stored.spread.chunk
    aimed, count = stored.aimed_pattern(int(np.count_nonzero(burst)), rng)
    shares, allowed = stored.bad_shares([burst, aimed], count), n**-settings.eps_p
    good = max(shares) <= allowed
    exponent = settings.eps_n**2 * n * stored.size * allowed / (64 * q**2 * chunk**2)
    return good, [
        beside(
            "bad share of the bank, burst",
            shares[0],
            allowed,
            "at most n^−ε_p in a good bank",
            over="At this n a random permutation is itself bad more often than n^−ε_p.",
        ),
        beside(
            "bad share of the bank, aimed",
            shares[1],
            allowed,
            f"the same, with errors aimed at {count:,} of its members",
            over="James spoils more members than n^(C_p − ε_p): raise --c-p or lower --eps-p.",
        ),
        beside(
            "bad bank",
            int(not good),
            2**-exponent,
            "a chance of 2^(−ε_N² n^(1 + C_p − ε_p) / 64q²ℓ²)",
            over="The lemma is for large n, where a single permutation is almost never bad.",
            why="The bound is near 1, as n is small beside ℓ²/ε_N²." if exponent < 0.1 else "",
        ),
    ]


def run(settings: LemmaPermutations) -> Observations:
    q, n, trials, chunk = (
        settings.q,
        settings.n,
        settings.trials,
        settings.chunk or _chunk(settings),
    )
    if n % chunk:
        raise UsageError(f"--chunk must divide n = {n}, and is {chunk}")
    settings = replace(settings, chunk=chunk)
    if settings.as_written:
        eps_t = min(2.0, type_slack(q, chunk))
        settings = replace(settings, eps_t=eps_t, eps_n=chunk**-3, c_p=2.0, eps_p=1.0)
    spread = EvenSpread(q, chunk, settings.eps_t, settings.eps_n)
    rng = np.random.default_rng(settings.seed)
    burst = errors_at(q, n, np.arange(floor(settings.p * n)), rng)
    orders = (bank(random_word(q, _CHOICE_LENGTH, rng), n) for _ in each_trial(trials))
    bad = np.array([spread.bad_chunks(burst[order]) for order in orders])
    stored = PermutationBank(spread, n, logarithmic(settings.c_p, q, n))
    good, bank_rows = _bank_rows(settings, stored, burst, rng)

    chunks, permutations = float(bad.mean()), float(np.mean(bad > settings.eps_n))
    chunk_bound = 2 * q * math.exp(-2 * settings.eps_t**2 * chunk)
    exponent = settings.eps_n**2 / (16 * q**2 * chunk**2)
    bound, unpermuted = 2 * q * math.exp(-exponent * n), spread.bad_chunks(burst)
    # A check can fail if it would catch permutations that move nothing.
    telling = unpermuted > chunk_bound or (spread.is_bad(burst) and settings.eps_p > 0)
    verdict = LemmaVerdict(
        chunks <= chunk_bound and permutations <= bound and good,
        "" if telling else "the burst passes with no permutation at all",
    )
    sample = f", of which {stored.examined:,} were examined" * (stored.examined < stored.size)
    return verdict.report(
        f"{trials} permutations of a burst, in {n // chunk} chunks of {chunk}, and a bank of "
        f"{magnitude(math.log10(stored.size))}{sample}",
        settings,
        {"permutations": trials, "bank_examined": stored.examined, "bank_good": good},
        [
            beside("bad chunks, not permuted", unpermuted),
            frequency(
                "bad chunks",
                chunks,
                chunk_bound,
                "at most 2q exp(−2ε_T²ℓ)",
                draws=trials * (n // chunk),
                vacuous="the chunks are too short for this ε_T",
            ),
            frequency(
                "bad permutations",
                permutations,
                bound,
                "at most 2q exp(−ε_N² n / 16q²ℓ²)",
                draws=trials,
                vacuous="n is far below the next row's",
                over="The lemma is for large n, with ε_N above the chance of a bad chunk.",
            ),
            beside(
                "n",
                n,
                math.log(2 * q) / exponent if exponent else None,
                "where that falls to 1",
                over="This n is large enough for that bound to say something.",
            ),
            *bank_rows,
        ],
    )
