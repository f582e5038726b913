"""The recursion on the residual rate R_i and James's residual budget ρ_i, in its three forms."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from weldon.paper.report import Observations, Row
from weldon.paper.settings import Recursion
from weldon.paper.termination.zyablov import zyablov_with_slack
from weldon.paper.words import ceil
from weldon_common.code.bounds import capacity, entropy
from weldon_common.errors import UsageError

_MOST_STEPS = 1000

Action = Literal["send", "terminate", "overflow"]


@dataclass(frozen=True)
class Form:
    """The clean recursion, unless it rounds noise up to `delta` or pads stages to `kappa`."""

    delta: float = 0.0
    kappa: float = 0.0
    eps_t: float = 0.0


@dataclass(frozen=True)
class Residue:
    """The start of a stage. `remaining` is a fraction of n, and the rest are fractions of that."""

    remaining: float
    rate: float
    budget: float
    #: ε_i = 1 − H_q(ρ_i) − R_i, and the appendix's lower bound on it, given the step before.
    gap: float
    gap_bound: float
    zyablov: float
    action: Action
    #: p_i, if the stage is sent.
    noise: float | None


def descend(
    q: int, rho: float, epsilon: float, attack: Sequence[float], form: Form, eps_z: float = 0.0
) -> Iterator[Residue]:
    """The steps from R = 1 − H_q(ρ) − ε until Alice terminates or the frame is used up.

    James gives stage i the noise `attack[i]`, or the last entry, or as much as he can afford.

    >>> [step.action for step in descend(2, 0.1, 0.05, [0.1], Form())]
    ['send', 'send', 'send', 'send', 'send', 'terminate']
    """
    if not 0 < epsilon < capacity(q, rho):
        raise UsageError(
            f"--epsilon must be between 0 and the capacity {capacity(q, rho):.4g}, not {epsilon}"
        )
    if not attack or not all(0 <= noise <= 1 for noise in attack):
        raise UsageError("--attack must be one or more noise fractions from 0 to 1")
    remaining, rate, budget, bound = 1.0, capacity(q, rho) - epsilon, rho, epsilon
    for wanted in itertools.chain(attack, itertools.repeat(attack[-1])):
        gap = 1 - entropy(q, min(1.0, budget)) - rate
        zyablov = zyablov_with_slack(q, budget, eps_z)
        here = remaining, rate, budget, gap, bound, zyablov
        if rate <= zyablov:
            yield Residue(*here, "terminate", None)
            return
        sent = rate
        if form.kappa:
            sent = max(1, ceil(rate * remaining / form.kappa)) * form.kappa / remaining
        if sent >= 1 or budget > 1 - 1 / q:
            yield Residue(*here, "overflow", None)
            return
        noise = min(wanted, budget / sent)
        yield Residue(*here, "send", noise)

        rounded = (
            min(1.0, math.ceil(noise / form.delta - 1e-12) * form.delta) if form.delta else noise
        )
        tax = entropy(q, min(form.delta, 1 - 1 / q)) + form.eps_t + sent - rate
        bound = (gap - tax) / (1 - sent) + form.eps_t
        rate = sent * (entropy(q, rounded) + form.eps_t) / (1 - sent)
        budget = max(0.0, budget - sent * noise) / (1 - sent)
        remaining *= 1 - sent


def run(settings: Recursion) -> Observations:
    try:
        attack = [float(noise) for noise in settings.attack.split(",")]
    except ValueError:
        raise UsageError(f"--attack must be like 0.1,0.3,0.05, not {settings.attack!r}") from None
    forms = {
        "clean": Form(),
        "rounded": Form(delta=settings.delta),
        "padded": Form(kappa=settings.kappa, eps_t=settings.eps_t),
    }
    table: list[Row] = []
    results, endings = {}, []
    for name, form in forms.items():
        every = descend(settings.q, settings.rho, settings.epsilon, attack, form, settings.eps_z)
        steps = list(itertools.islice(every, _MOST_STEPS))
        table += [{"form": name, "stage": i + 1, **vars(step)} for i, step in enumerate(steps)]
        ending = {"send": "is still going", "terminate": "terminates", "overflow": "overflows"}
        results[f"{name}_terminates"] = steps[-1].action == "terminate"
        endings.append(f"the {name} form {ending[steps[-1].action]} at stage {len(steps)}")
    return Observations(f"Under this attack {', '.join(endings)}.", settings, results, table)
