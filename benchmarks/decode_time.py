"""How much longer each jammer can make Bob take over a frame than uniform noise does.

    python benchmarks/decode_time.py [--n 2^23] [--feedback full] [--trials 3]

Times are processor time in Bob's decoder, with its kernels already compiled. Each jammer's slowest
frame is set against the median frame under `uniform`.
"""

import statistics
import sys
import time

import click
from tqdm import tqdm

from weldon.cli._options import COUNT, FEEDBACK, FRACTION
from weldon.simulation.trial import Trial
from weldon_bob.fixed import decode
from weldon_common.code.planner import Request, plan_frame
from weldon_james.jammers import ADAPTIVE, BUILT_IN
from weldon_james.loading import load_jammer


def seconds_to_decode(trial: Trial) -> float:
    sent, _ = trial.send()
    began = time.process_time()
    candidates = decode(trial.plan, sent.received, sent.seeds)
    seconds = time.process_time() - began
    if all(candidate.message != trial.message for candidate in candidates):
        sys.exit(f"{trial.jammer.label} won trial {trial.number} within the budget.")
    return seconds


@click.command(help=__doc__, context_settings={"show_default": True})
@click.option("--q", type=COUNT, default="2")
@click.option("--rho", type=FRACTION, default="0.1")
@click.option("--feedback", type=FEEDBACK, default="0.05")
@click.option("--n", type=COUNT, default="2^23")
@click.option("--trials", type=COUNT, default="3")
def main(q: int, rho: float, feedback: float | None, n: int, trials: int) -> None:
    plan = plan_frame(Request(q=q, rho=rho, feedback=feedback, n=n))
    times: dict[str, list[float]] = {name: [] for name in BUILT_IN if name not in ADAPTIVE}
    seconds_to_decode(Trial(plan, load_jammer("decoy"), plan.budget, 1, 0))  # Warms up.
    # The jammers take turns, so that a change in the machine's load falls on all alike.
    turns = [(number, name) for number in range(trials) for name in times]
    for number, name in tqdm(turns, unit="frame", leave=False, disable=None):
        times[name].append(
            seconds_to_decode(Trial(plan, load_jammer(name), plan.budget, 0, number))
        )

    usual = statistics.median(times["uniform"])
    print("| jammer | slowest decode over uniform's median |\n|---|---|")
    for name in sorted(times, key=lambda name: -max(times[name])):
        print(f"| {name} | {max(times[name]) / usual:.2f} |")
    print(f"\nThe median under uniform was {usual:.2f} s.")


if __name__ == "__main__":
    main()
