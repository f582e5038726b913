"""Measure the waterfall of every LDPC design with the real decoder, and write waterfall.json.

    python scripts/measure_ldpc.py

Each trial draws a new graph, a new word and a channel with set numbers of erasures and flips.
A staircase steers the channel's entropy to where half of the words fail, and then to the lower
tail. A probit fit gives the middle of the waterfall and its width. Long words are too slow to show
their width at each rate, so it is scaled down as 1/√length from the longest that did, and then
widened if the trials at all rates together call for it.
The table sets the lengths of descriptions, so it is part of the wire format.
"""

import argparse
import itertools
import json
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import log_ndtr

from weldon_common.code.bounds import entropy as q_ary_entropy
from weldon_common.code.slepian_wolf.code import Code
from weldon_common.code.slepian_wolf.designs import MIN_FREE, MIN_ROWS, choose_degrees
from weldon_common.code.slepian_wolf.fine import UNIT
from weldon_common.code.slepian_wolf.fixed_point import ONE, shipped_table
from weldon_common.code.slepian_wolf.sizes import TABLES, USUAL_LONGEST

TABLE = Path(__file__).parent.parent / "common/weldon_common/code/slepian_wolf/waterfall.json"
#: Trials at each point, by log2 of the length. Flips alone, as at q = 2, get half as many again.
TRIALS = {9: 300, 10: 300, 11: 300, 12: 300, 13: 200, 14: 130, 15: 70, 16: 45}
TRIALS |= {17: 10, 18: 6, 20: 3, 22: 3}
#: Widths are fitted up to this log2 of the length. From the other, shorter words count too.
LAST_FITTED, FIRST_POOLED = 16, 13
ALL_RATES = [0.0, 1.0]
DISPERSIONS = [0.0, 0.18, 0.4, 0.65, 0.9, 0.99]


@dataclass(frozen=True)
class Waterfalls:
    """Of one length and dispersion, by rate."""

    length: int
    rates: np.ndarray
    middles: np.ndarray
    widths: np.ndarray


def rates_to_measure(dispersion, length):
    """The rates halfway between designs, where interpolation makes thresholds dip, and the ends.

    Flips alone get the designs' own rates too, except in the longest words.
    """
    designed = np.array(shipped_table(TABLES.package, "designs")["rates"]) / ONE
    own = designed if not dispersion and length <= USUAL_LONGEST else designed[[0, -1]]
    return np.sort(np.r_[0.004, own, (designed[1:] + designed[:-1]) / 2])


def channel(rng, bits, entropy, dispersion):
    """Bob's beliefs in the bits, after erasures and flips with this entropy and dispersion."""
    rest = entropy * (1 - dispersion)
    flip = brentq(lambda p: q_ary_entropy(2, p) - rest, 0, 0.5)
    erased = int(len(bits) * (entropy - rest) / (1 - rest) + rng.random())
    flipped = int((len(bits) - erased) * flip + rng.random())
    beliefs = (1 - 2 * bits.astype(np.int16)) * np.int16(round(UNIT * math.log(1 / flip - 1)))
    hit = rng.choice(len(bits), erased + flipped, replace=False)
    beliefs[hit[:erased]] = 0
    beliefs[hit[erased:]] *= -1
    return beliefs


def fails(rng, degrees, entropy, dispersion):
    code = Code.draw(degrees, rng.integers(2**64, dtype=np.uint64))
    bits = rng.integers(2, size=32 * code.graph.columns, dtype=np.uint8)
    found = code.recover(channel(rng, bits, entropy, dispersion), code.describe(bits))
    return found is None or not np.array_equal(found, bits)


def fit(entropies, failed, middle, width, fit_width):
    """The probit fit of the middle and the width, from guesses at them."""
    z, signs = (np.array(entropies) - middle) / width, np.where(failed, 1, -1)

    def cost(x):
        scale = math.exp(x[1]) if fit_width else 1
        # The weak prior keeps the fit finite when the trials separate cleanly.
        return -log_ndtr(signs * (z - x[0]) / scale).sum() + x[0] ** 2 / 50 + x[1] ** 2 / 2

    shift, stretch = minimize(cost, [0, 0]).x
    fitted = width * math.exp(stretch)
    return middle + shift * width, fitted


def staircase(rng, degrees, dispersion, trials, middle, width, fit_width):
    """The entropies tried and which of them failed, from guesses at the middle and the width."""
    entropies, failed, entropy = [], [], middle
    for trial in itertools.count():
        crossed = 0 < sum(failed) < trial
        if trial >= trials and crossed:
            break
        # Widths come from the lower tail, which is where a code is used.
        target = 0.04 if fit_width and trial > 0.4 * trials else 0.5
        entropy = min(max(entropy, 1e-4), 0.9999)
        entropies.append(entropy)
        failed.append(fails(rng, degrees, entropy, dispersion))
        step = 1.0 if target < 0.5 else max(3 * 0.8**trial, 0.5) if crossed else 3.0 + trial
        entropy += (target - failed[-1]) * step * width
    return np.array(entropies), np.array(failed)


def spread(rates):
    """Gaps and widths are roughly in proportion to this."""
    return np.sqrt(rates * (1 - rates))


def smooth(rates, values):
    """Each value averaged with the line between its neighbours, since it is a noisy estimate."""
    ratios, places = values / spread(rates), np.arcsin(np.sqrt(rates))
    along = (places[1:-1] - places[:-2]) / (places[2:] - places[:-2])
    between = np.r_[ratios[0], ratios[:-2] + along * (ratios[2:] - ratios[:-2]), ratios[-1]]
    return spread(rates) * (ratios + between) / 2


