"""The paper's two theorems, the baselines and the product, against one jammer on one channel."""

import functools
import time
from collections.abc import Callable

import numpy as np

from weldon.paper.baselines import reed_solomon, rubber
from weldon.paper.feasibility import require_noise_below_useless
from weldon.paper.progress import counted, each_trial
from weldon.paper.report import Observations, Row
from weldon.paper.schemes import theorem_1, theorem_2
from weldon.paper.settings import Compare, ReedSolomon, Rubber, Theorem1, Theorem2
from weldon.simulation.trial import Summary, Trial, run_trial
from weldon_common.code.bounds import capacity, zyablov
from weldon_common.code.planner import Request, plan_frame
from weldon_common.errors import UsageError
from weldon_james.loading import JammerFactory

_COLUMNS = ("n", "rate", "feedback_rate", "delivered", "max_list", "seconds")
#: With no feedback, a longer frame than this gains nothing, and in time loses.
_WITHOUT_FEEDBACK = 1 << 15


def _product(settings: Compare, jammer: JammerFactory, feedback: float | None, n: int) -> Row:
    plan = plan_frame(Request(q=settings.q, rho=settings.rho, feedback=feedback, n=n))
    outcomes, seconds = [], []
    for number in each_trial(settings.trials):
        began = time.process_time()
        outcomes.append(run_trial(Trial(plan, jammer, plan.budget, settings.seed, number)))
        seconds.append(time.process_time() - began)
    facts = {"n": plan.n, "rate": plan.rate, "feedback_rate": plan.feedback_rate}
    return {**facts, **vars(Summary.of(outcomes)), "seconds": float(np.median(seconds))}


def _schemes(settings: Compare, jammer: JammerFactory) -> dict[str, Callable[[], Row]]:
    q, rho, trials, seed = settings.q, settings.rho, settings.trials, settings.seed
    first = Theorem1(q=q, rho=rho, trials=trials, seed=seed)
    second = Theorem2(q=q, rho=rho, trials=trials, seed=seed)
    rubbing = Rubber(q=q, rho=rho, trials=trials, seed=seed)
    plain = ReedSolomon(q=q, rho=rho, trials=trials, seed=seed)
    product = functools.partial(_product, settings, jammer)
    return {
        "reed-solomon": lambda: reed_solomon.run(plain, jammer).results,
        "rubber": lambda: rubber.run(rubbing, jammer).results,
        "theorem-1": lambda: theorem_1.run(first, jammer).results,
        "theorem-2": lambda: theorem_2.run(second, jammer).results,
        "weldon, no feedback": lambda: product(0, min(settings.n, _WITHOUT_FEEDBACK)),
        "weldon, full, short": lambda: product(None, first.n),
        "weldon, full": lambda: product(None, settings.n),
        "weldon, partial": lambda: product(settings.feedback, settings.n),
    }


def _why(results: Row, limit: float) -> str:
    rate, feedback = results.get("rate"), results.get("feedback_rate")
    if isinstance(rate, float) and rate > limit:
        return "Capacity is a limit as n grows, and a short frame can pass it: ⌊ρn⌋ rounds down."
    if isinstance(feedback, float) and feedback > 1:
        return "At this n, Bob's seeds and samples outweigh the block that they answer."
    return ""


def run(settings: Compare, jammer: JammerFactory) -> Observations:
    """A scheme that cannot serve this channel, or face this jammer, gets a row that says why."""
    q, rho = settings.q, settings.rho
    require_noise_below_useless(q, rho)
    table: list[Row] = []
    schemes = _schemes(settings, jammer)
    for name, scheme in counted(schemes.items(), len(schemes), "schemes"):
        try:
            results, note = scheme(), ""
        except UsageError as error:
            results, note = {}, str(error)
        cells = {key: results.get(key) for key in _COLUMNS}
        table.append(
            {"scheme": name, **cells, "note": note, "why": _why(results, capacity(q, rho))}
        )
    counts = [count for row in table if isinstance(count := row["delivered"], int)]
    if not counts:
        raise UsageError(f"no scheme could run; for the last, {table[-1]['note']}")
    return Observations(
        f"q = {q}, ρ = {rho:g}, jammer {jammer.label}, {settings.trials} frames each. Capacity is "
        f"{capacity(q, rho):.4f}, and the Zyablov bound {zyablov(q, rho):.4f}.",
        settings,
        {"trials": settings.trials * len(counts), "delivered": sum(counts), "jammer": jammer.label},
        table,
    )
