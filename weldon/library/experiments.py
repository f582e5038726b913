"""`weldon.simulate` and `weldon.run_arena`: the trials of those commands, with the same seeds."""

import contextlib
import os
from collections.abc import Iterable
from concurrent.futures import Future
from dataclasses import asdict
from pathlib import Path

from tqdm import tqdm

from weldon.arena.campaign import Match, play
from weldon.arena.journal import Journal
from weldon.arena.report import summarise
from weldon.arena.workers import Workers, local_workers
from weldon.library.arguments import Number, as_plan, as_seed, as_share
from weldon.library.jammers import (
    JammerChoice,
    JammerOptions,
    LiveFactory,
    as_factory,
)
from weldon.library.records import Record, Records
from weldon.simulation.series import run_series
from weldon.simulation.trial import Outcome, Trial, run_trial
from weldon_common.code.channel import budget_for
from weldon_common.code.plan import Plan
from weldon_common.errors import UsageError
from weldon_common.spellings import parse_count, parse_whole
from weldon_james.jammers import ADAPTIVE, BUILT_IN
from weldon_james.loading import JammerFactory


def simulate(
    plan: Plan,
    jammer: JammerChoice = "uniform",
    *,
    jammer_options: JammerOptions | None = None,
    trials: Number = 10,
    seed: Number | None = None,
    first_trial: Number = 0,
    james_rho: Number | None = None,
    james_budget: Number | None = None,
) -> Record:
    """Send random messages past a jammer, and return the fields of `simulate --json`. Public.

    `seed` decides every trial, Bob's samples included.

    >>> import weldon
    >>> simulate(weldon.plan(rho=0.05, feedback="full", n=2**15), "burst", trials=2).delivered
    2
    """
    budget = _budget(as_plan(plan), james_rho, james_budget)
    first, count = parse_whole(first_trial, "first_trial"), parse_count(trials, "trials")
    factory = as_factory(jammer, jammer_options)
    return Record(run_series(plan, factory, budget, as_seed(seed), range(first, first + count)))


def run_arena(
    plans: Plan | Iterable[Plan],
    jammers: JammerChoice
    | Iterable[JammerChoice | tuple[JammerChoice, JammerOptions]]
    | None = None,
    *,
    trials: Number = 20,
    searches: Number = 1,
    seed: Number = 0,
    james_rho: Number | None = None,
    james_budget: Number | None = None,
    workers: Number = 1,
) -> Records:
    """Play each jammer against each plan, and return the rows of `arena --json`. Public.

    A jammer may be paired with his options, and the default is all the built-in ones. `searches`
    trials of a fixed plan are replayed with more budget, to find the smallest that wins. More than
    one of `workers` means child processes, which take only jammers given by name or file.
    """
    trials, searches = parse_count(trials, "trials"), parse_whole(searches, "searches")
    seed, workers = parse_whole(seed, "seed"), parse_count(workers, "workers")
    chosen = None if jammers is None else _factories(jammers)
    if workers > 1 and any(isinstance(each, LiveFactory) for each in chosen or ()):
        raise UsageError("with more than one worker, each jammer must be a name or a file")
    matches = [
        Match(plan, jammer, _budget(plan, james_rho, james_budget))
        for plan in map(as_plan, plans if isinstance(plans, Iterable) else [plans])
        for jammer in chosen or _factories(built_in_jammers(plan.adaptive))
    ]
    # No budget wins an adaptive transfer; a larger one only takes more time.
    groups = [
        ([match for match in matches if match.plan.adaptive], 0),
        ([match for match in matches if not match.plan.adaptive], searches),
    ]
    total = sum(len(group) * (trials + more) for group, more in groups)
    here = contextlib.nullcontext(Workers(_run_now, 1))
    with (
        local_workers(workers) if workers > 1 else here as pool,
        tqdm(total=total, unit="trial", leave=False, disable=None) as bar,
    ):
        for group, more in groups:
            journal = _Unwritten(None)
            play(group, pool, journal, seed=seed, trials=trials, searches=more, progress=bar.update)
    return Records(Record(asdict(summarise(match)), seed=seed) for match in matches)


def built_in_jammers(adaptive: bool) -> list[str]:
    """The names of those who can play against this kind of plan."""
    return [name for name in BUILT_IN if adaptive or name not in ADAPTIVE]


class _Unwritten(Journal):
    """A journal that is only in memory."""

    def _open(self, path: Path | None) -> None:
        pass


def _run_now(trial: Trial) -> Future[Outcome]:
    future: Future[Outcome] = Future()
    future.set_result(run_trial(trial))
    return future


def _factories(
    jammers: JammerChoice | Iterable[JammerChoice | tuple[JammerChoice, JammerOptions]],
) -> list[JammerFactory]:
    if isinstance(jammers, str | os.PathLike) or not isinstance(jammers, Iterable):
        return [as_factory(jammers)]
    found = [
        as_factory(*each) if isinstance(each, tuple) and len(each) == 2 else as_factory(each)
        for each in jammers
    ]
    if not found:
        raise UsageError("jammers is empty; leave it out to play all the built-in ones")
    return found


def _budget(plan: Plan, rho: Number | None, budget: Number | None) -> int:
    if rho is not None and budget is not None:
        raise UsageError("give james_rho or james_budget, not both")
    if rho is not None:
        return budget_for(as_share(rho, "james_rho"), plan.n)
    budget = plan.budget if budget is None else parse_whole(budget, "james_budget")
    if budget > plan.n:
        raise UsageError(f"james_budget must be from 0 to n = {plan.n}, not {budget}")
    return budget
