"""Measure the waterfall of every LDPC design with the real decoder, and write waterfall.json.

    python scripts/measure_ldpc.py

Each trial draws a new graph, a new word and a channel with set numbers of erasures and flips.
A staircase steers the channel's entropy to where half of the words fail, and then to the lower
tail. A probit fit gives the middle of the waterfall and its width. Long words are too slow to show
their width, so it is scaled down as 1/√length from the longest that did.
The table sets the lengths of descriptions, so it is part of the wire format.
"""

import argparse
import itertools
import json
import math
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import log_ndtr

from weldon_common.code.bounds import entropy as q_ary_entropy
from weldon_common.code.slepian_wolf.code import Code
from weldon_common.code.slepian_wolf.designs import MIN_FREE, MIN_ROWS
from weldon_common.code.slepian_wolf.fixed_point import ONE, shipped_table
from weldon_common.code.slepian_wolf.propagation import UNIT

TABLE = Path(__file__).parent.parent / "common/weldon_common/code/slepian_wolf/waterfall.json"
#: Trials at each point, by log2 of the length. Flips alone, as at q = 2, get half as many again.
TRIALS = {
    9: 300,
    10: 300,
    11: 300,
    12: 300,
    13: 200,
    14: 140,
    15: 80,
    16: 50,
    17: 14,
    18: 10,
    20: 4,
}
#: Widths are fitted up to this log2 of the length. From the other, shorter words count too.
LAST_FITTED, FIRST_POOLED = 16, 13
DISPERSIONS = [0.0, 0.18, 0.4, 0.65, 0.9, 0.99]


def rates_to_measure(dispersion, log_length):
    """The rates of the designs and some between them, where interpolation makes thresholds dip."""
    designed = np.array(shipped_table("designs")["rates"]) / ONE
    steps = 4 if not dispersion and log_length >= 15 else 2
    places = np.arange(steps * (len(designed) - 1) + 1) / steps
    return np.append(0.004, np.interp(places, np.arange(len(designed)), designed))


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


def fails(rng, columns, rows, entropy, dispersion):
    code = Code.draw(columns, rows, round(ONE * dispersion), rng.integers(2**64, dtype=np.uint64))
    bits = rng.integers(2, size=32 * columns, dtype=np.uint8)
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


def measure(rng, columns, rows, dispersion, trials, middle, width, fit_width):
    """The middle and width of one waterfall, from guesses at them."""
    entropies, failed, entropy = [], [], middle
    for trial in itertools.count():
        crossed = 0 < sum(failed) < trial
        if trial >= trials and crossed:
            break
        # Widths come from the lower tail, which is where a code is used.
        target = 0.04 if fit_width and trial > 0.4 * trials else 0.5
        entropy = min(max(entropy, 1e-4), 0.999)
        entropies.append(entropy)
        failed.append(fails(rng, columns, rows, entropy, dispersion))
        step = 1.0 if target < 0.5 else max(3 * 0.8**trial, 0.5) if crossed else 4.0
        entropy += (target - failed[-1]) * step * width
    middle, width = fit(entropies, failed, np.median(entropies), width, fit_width)
    # Move the middle to the safe side by its standard error.
    return middle - 1.3 * width / math.sqrt(trials * (0.4 if fit_width else 1)), width


def smooth(rates, widths):
    """Widths averaged with their neighbours, since each is a noisy estimate."""
    shape = np.sqrt(rates * (1 - rates))
    ratios = np.pad(widths / shape, 1, mode="edge")
    return shape * np.convolve(ratios, [0.25, 0.5, 0.25], mode="valid")


def measure_curves(dispersion, effort):
    """One curve for each length. Each length's guesses come from the shorter ones."""
    rng = np.random.default_rng(round(100 * dispersion))
    curves, history = [], []
    for log_length, trials in TRIALS.items():
        length = 1 << log_length
        columns = length // 32
        wanted = rates_to_measure(dispersion, log_length)
        rows = np.unique(np.clip(np.rint(wanted * columns), MIN_ROWS, columns - MIN_FREE))
        rates = rows / columns
        shape = np.sqrt(rates * (1 - rates))
        gaps, widths = shape * 0.12, shape * 1.1 / math.sqrt(length)
        if history:
            last_length, last_rates, last_gaps, last_widths = history[-1]
            shrink = math.sqrt(last_length / length)
            last_shape = np.sqrt(last_rates * (1 - last_rates))
            gaps = shape * np.interp(rates, last_rates, last_gaps / last_shape)
            widths = shape * np.interp(rates, last_rates, last_widths / last_shape) * shrink
            gaps = np.minimum(gaps - 1.5 * widths * (1 / shrink - 1), rates / 2)
        count = max(5, round(trials * effort * (1 if dispersion else 1.5)))
        fit_width = log_length <= LAST_FITTED
        points = zip(rows.astype(int).tolist(), rates - gaps, widths, strict=True)
        middles, fitted = np.transpose(
            [measure(rng, columns, r, dispersion, count, m, w, fit_width) for r, m, w in points]
        )
        if fit_width:
            fitted = smooth(rates, fitted)
            widths = (fitted + widths) / 2 if log_length >= FIRST_POOLED else fitted
        middles = np.minimum.accumulate(middles[::-1] + 1e-6 * np.arange(len(rows)))[::-1]
        middles -= 2e-6 * np.arange(len(rows))[::-1]
        history.append((length, rates, rates - middles, widths))
        print(f"dispersion {dispersion}, length 2^{log_length}")
        for name, values in (("rate", rates), ("gap", rates - middles), ("width", widths)):
            print(f"{name:>7}", *(f"{value:.4f}" for value in values), flush=True)
        columns_of_table = {"rates": rates, "thresholds": middles, "deviations": widths}
        curves.append(
            {k: np.rint(ONE * v).astype(int).tolist() for k, v in columns_of_table.items()}
        )
    return curves


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--effort", type=float, default=1.0, help="multiplies the trials")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--output", type=Path, default=TABLE)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.jobs) as pool:
        efforts = [arguments.effort] * len(DISPERSIONS)
        families = list(pool.map(measure_curves, DISPERSIONS, efforts))
    table = {
        "version": 1,
        "lengths": [1 << log_length for log_length in TRIALS],
        "dispersions": [round(ONE * value) for value in DISPERSIONS],
        "curves": [list(curves) for curves in zip(*families, strict=True)],
    }
    arguments.output.write_text(json.dumps(table).replace("], ", "],\n") + "\n")


if __name__ == "__main__":
    main()
