"""Which trials a campaign plays, and the loop that keeps the workers busy with them."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field, replace

from weldon.arena.journal import Journal
from weldon.arena.workers import Workers
from weldon.simulation.trial import Outcome, Trial
from weldon_common.code.plan import Plan
from weldon_james.loading import JammerFactory

#: The search for a winning budget stops within this fraction of the plan's budget.
RESOLUTION = 0.002

#: Yields a trial, is sent its outcome, and chooses the next.
_Script = Generator[Trial, Outcome, None]


@dataclass
class Match:
    """One jammer against one plan, and the results so far."""

    plan: Plan
    jammer: JammerFactory
    #: James's budget in the counted trials.
    budget: int
    #: The counted trials, by number.
    outcomes: dict[int, Outcome] = field(default_factory=dict)
    #: The budget and number of every trial that James won, the search's included.
    wins: list[tuple[int, int]] = field(default_factory=list)


def play(
    matches: Sequence[Match],
    workers: Workers,
    journal: Journal,
    *,
    seed: int,
    trials: int,
    searches: int,
    progress: Callable[[], object] = lambda: None,
) -> None:
    """Fill in `matches`. `progress` is called after each counted trial and each whole search.

    The results depend neither on the workers nor on the order in which trials finish.
    """
    fresh = _scripts(matches, seed, trials, searches)
    resumed: deque[tuple[_Script, Outcome]] = deque()
    running: dict[Future[Outcome], tuple[_Script, str]] = {}

    def advance(script: _Script, outcome: Outcome | None) -> None:
        try:
            trial = next(script) if outcome is None else script.send(outcome)
        except StopIteration:
            progress()
            return
        if (key := trial.key) in journal.outcomes:
            resumed.append((script, journal.outcomes[key]))
        else:
            running[workers.submit(trial)] = script, key

    while True:
        if resumed:
            advance(*resumed.popleft())
        elif len(running) < workers.backlog and (script := next(fresh, None)):
            advance(script, None)
        elif running:
            finished, _ = wait(running, return_when=FIRST_COMPLETED)
            # A failure ends the campaign, so the trials that finished with it are saved first.
            for future in sorted(finished, key=_failed):
                script, key = running.pop(future)
                journal.record(key, future.result())
                resumed.append((script, future.result()))
        else:
            return


def search_budgets(guaranteed: int, n: int) -> Generator[int, bool, None]:
    """Yield budgets to try, and be sent whether James won with each.

    It climbs from the plan's budget until he wins, and then bisects. More budget does not help
    every jammer (flipping all bits hides nothing), so it climbs rather than start from n.
    """
    resolution = max(1, int(guaranteed * RESOLUTION))
    lost, excess = guaranteed, 4 * resolution
    while True:
        won = min(n, guaranteed + excess)
        if (yield won):
            break
        if won == n:
            return
        lost, excess = won, excess * (4 if excess < guaranteed // 4 else 2)
    # Far above the plan's budget, a few percent of the excess is precise enough.
    while won - lost > max(resolution, (lost - guaranteed) // 32):
        middle = (lost + won) // 2
        lost, won = (lost, middle) if (yield middle) else (middle, won)


def _failed(future: Future[Outcome]) -> bool:
    return future.cancelled() or future.exception() is not None


def _scripts(matches: Sequence[Match], seed: int, trials: int, searches: int) -> Iterator[_Script]:
    # Searches are chains of trials, so they start first and the single trials fill the gaps.
    for script, count in ((_search, searches), (_count, trials)):
        for number in range(count):
            for match in matches:
                yield script(match, Trial(match.plan, match.jammer, match.budget, seed, number))


def _count(match: Match, trial: Trial) -> _Script:
    match.outcomes[trial.number] = outcome = yield trial
    if not outcome.delivered:
        match.wins.append((trial.budget, trial.number))


def _search(match: Match, trial: Trial) -> _Script:
    search = search_budgets(match.plan.budget, match.plan.n)
    budget = next(search)
    while True:
        outcome = yield replace(trial, budget=budget)
        if not outcome.delivered:
            match.wins.append((budget, trial.number))
        try:
            budget = search.send(not outcome.delivered)
        except StopIteration:
            return
