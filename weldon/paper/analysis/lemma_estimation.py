"""The estimation lemma: independent samples give the noise fraction, wherever the errors lie."""

import functools
import math

import numpy as np

from weldon.paper.analysis.verdict import LemmaVerdict
from weldon.paper.noise import errors_at
from weldon.paper.progress import each_trial
from weldon.paper.report import Observations, beside, frequency
from weldon.paper.settings import LemmaEstimation
from weldon.paper.words import floor, logarithmic


def run(settings: LemmaEstimation) -> Observations:
    q, n, slack = settings.q, settings.n, settings.eps_e
    samples, weight = max(1, logarithmic(settings.c_e, q, n)), floor(settings.p * n)
    rng = np.random.default_rng(settings.seed)
    # A burst at the end is the worst case for a Bob who feeds back the start of what he received.
    wrong = errors_at(q, n, np.arange(n - weight, n), rng) != 0
    estimates = [wrong[rng.integers(0, n, samples)].mean() for _ in each_trial(settings.trials)]

    misled = float(np.mean(np.abs(np.array(estimates) - weight / n) >= slack))
    bound, hoeffding = (2 * math.exp(-factor * samples * slack**2) for factor in (0.5, 2))
    empty = ""
    if hoeffding >= 1:
        empty = "both bounds are 1 or more"
    elif weight in (0, n) or slack > max(weight, n - weight) / n:
        empty = "no estimate can be off by ε_e"
    off = functools.partial(
        frequency,
        "off by ε_e or more",
        misled,
        draws=settings.trials,
        vacuous=f"{samples} samples are too few for this ε_e",
    )
    return LemmaVerdict(misled <= hoeffding, empty).report(
        f"{settings.trials} estimates of a burst, from {samples} samples each",
        settings,
        {"estimates": settings.trials},
        [
            off(bound, "the lemma's 2 exp(−|T|ε_e²/2)"),
            off(hoeffding, "Hoeffding's 2 exp(−2|T|ε_e²)"),
            beside(
                "error from the first |T| symbols", abs(float(wrong[:samples].mean()) - weight / n)
            ),
        ],
    )
