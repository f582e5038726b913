"""Exact confidence intervals for a proportion."""

import math

import numpy as np

_BISECTIONS = 50


def clopper_pearson(successes: int, trials: int, confidence: float = 0.95) -> tuple[float, float]:
    """The two-sided interval. It keeps its coverage at 0 and at `trials`, the usual results here.

    >>> [round(end, 3) for end in clopper_pearson(20, 20)]
    [0.832, 1.0]
    """
    if not 0 <= successes <= trials:
        raise ValueError(f"successes must be from 0 to {trials}, not {successes}")
    tail = (1 - confidence) / 2
    return _lower_end(successes, trials, tail), 1 - _lower_end(trials - successes, trials, tail)


def _lower_end(successes: int, trials: int, tail: float) -> float:
    """The p at which `successes` or more have probability `tail`."""
    if successes == 0:
        return 0.0
    log_factorial = np.concatenate([[0.0], np.cumsum(np.log(np.arange(1, trials + 1)))])
    counts = np.arange(successes, trials + 1)
    log_ways = log_factorial[trials] - log_factorial[counts] - log_factorial[trials - counts]
    low, high = 0.0, 1.0
    for _ in range(_BISECTIONS):
        p = (low + high) / 2
        mass = np.exp(log_ways + counts * math.log(p) + (trials - counts) * math.log1p(-p)).sum()
        low, high = (p, high) if mass < tail else (low, p)
    return low
