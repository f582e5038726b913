"""The appendix's inequalities, each evaluated on a grid. A grid can refute one, not prove it."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from weldon.paper.analysis.constants import Asymptotics
from weldon.paper.report import Observations, Row
from weldon.paper.settings import Inequalities
from weldon.paper.termination.zyablov import zyablov_with_slack
from weldon.paper.words import floor, shell_size
from weldon_common.code.bounds import capacity, entropy

_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Claim:
    """`sides` gives the side that should be smaller, then the other, at a point of `grid`."""

    name: str
    statement: str
    grid: Mapping[str, Sequence[float]]
    sides: Callable[..., tuple[float, float]]

    def check(self) -> Row:
        def excess(point: tuple[float, ...]) -> float:
            smaller, larger = self.sides(*point)
            return (smaller - larger) / (abs(smaller) + abs(larger) + _TOLERANCE)

        worst = max(itertools.product(*self.grid.values()), key=excess)
        smaller, larger = self.sides(*worst)
        return {
            "name": self.name,
            "claim": self.statement,
            "holds": excess(worst) <= _TOLERANCE,
            "worst_at": ", ".join(f"{n}={v:.3g}" for n, v in zip(self.grid, worst, strict=True)),
            "left": smaller,
            "right": larger,
        }


def _between(low: float, high: float, count: int = 20) -> list[float]:
    return [float(value) for value in np.linspace(low, high, count)]


def _descent(q: int) -> Iterator[Claim]:
    top, ln_q = 1 - 1 / q, math.log(q)
    gammas, epsilons = {"γ": _between(0.01, 0.9 * top)}, {"ε": _between(0.001, 0.2)}

    def growth(rho: float, share: float, p: float) -> tuple[float, float]:
        rate = share * capacity(q, rho)
        p = min(p, rho / rate)
        budget = max(0.0, rho - rate * p) / (1 - rate)
        after = 1 - entropy(q, budget) - rate * entropy(q, p) / (1 - rate)
        return (capacity(q, rho) - rate) / (1 - rate), after

    points = {"ρ": _between(0.01, 0.9 * top), "R/C": _between(0.05, 0.95), "p": _between(0, 1)}
    yield Claim("gap-growth", "ε_i / (1 − R_i) ≤ ε_(i+1)", points, growth)
    yield Claim(
        "zyablov-step",
        "(γ/2) / (1 − 1/q − γ) ≤ 1 − (1 − 1/q − γ) / (1 − 1/q − γ/2)",
        gammas,
        lambda g: (g / 2 / (top - g), 1 - (top - g) / (top - g / 2)),
    )
    yield Claim(
        "zyablov-floor",
        "γ³ / (64 ln q) ≤ R_Z(1 − 1/q − γ)",
        gammas,
        lambda g: (g**3 / 64 / ln_q, zyablov_with_slack(q, top - g, g / 4)),
    )
    yield Claim(
        "pinsker",
        "γ² / (2 ln q) ≤ 1 − H(1 − 1/q − γ)",
        gammas,
        lambda g: (g**2 / 2 / ln_q, capacity(q, top - g)),
    )
    yield Claim(
        "pinsker-reversed",
        "1 − H(1 − 1/q − γ) ≤ γ² / (2 ln q)",
        gammas,
        lambda g: (capacity(q, top - g), g**2 / 2 / ln_q),
    )
    yield Claim(
        "gamma",
        "√(ε / (2 ln q)) ≤ γ",
        epsilons,
        lambda e: (math.sqrt(e / 2 / ln_q), Asymptotics(q, e).gamma),
    )
    yield Claim(
        "gamma-mended",
        "√(ε (q − 1) ln q) / q ≤ γ (ours)",
        epsilons,
        lambda e: (math.sqrt(e * (q - 1) * ln_q) / q, Asymptotics(q, e).gamma),
    )
    rounding = {"p": _between(0, 0.9, 46), "δ": _between(0.001, 0.1)}
    yield Claim(
        "rounding-cost",
        "H(p + δ) − H(p) ≤ H(δ)",
        rounding,
        lambda p, d: (entropy(q, p + d) - entropy(q, p), entropy(q, d)),
    )
    yield Claim(
        "rounding-fits",
        "H(p) ≤ H(p̂), so that the index fits",
        {"p": _between(0.001, 0.999), "δ": [0.01, 0.1]},
        lambda p, d: (entropy(q, p), entropy(q, min(1.0, math.ceil(p / d) * d))),
    )
    yield Claim(
        "kappa-room",
        "b^(λ̃−1)/2 ≤ c_λ̃ at κ = b^(λ̃−1)/2, over b^(λ̃−1)",
        {"b": _between(0.001, 0.1), "λ̃": [3, 10]},
        lambda b, stages: (0.5, 1 - 0.5 * (1 - b ** (stages - 1)) / (1 - b)),
    )
    yield Claim(
        "kappa-series",
        "b / (1 − b) ≤ ε/15 at b = ε/16 + ε/32",
        epsilons,
        lambda e: (3 * e / (32 - 3 * e), e / 15),
    )


def _hashing(q: int) -> Iterator[Claim]:
    noises = _between(0.01, 0.4, 40)
    yield Claim(
        "typical-set",
        "log of the typical set / N ≤ H(p) + ε_d, at N = 2000",
        {"p": noises[::6], "ε_d": [0.01, 0.05]},
        lambda p, e: (
            math.log(shell_size(q, 2000, range(floor(2000 * (p + e)) + 1)), q) / 2000,
            entropy(q, p) + e,
        ),
    )
    yield Claim(
        "hash-slack",
        "H(p + ε_d) ≤ H(p) + ε_h at ε_h = 2ε_d",
        {"p": noises, "ε_d": [0.001, 0.01, 0.05]},
        lambda p, e: (entropy(q, p + e), entropy(q, p) + 2 * e),
    )
    yield Claim(
        "protocol-1-failure",
        "2^(−Nε_h/2) + exp(−Nε_h²/4) ≤ 2^(−Nε_h/3)",
        {"N": [100, 1000], "ε_h": [0.05, 0.1, 0.5]},
        lambda n, e: (2 ** (-n * e / 2) + math.exp(-n * e**2 / 4), 2 ** (-n * e / 3)),
    )
    yield Claim(
        "seed-ball",
        "H(ρ (1 + ε)) ≤ H(ρ) (1 + ε)",
        {"ρ": noises, "ε": _between(0.01, 0.2)},
        lambda rho, e: (entropy(q, rho * (1 + e)), entropy(q, rho) * (1 + e)),
    )


def claims(q: int) -> list[Claim]:
    return [*_descent(q), *_hashing(q)]


def run(settings: Inequalities) -> Observations:
    table = [claim.check() for claim in claims(settings.q)]
    refuted = sum(not row["holds"] for row in table)
    summary = (
        f"For q = {settings.q}, {refuted} of {len(table)} claims fail somewhere on their grid."
    )
    return Observations(summary, settings, {"claims": len(table), "refuted": refuted}, table)
