"""Density evolution for the graphs of weldon_common.code.slepian_wolf. design_ldpc.py uses it.

A density is a distribution of |log-likelihood ratio| on a grid, whose last point is infinity.
Class 0 of the columns is the chain, and the others are the free columns.
"""

import numba
import numpy as np

POINTS, STEP, FREQUENCIES = 26, 0.48, 48
GRID = STEP * np.arange(POINTS)
#: Decoding is as good as done when the free bits' doubt is this small.
GOAL = 2e-3


def binary_entropy(p):
    p = np.clip(p, 1e-300, 1 - 1e-16)
    return -p * np.log2(p) - (1 - p) * np.log2(1 - p)


FLIP = np.append(1 / (1 + np.exp(GRID[:-1])), 0)
ENTROPY = binary_entropy(FLIP)


def split(entropy):
    """The grid point below, and the share of the one above that keeps the entropy."""
    place = np.interp(-entropy, -ENTROPY, np.arange(POINTS))
    below = np.minimum(place.astype(np.int64), POINTS - 2)
    return below, place - below


BELOW, SHARE = split(binary_entropy(FLIP[:, None] + FLIP - 2 * FLIP[:, None] * FLIP))
# Tilted by exp(−x/2) a symmetric density is even, so a cosine transform turns sums into products.
_COSINES = np.cos(np.pi * np.outer(np.arange(POINTS), np.arange(FREQUENCIES) + 0.5) / FREQUENCIES)
FORWARD = _COSINES * (2 * np.sqrt(FLIP * (1 - FLIP)))[:, None]
BACKWARD = _COSINES * (np.cosh(GRID / 2) * np.where(GRID > 0, 2, 1) / FREQUENCIES)[:, None]
PERFECT = np.eye(POINTS)[-1]

jit = numba.njit(fastmath=True, error_model="numpy", cache=True)


@jit
def check(a, b):
    """The density of the sum of two bits."""
    if a[-1] == 1 or b[-1] == 1:
        return b.copy() if a[-1] == 1 else a.copy()
    out = np.zeros(POINTS)
    for i in range(POINTS):
        point, low, high = BELOW[i, i], 0.0, 0.0
        for j in range(i, POINTS):
            mass = a[i] * b[j] + a[j] * b[i] if j > i else a[i] * b[i]
            if BELOW[i, j] != point:
                out[point] += low - high
                out[point + 1] += high
                point, low, high = BELOW[i, j], 0.0, 0.0
            low += mass
            high += mass * SHARE[i, j]
        out[point] += low - high
        out[point + 1] += high
    return out


@jit
def check_power(a, count):
    out = PERFECT.copy()
    while count:
        if count & 1:
            out = check(out, a)
        count >>= 1
        if count:
            a = check(a, a)
    return out


@jit
def transform(density):
    out = np.zeros(FREQUENCIES)
    for i in range(POINTS - 1):
        for k in range(FREQUENCIES):
            out[k] += density[i] * FORWARD[i, k]
    return out


@jit
def restore(spectrum):
    out = np.zeros(POINTS)
    for i in range(POINTS - 1):
        mass = 0.0
        for k in range(FREQUENCIES):
            mass += spectrum[k] * BACKWARD[i, k]
        out[i] = mass
    out[-1] = 1 - out.sum()
    return out


@jit
def update_rows(inputs, repeats, mixes, fixed):
    """Messages from rows to each class of column, and the sum of all of a row's dealt edges.

    A row has repeats[s] edges whose class is drawn from mixes[s], and one input `fixed`.
    """
    slots = len(repeats)
    fewer, whole = np.empty((slots, POINTS)), np.empty((slots, POINTS))
    before = np.empty((slots, POINTS))
    running = fixed
    for slot in range(slots):
        density = PERFECT * (1 - mixes[slot].sum())
        for kind in range(len(inputs)):
            density += mixes[slot, kind] * inputs[kind]
        fewer[slot] = check_power(density, repeats[slot] - 1)
        whole[slot] = check(fewer[slot], density)
        before[slot] = running
        running = check(running, whole[slot])
    out, after = np.zeros_like(inputs), PERFECT.copy()
    for slot in range(slots - 1, -1, -1):
        message = check(check(before[slot], after), fewer[slot])
        for kind in range(len(inputs)):
            out[kind] += repeats[slot] * mixes[slot, kind] * message
        after = check(after, whole[slot])
    for kind in range(len(inputs)):
        out[kind] /= max(out[kind].sum(), 1e-300)
    return out, after


@jit
def evolve(channel, weights, core, extension, core_slots, extension_slots, limit):
    """The free bits' doubt, about their Bhattacharyya parameter, after each iteration of flooding.

    It stops at the goal, at a standstill, or after `limit` iterations.
    """
    prior, doubts = transform(channel), np.empty(limit)
    to_core, to_extension = np.empty((len(core), POINTS)), np.empty((len(core), POINTS))
    to_core[:], to_extension[:] = channel, channel
    for iteration in range(limit):
        from_core, dealt = update_rows(to_core, *core_slots, check(to_core[0], to_core[0]))
        from_core[0] = check(dealt, to_core[0])
        from_extension, _ = update_rows(to_extension, *extension_slots, channel)
        doubt = 0.0
        for kind in range(len(core)):
            if kind and weights[kind] == 0:
                continue
            a, b = transform(from_core[kind]), transform(from_extension[kind])
            whole, part = int(extension[kind]), extension[kind] % 1
            base = prior * power(a, core[kind] - 1)
            fewer = power(b, max(whole - 1, 0))
            all_of = fewer * b if whole else fewer
            spectrum = base * all_of * (1 - part + part * b)
            to_core[kind] = restore(spectrum)
            if extension[kind] > 0:
                others = (1 - part) * whole * fewer + part * (whole + 1) * all_of
                to_extension[kind] = restore(base * a * others / extension[kind])
            doubt += weights[kind] * spectrum[0] * a[0]
        doubts[iteration] = doubt
        if doubt < GOAL or (iteration and doubt > doubts[iteration - 1] * (1 - 1e-6)):
            break
    return doubts[: iteration + 1]


@jit
def power(spectrum, count):
    out, square = np.ones(FREQUENCIES), spectrum.copy()
    while count:
        if count & 1:
            out *= square
        square *= square
        count >>= 1
    return out


def slots(edges):
    """How dealing gives a row `edges[c]` edges of class c on average: see `update_rows`."""
    ends = np.cumsum(edges)
    cuts = np.unique(np.concatenate([[0], np.floor(ends), np.ceil(ends)]))
    low = cuts[:-1, None]
    mixes = np.clip(np.minimum(ends, low + 1) - np.maximum(ends - edges, low), 0, 1)
    return np.diff(cuts).astype(np.int64), mixes


def channel_density(entropy, dispersion):
    """Erasures and flips. Dispersion is 0 for flips alone and 1 for erasures alone."""
    rest = entropy * (1 - dispersion)
    below, share = split(np.array(rest))
    erased = (entropy - rest) / (1 - rest)
    density = np.zeros(POINTS)
    density[below : below + 2] = (1 - erased) * np.array([1 - share, share])
    density[0] += erased
    return density