def guess(rates, length, shorter):
    """Gaps and widths, from those of a shorter length if there is one."""
    if shorter is None:
        return spread(rates) * 0.12, spread(rates) * 1.1 / math.sqrt(length)
    gaps, widths = (
        spread(rates) * np.interp(rates, shorter.rates, values / spread(shorter.rates))
        for values in (shorter.rates - shorter.middles, shorter.widths)
    )
    shrink = math.sqrt(shorter.length / length)
    return np.minimum(gaps * shrink**0.7, rates / 2), widths * shrink


def measure(rng, log_length, dispersion, effort, shorter, span):
    length, fit_width = 1 << log_length, log_length <= LAST_FITTED
    columns, wanted = length // 32, rates_to_measure(dispersion, length)
    wanted = wanted[(span[0] <= wanted) & (wanted <= span[1])]
    rows = np.unique(np.clip(np.rint(wanted * columns), MIN_ROWS, columns - MIN_FREE)).astype(int)
    rates, trials = (
        rows / columns,
        max(3, round(TRIALS[log_length] * effort * (1 if dispersion else 1.5))),
    )
    gaps, widths = guess(rates, length, shorter)
    runs, fits, correction = [], [], 1.0
    for count, rate, gap, width in zip(rows.tolist(), rates, gaps, widths, strict=True):
        degrees = choose_degrees(TABLES.package, columns, count, round(ONE * dispersion))
        start = rate - gap * correction
        entropies, failed = staircase(rng, degrees, dispersion, trials, start, width, fit_width)
        runs.append((entropies, failed))
        fits.append(fit(entropies, failed, np.median(entropies), width, fit_width))
        correction = (correction + (rate - fits[-1][0]) / gap) / 2
    middles, fitted = np.transpose(fits)
    gaps, smoothed = rates - middles, smooth(rates, rates - middles)
    if fit_width:
        fitted = smooth(rates, fitted)
        widths = (fitted + widths) / 2 if log_length >= FIRST_POOLED else fitted
    else:
        centres = zip(runs, rates - smoothed, widths, strict=True)
        z = np.concatenate([(run[0] - middle) / width for run, middle, width in centres])
        _, stretch = fit(z, np.concatenate([run[1] for run in runs]), 0, 1, fit_width=True)
        print(f"the trials together are {stretch:.2f} times as wide as was expected")
        widths = widths * max(stretch, 1)
        # A point that is better than its neighbours may be lucky, and one that is worse may dip.
        gaps = np.maximum(gaps, smoothed)
    # Move each middle to the safe side by its standard error, and make them rise strictly.
    middles = rates - gaps - 1.3 * widths / math.sqrt(trials * (0.4 if fit_width else 1))
    rise = 1e-6 * np.arange(len(rows))
    middles = np.minimum.accumulate((middles - rise)[::-1])[::-1] + rise
    print(f"length 2^{log_length}, dispersion {dispersion}")
    for name, values in (("rate", rates), ("gap", rates - middles), ("width", widths)):
        print(f"{name:>7}", *(f"{value:.4f}" for value in values), flush=True)
    return Waterfalls(length, rates, middles, widths)


def as_curve(found):
    """The bound multiplies a width by up to 15, so widths are smoothed further."""
    widths = smooth(found.rates, smooth(found.rates, found.widths))
    fields = {"rates": found.rates, "thresholds": found.middles, "deviations": widths}
    return {name: np.rint(ONE * values).astype(int).tolist() for name, values in fields.items()}


def splice(old, new, span):
    """The old curve, with the new one in place of its rates within the span."""
    start, stop = np.searchsorted(old["rates"], ONE * np.array(span))
    return {name: old[name][:start] + new[name] + old[name][stop:] for name in old}


def from_curve(length, curve):
    fields = ("rates", "thresholds", "deviations")
    return Waterfalls(length, *(np.array(curve[name]) / ONE for name in fields))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--effort", type=float, default=1.0, help="multiplies the trials")
    parser.add_argument("--output", type=Path, default=TABLE)
    others = "only these; the shipped curves stand for the others"
    parser.add_argument("--lengths", type=int, nargs="+", default=TRIALS, help=f"log2 of {others}")
    parser.add_argument("--dispersions", type=float, nargs="+", default=DISPERSIONS, help=others)
    parser.add_argument(
        "--rates", type=float, nargs=2, default=ALL_RATES, help=f"from, to: {others}"
    )
    arguments, shipped = parser.parse_args(), json.loads(TABLE.read_text())
    curves, latest = [], {}
    for place, log_length in enumerate(TRIALS):
        curves.append([])
        length = 1 << log_length
        for index, kind in enumerate(DISPERSIONS[: None if length <= USUAL_LONGEST else 1]):
            if log_length in arguments.lengths and kind in arguments.dispersions:
                rng = np.random.default_rng([log_length, round(100 * kind)])
                shorter, span = latest.get(kind), arguments.rates
                latest[kind] = measure(rng, log_length, kind, arguments.effort, shorter, span)
                curve = as_curve(latest[kind])
                if span != ALL_RATES:
                    curve = splice(shipped["curves"][place][index], curve, span)
                curves[-1].append(curve)
            else:
                curves[-1].append(shipped["curves"][place][index])
                latest[kind] = from_curve(length, curves[-1][-1])
    table = {
        "version": 1,
        "lengths": [1 << log_length for log_length in TRIALS],
        "dispersions": [round(ONE * value) for value in DISPERSIONS],
        "curves": curves,
    }
    arguments.output.write_text(json.dumps(table).replace("], ", "],\n") + "\n")


if __name__ == "__main__":
    main()
