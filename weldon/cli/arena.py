"""`weldon arena`: jammers against plans, over many seeds."""

import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from weldon.cli._jammer_options import (
    budget_options,
    james_budget_for,
    parse_assignments,
    timeout_option,
)
from weldon.cli._options import (
    COUNT,
    FILE,
    WHOLE,
    Setting,
    bounded,
    form_options,
    request_for,
    sweep_options,
)
from weldon.cli._streams import printing_aside
from weldon_common.errors import UsageError
from weldon_common.spellings import find_name, parse_count

if TYPE_CHECKING:
    from weldon.arena.campaign import Match
    from weldon.arena.journal import Journal
    from weldon_james.loading import JammerFactory

# A campaign is decided by its command, so a service's variables do not choose its plans.
_TYPED: dict[str, dict[str, Any]] = {
    name: {"envvar": None} for name in ("q", "rho", "feedback", "n", "kappa", "failure")
}
_TYPED["n"] |= {"help": "Symbols in a frame.  [default: 2^20]"}


@click.command(context_settings={"show_default": True})
@sweep_options("Bytes in each message.  [default: a whole frame; adaptive, 100kB]", **_TYPED)
@click.option(
    "--jammer",
    multiple=True,
    metavar="NAME|FILE.py",
    help="A jammer, perhaps with options: 'burst bursts=3'.  [default: all the built-in ones]",
)
@click.option(
    "--jammer-option",
    "-o",
    multiple=True,
    metavar="NAME=VALUE",
    help="An option for every jammer that has it.",
)
@timeout_option
@budget_options
@click.option("--trials", type=COUNT, default="20", help="Frames for each jammer and plan.")
@click.option(
    "--searches",
    type=WHOLE,
    default=1,
    help="Trials to replay with more budget, about 8 times each, to find the smallest that wins.",
)
@click.option("--seed", type=WHOLE, default=0, help="Decides every trial.")
@form_options
@click.option("--journal", type=FILE, help="Keep every trial in this file, and reuse those in it.")
@click.option(
    "--workers", type=bounded("count", parse_count, 4096), help="Processes.  [default: one a core]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
def command(
    settings: Sequence[Setting],
    jammer: tuple[str, ...],
    jammer_option: tuple[str, ...],
    jammer_timeout: float,
    james_rho: float | None,
    james_budget: int | None,
    seed: int,
    form: str | None,
    plot: Path | None,
    **rest: Any,
) -> None:
    """Play jammers against plans over many seeds.

    Repeat --jammer, or any option of the plan, to play every combination. An interrupted campaign
    resumes when the same command is run again. The exit status is 1 if a jammer won within the
    plan's budget.
    """
    from weldon.arena import plot as plotting
    from weldon.arena import report
    from weldon.arena.campaign import Match
    from weldon.library.experiments import built_in_jammers
    from weldon.simulation.series import plan_for

    if plot:
        plotting.check_can_plot(plot)
    if rest["workers"] and rest["scheduler"]:
        raise UsageError("give --workers or --scheduler, not both")
    requests, sizes = list(map(request_for, settings)), [each["size"] for each in settings]
    if len({(each.margin, each.give_up) for each in requests}) > 1:
        raise UsageError("a campaign has one --margin and one --give-up; run one for each")
    if adaptive := requests[0].adaptive:
        rest["searches"] = 0  # No budget wins; a larger one only takes more time.
    with printing_aside():
        jammers = _load(
            jammer or built_in_jammers(adaptive),
            parse_assignments(jammer_option),
            jammer_timeout,
        )
    matches = [
        Match(plan, each, james_budget_for(plan, james_rho, james_budget))
        for plan in dict.fromkeys(map(plan_for, requests, sizes))
        for each in jammers
    ]
    journal = _play(matches, seed, **rest)
    rows = [report.summarise(match) for match in matches]
    render = {"json": report.as_json, "csv": report.as_csv}.get(form or "", report.as_table)
    click.echo(render(rows, seed), nl=False)
    if plot:
        plotting.plot(rows, plot)
    if not rest["journal"]:
        journal.discard()
    if any(row.winning_budget is not None and row.winning_budget <= row.budget for row in rows):
        click.echo("A jammer won within the plan's budget.", err=True)
        sys.exit(1)


def _load(labels: Sequence[str], shared: dict[str, str], timeout: float) -> "list[JammerFactory]":
    from weldon_james.loading import find_jammer, load_jammer

    unused = set(shared)
    jammers = []
    for label in labels:
        spec, *assignments = re.split(r" +(?=[\w-]+=)", label)
        _, declared = find_jammer(spec, timeout=timeout).describe()
        names = [each.name for each in declared]
        unused -= {name for name in shared if find_name(name, names)}
        given = [(name, value) for name, value in shared.items() if find_name(name, names)]
        given += parse_assignments(assignments).items()
        options = {find_name(name, names) or name: value for name, value in given}
        jammers.append(load_jammer(spec, options, timeout=timeout))
    if unused:
        raise UsageError(f"none of these jammers has an option {min(unused)!r}")
    return list(dict.fromkeys(jammers))


def _play(
    matches: "Sequence[Match]",
    seed: int,
    *,
    trials: int,
    searches: int,
    journal: Path | None,
    workers: int | None,
    scheduler: str | None,
) -> "Journal":
    """Play the campaign, and return its journal."""
    import hashlib

    from tqdm import tqdm

    from weldon.arena.campaign import play
    from weldon.arena.cluster import dask_workers
    from weldon.arena.journal import Journal
    from weldon.arena.workers import default_count, local_workers
    from weldon.simulation.trial import Trial
    from weldon_bob.admission import memory_for
    from weldon_common.caching.shelf import cache_folder

    wanted = journal is not None
    if not wanted and (cache := cache_folder()):
        keys = "".join(Trial(each.plan, each.jammer, each.budget, seed, 0).key for each in matches)
        name = hashlib.sha256(keys.encode()).hexdigest()[:16]
        journal = Path(cache, "arena", f"{name}.jsonl")
    count = workers or default_count(max(memory_for(match.plan) for match in matches))
    with Journal(journal, wanted=wanted) as kept:
        if kept.outcomes:
            click.echo(f"Resuming with {len(kept.outcomes)} trials from {journal}.", err=True)
        total = len(matches) * (trials + searches)
        try:
            with (
                dask_workers(scheduler) if scheduler else local_workers(count) as pool,
                tqdm(total=total, unit="trial", leave=False, disable=None) as bar,
            ):
                step = bar.update
                play(
                    matches, pool, kept, seed=seed, trials=trials, searches=searches, progress=step
                )
        except KeyboardInterrupt:
            where = f" {len(kept.outcomes)} finished trials are kept in {journal};"
            where += " the same command resumes."
            click.echo("Interrupted." + where * bool(kept.path), err=True)
            sys.exit(130)
    return kept
