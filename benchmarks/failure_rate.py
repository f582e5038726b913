"""Checks the planner's failure probability where it is large enough to be observed.

    python benchmarks/failure_rate.py [--trials 1000] [--journal FILE]

Small frames, planned for failure 1e-1 and 1e-2, meet the strongest jammers at exactly their budget.
The exit status is 1 if any of them wins more often than its plan says.
"""

import itertools
import sys
import tempfile
from pathlib import Path

import click
from tqdm import tqdm

from weldon.arena.campaign import Match, play
from weldon.arena.journal import Journal
from weldon.arena.report import summarise
from weldon.arena.workers import default_count, local_workers
from weldon_bob.memory import decode_memory
from weldon_common.code.planner import Request, plan_frame
from weldon_james.loading import load_jammer

#: q, rho, feedback and n. Each is long enough for its plans to use syndrome stages.
#: The last two have little noise and little feedback.
CHANNELS = (
    (2, 0.05, 0.1, 2**17),
    (4, 0.1, 0.1, 2**17),
    (2, 0.02, 0.02, 2**19),
    (3, 0.02, 0.02, 2**18),
)
FAILURES = (1e-1, 1e-2)
JAMMERS = ("optimal", "sample-aware", "uniform")


@click.command(help=__doc__)
@click.option("--trials", type=click.IntRange(1), default=1000, show_default=True)
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@click.option("--journal", "kept", type=Path, help="Keep the trials here, and resume from them.")
def main(trials: int, seed: int, kept: Path | None) -> None:
    plans = [
        plan_frame(Request(q=q, rho=rho, feedback=feedback, n=n, failure=failure))
        for (q, rho, feedback, n), failure in itertools.product(CHANNELS, FAILURES)
    ]
    if not all(plan.failure for plan in plans):
        sys.exit("A plan has no syndrome stage, so it cannot fail and would test nothing.")
    matches = [Match(plan, load_jammer(name), plan.budget) for plan in plans for name in JAMMERS]
    with (
        tempfile.TemporaryDirectory() as scratch,
        Journal(kept or Path(scratch, "trials.jsonl")) as journal,
        local_workers(
            default_count(max(decode_memory(plan.q, plan.n) for plan in plans))
        ) as workers,
        tqdm(total=trials * len(matches), unit="frame", leave=False, disable=None) as bar,
    ):
        play(matches, workers, journal, seed=seed, trials=trials, searches=0, progress=bar.update)

    print("| q | ρ | n | rate | planned failure | jammer | lost | observed | 95% interval |")
    print("|---" * 9 + "|")
    rows = [summarise(match) for match in matches]
    for row in rows:
        lost = row.trials - row.delivered
        print(
            f"| {row.q} | {row.rho:g} | {row.n} | {row.rate:.3f} | {row.failure:g} | {row.jammer} "
            f"| {lost} of {row.trials} | {lost / row.trials:.4f} "
            f"| {1 - row.delivered_high:.4f} to {1 - row.delivered_low:.4f} |"
        )
    if any(row.trials - row.delivered > row.failure * row.trials for row in rows):
        sys.exit("A jammer won more often than the plan says.")


if __name__ == "__main__":
    main()
