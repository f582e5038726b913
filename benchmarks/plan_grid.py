"""The planner's rates on a grid of settings in both modes, beside those on record.

    python benchmarks/plan_grid.py            fails if a rate is more than 0.5% under the record
    python benchmarks/plan_grid.py --record   writes the record, plan_grid.json

It uses only public names, so PYTHONPATH can point it at another release. No plan comes from a
cache, and times are the processor's.
"""

import argparse
import itertools
import json
import os
import sys
import tempfile
import time
from pathlib import Path

import weldon

RECORD = Path(__file__).with_suffix(".json")
TOLERANCE = 0.005

FULL = [(2, 0.02), (2, 0.1), (2, 0.3), (3, 0.2), (16, 0.3), (256, 0.6)]
SAMPLED = [
    (2, 0.02, 0.02),
    (2, 0.1, 0.05),
    (2, 0.1, 0.01),
    (2, 0.2, 0.1),
    (4, 0.15, 0.05),
    (6, 0.1, 0.1),
    (16, 0.2, 0.02),
    (256, 0.04, 0.01),
    (256, 0.3, 0.05),
]


def settings():
    for (q, rho), n in itertools.product(FULL, (2**10, 2**15, 2**21)):
        yield {"q": q, "rho": rho, "feedback": "full", "n": n}
    for (q, rho, feedback), n in itertools.product(SAMPLED, (2**15, 2**19, 2**23, 2**26)):
        yield {"q": q, "rho": rho, "feedback": feedback, "n": n}
    for (q, rho), size in itertools.product(FULL[1::2], (100, 30_000, 2_000_000)):
        yield {"q": q, "rho": rho, "feedback": "full", "size": size}
    for (q, rho, feedback), size in itertools.product(SAMPLED[::2], (3000, 300_000, 10**7)):
        yield {"q": q, "rho": rho, "feedback": feedback, "size": size}
    yield {"q": 2, "rho": 0.45, "feedback": "full", "n": 2**26}
    yield {"q": 256, "rho": 0.9, "feedback": "full", "n": 2**22}
    yield {"q": 2, "rho": 0.3, "feedback": 0.05, "n": 2**26}
    yield {"q": 256, "rho": 0.6, "feedback": 0.05, "n": 2**24}
    yield {"q": 2, "rho": 0.1, "feedback": 0.01, "n": 2**28}
    yield {"q": 2, "rho": 0.1, "feedback": "full", "n": 2**16, "kappa": 1 / 64}
    yield {"q": 2, "rho": 0.1, "feedback": 0.05, "size": 1_000_000, "kappa": 1 / 256}
    yield {"q": 2, "rho": 0.1, "feedback": 0.05, "size": 1_000_000}
    channels = [SAMPLED[at] for at in (0, 1, 2, 4, 7, 8)] + [(2, 0.1, "full"), (16, 0.3, "full")]
    for (q, rho, feedback), size in itertools.product(channels, (1000, 50_000, 2_000_000)):
        yield {"q": q, "rho": rho, "feedback": feedback, "size": size, "adaptive": True}


def measure(options):
    """The rate, which is 0 if there is no plan, and the seconds that planning took."""
    began = time.process_time()
    try:
        rate = weldon.plan(**options).rate
    except weldon.PlanError:
        rate = 0
    return rate, time.process_time() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--record", action="store_true")
    parser.add_argument("words", nargs="*", help="take only the settings that have all of these")
    arguments = parser.parse_args()
    record = json.loads(RECORD.read_text()) if RECORD.exists() else {}
    fallen, total = 0, 0.0
    with tempfile.TemporaryDirectory() as os.environ["WELDON_CACHE"]:
        measure({"rho": 0.07, "feedback": 0.5, "size": 2000})  # Loads the kernels.
        for options in settings():
            name = " ".join(f"{key}={value}" for key, value in options.items())
            if not all(word in name for word in arguments.words):
                continue
            (rate, seconds), before = measure(options), record.get(name, 0)
            fell = rate < (1 - TOLERANCE) * before
            fallen, total, record[name] = fallen + fell, total + seconds, round(rate, 6)
            change = f"{rate / before - 1:+8.1%}" if before else " " * 8
            print(f"{name:66} {rate:.4f} {change} {seconds:5.2f} s", "FELL" * fell, flush=True)
    print(f"{fallen} fell by more than {TOLERANCE:.1%}; planning took {total:.1f} s")
    if arguments.record:
        RECORD.write_text(json.dumps(record, indent=0) + "\n")
    else:
        sys.exit(fallen > 0)


if __name__ == "__main__":
    main()
