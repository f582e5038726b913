"""This checkout's speed against the last release, which is taken from the repository's history.

    python benchmarks/against_release.py [transfer] [cores] [plan] [demo] [--runs 2]

Each release has caches of its own, and they take turns. Set NUMBA_CPU_NAME=haswell and
NUMBA_CPU_FEATURES=+avx2,+fma,+bmi2 to measure both on AVX2 alone.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import click

RELEASE = "b5a10c8"

_TRANSFER = """
import json, os, sys, time
q, size, cores, runs = map(int, sys.argv[1:])
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
import weldon
data, times = os.urandom(size), []
for _ in range(1 + runs):
    began = time.process_time(), time.perf_counter()
    assert weldon.transfer(data, q=q).data == data
    times.append([time.process_time() - began[0], time.perf_counter() - began[1]])
print(json.dumps([min(each) for each in zip(*times[1:])]))
"""

_PLAN = """
import sys, time
from weldon_common.code.planner import Request, plan_message
plan_message(Request(2, 0.07, 0.5), int(sys.argv[1]) % 97 + 2000)  # Loads the kernels.
began = time.process_time()
plan_message(Request(2, 0.1, 0.05), int(sys.argv[1]))
print(time.process_time() - began)
"""
_PARTS = ".", "alice", "bob", "common", "james"
_FILES = (2, 2_000_000), (256, 3_000_000)


@dataclass(frozen=True)
class Release:
    folder: Path
    source: Path

    def run(self, *arguments: object, caches: str = "") -> tuple[float, str]:
        """The processor time that Python takes with these arguments, and its output."""
        variables = {
            "PYTHONPATH": os.pathsep.join(str(self.source / part) for part in _PARTS),
            "NUMBA_CACHE_DIR": str(self.folder / f"kernels{caches}"),
            "WELDON_CACHE": str(self.folder / f"plans{caches}"),
        }
        command, began = [sys.executable, "-P", *map(str, arguments)], sum(os.times()[2:4])
        ran = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
        if ran.returncode:
            sys.exit(ran.stderr)
        return sum(os.times()[2:4]) - began, ran.stdout


Row = tuple[str, float, float]


def _times(release: Release, q: int, size: int, cores: int, runs: int) -> list[float]:
    """A transfer's processor time and wall time."""
    return json.loads(release.run("-c", _TRANSFER, q, size, cores, runs)[1])


def transfer(old: Release, new: Release, runs: int) -> Iterator[Row]:
    for q, size in _FILES:
        turns = [[_times(each, q, size, 1, 1)[0] for each in (old, new)] for _ in range(runs)]
        name = f"`transfer` of {size // 10**6} MB at q = {q}: processor time on one core"
        yield name, *map(min, zip(*turns, strict=True))


def cores(old: Release, new: Release, runs: int) -> Iterator[Row]:
    for q, size in _FILES:
        name = f"{size // 10**6} MB at q = {q} now: wall time on one core, and on two"
        turns = [[_times(new, q, size, count, 2)[1] for count in (1, 2)] for _ in range(runs)]
        yield name, *map(min, zip(*turns, strict=True))


def plan(old: Release, new: Release, runs: int) -> Iterator[Row]:
    def seconds(size: int) -> list[float]:
        return [float(each.run("-c", _PLAN, size)[1]) for each in (old, new)]

    for size in (3_000, 300_000, 30_000_000):
        pairs = [seconds(size + run) for run in range(runs)]
        yield f"A plan for a new size of {size:,} bytes", *map(min, zip(*pairs, strict=True))


def demo(old: Release, new: Release, runs: int) -> Iterator[Row]:
    def seconds() -> list[float]:
        return [release.run("-m", "weldon", "demo", caches="-demo")[0] for release in (old, new)]

    yield "the first `weldon demo`: processor time of all its processes", *seconds()
    yield "a later one", *map(min, zip(*(seconds() for _ in range(runs)), strict=True))


PARTS = {"transfer": transfer, "cores": cores, "plan": plan, "demo": demo}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--runs", type=click.IntRange(1), default=2)
def main(parts: tuple[str, ...], runs: int) -> None:
    root = Path(__file__).resolve().parent.parent
    command = ["git", "-C", str(root), "archive", RELEASE]
    archive = subprocess.run(command, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as scratch:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(f"{scratch}/source", filter="data")
        old = Release(Path(scratch, "old"), Path(scratch, "source"))
        new = Release(Path(scratch, "new"), root)
        click.echo("| Work | before | after | times as fast |\n|---|---|---|---|")
        for part in parts or PARTS:
            for name, before, after in PARTS[part](old, new, runs):
                click.echo(f"| {name} | {before:.2f} s | {after:.2f} s | {before / after:.2f} |")


if __name__ == "__main__":
    main()
