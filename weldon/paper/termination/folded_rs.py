"""The termination code by itself, and its outer code's list recovery on planted messages."""

import math
from dataclasses import replace

import numpy as np

from weldon.paper.feasibility import require
from weldon.paper.noise import errors_at
from weldon.paper.progress import each_trial
from weldon.paper.report import Observations, beside
from weldon.paper.settings import FoldedRs
from weldon.paper.termination.concatenation import ConcatenatedCode
from weldon.paper.termination.inner_codes import MOST_CELLS, CodebookCode, ShortCode, SyndromeCode
from weldon.paper.termination.list_recovery import FoldedReedSolomon, Recovered
from weldon.paper.termination.prime_field import LARGEST_ORDER, prime_at_most
from weldon.paper.termination.zyablov import zyablov_with_slack
from weldon.paper.words import add, shell_size
from weldon_common.arrays import Symbols
from weldon_common.code.channel import budget_for
from weldon_common.errors import UsageError

_DEFAULT_TABLE_ROWS = 2**16
_EFFORT = 8
_MOST_STEPS = 2**31


def design(settings: FoldedRs) -> ConcatenatedCode:
    q, digits = settings.q, settings.digits or math.ceil(8 / math.log2(settings.q))
    require(q**digits, LARGEST_ORDER, "the field would have about {} elements", "lower --digits")
    outer = FoldedReedSolomon(
        prime_at_most(q**digits), settings.fold, settings.blocks, settings.k, settings.window
    )
    dimension = digits * settings.fold
    inner = _inner(q, dimension, math.ceil(dimension / settings.inner_rate), settings.inner_radius)
    conditions = outer.blocks * outer.runs * inner.list_sizes[-1]
    steps = conditions**2 * (outer.window + 1)
    advice = "lower --inner-radius or --blocks"
    require(steps, _MOST_STEPS, "interpolation could take {} steps", advice)
    return ConcatenatedCode(outer, inner)


def _inner(q: int, dimension: int, length: int, radius: int | None) -> ShortCode:
    if radius is not None and radius >= length:
        raise UsageError(f"--inner-radius must be below the inner length {length}, not {radius}")
    if q**dimension * length <= MOST_CELLS:
        return CodebookCode(q, dimension, length, radius)
    if radius is None:
        radius, most = 0, min(_DEFAULT_TABLE_ROWS, q ** (length - dimension) // 2)
        while shell_size(q, length, range(radius + 2)) <= most:
            radius += 1
    return SyndromeCode(q, dimension, length, radius, _EFFORT)


def jam(
    code: ConcatenatedCode, sent: Symbols, attack: str, budget: int, rng: np.random.Generator
) -> Symbols:
    """`sent`, with at most `budget` symbols changed."""
    q, places = code.inner.q, np.arange(code.length).reshape(code.outer.blocks, -1)
    if attack == "random":
        return add(q, sent, errors_at(q, code.length, rng.permutation(code.length)[:budget], rng))
    if attack == "words":
        chosen = rng.permuted(rng.permutation(places), axis=1)[:, : code.inner.radius + 1]
        return add(q, sent, errors_at(q, code.length, chosen.ravel()[:budget], rng))
    # Each word goes just far enough for the rival's symbol to reach its list. Cheap words go first.
    rival = code.encode(rng.integers(0, code.outer.prime, code.outer.k))
    moves = sorted((word[sent[word] != rival[word]] for word in places), key=len)
    changed = np.concatenate([move[code.inner.radius :] for move in moves])[:budget]
    received = sent.copy()
    received[changed] = rival[changed]
    return received


def plant(outer: FoldedReedSolomon, rng: np.random.Generator) -> tuple[int, int, Recovered]:
    """Hide as many messages in the lists as the code can recover, each on as few lists as it can.

    Returns how many were hidden, how many of those came back, and the decoder's answer.
    """
    sizes = range(1, outer.window + 1)
    count = max(n for n in sizes if outer.agreement_needed(n * outer.blocks) <= outer.blocks)
    wrong = outer.blocks - outer.agreement_needed(count * outer.blocks)
    messages = rng.integers(0, outer.prime, (count, outer.k))
    lists = np.stack([outer.encode(message) for message in messages], axis=1)
    for column in range(count):
        junk = rng.integers(0, outer.prime, (wrong, outer.fold))
        lists[rng.permutation(outer.blocks)[:wrong], column] = junk
    recovered = outer.recover(list(lists))
    return count, sum(tuple(f) in recovered.messages for f in messages.tolist()), recovered


def run(settings: FoldedRs) -> Observations:
    code, trials = design(settings), settings.trials
    outer, inner, proven = code.outer, code.inner, max(0, code.radius)
    budget = proven if settings.rho is None else budget_for(settings.rho, code.length)

    rng = np.random.default_rng(settings.seed)
    delivered = longest = inner_list = planted = returned = dimension = 0
    for _ in each_trial(trials):
        message = rng.integers(0, outer.prime, outer.k)
        decoded = code.decode(jam(code, code.encode(message), settings.attack, budget, rng), budget)
        delivered += tuple(message.tolist()) in decoded.messages
        longest = max(longest, len(decoded.messages))
        inner_list = max(inner_list, decoded.longest_inner_list)
        hidden, found, recovered = plant(outer, rng)
        planted, returned = planted + hidden, returned + found
        dimension = max(dimension, decoded.dimension, recovered.dimension)

    proof = f"{proven} are proven" if code.radius >= 0 else "the lists are too long for a proof"
    rho, outer_rate = budget / code.length, outer.k / outer.fold / outer.blocks
    erred = 1 - outer.agreement_needed(outer.blocks) / outer.blocks
    return Observations(
        f"Bob's list held {delivered} of {trials} messages against {budget} errors in "
        f"{code.length} symbols; {proof}. The outer code is over GF({outer.prime}), "
        f"and the [{inner.length}, {inner.dimension}] inner code is decoded to {inner.radius}.",
        replace(settings, rho=rho, inner_radius=inner.radius),
        {
            **{"trials": trials, "delivered": delivered, "rate": code.rate, "n": code.length},
            **{
                "max_list": longest,
                "radius": code.radius,
                "planted": planted,
                "recovered": returned,
            },
        },
        [
            beside(
                "rate",
                code.rate,
                zyablov_with_slack(inner.q, rho, settings.eps_z),
                "R_Z(ρ)",
                over="R_Z is a rate that long codes are sure to reach, and no ceiling.",
            ),
            beside("outer errors recoverable", erred, 1 - outer_rate, "1 − R, as m and s grow"),
            beside("longest inner list", inner_list, None, f"at most {inner.list_sizes[-1]}"),
            beside("dimension before pruning", dimension, outer.window - 1, "at most s − 1"),
            beside("longest list", longest),
            beside("planted messages recovered", returned, planted, "all, from mixed lists"),
        ],
        broken=returned < planted,
    )
