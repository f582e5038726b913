"""Rate, time and peak memory of the three processes, for files of some sizes.

With --adaptive the file goes through a pipe. It fails if the bytes differ.

    python benchmarks/large_file.py --size 16MB --size 160MB --feedback 0.01 [--adaptive]
"""

import filecmp
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click
import psutil
from _services import WELDON, services

from weldon.cli._options import SIZE, plan_options, request_flags
from weldon_common.code.planner import Request


def _measure(size: int, request: Request) -> tuple[dict, list[int]]:
    """Alice's report, and the peak bytes of Alice, James and Bob."""
    with services() as both, tempfile.TemporaryDirectory() as folder:
        with (path := Path(folder, "file")).open("wb") as file:
            file.writelines(os.urandom(min(1 << 20, size - at)) for at in range(0, size, 1 << 20))
        places = [f"--via={both.james.url}", f"--bob={both.bob.url}", "--name=file", "--json"]
        command = [*WELDON, "alice", "-" if request.adaptive else str(path), *places]
        source = ["cat", str(path) if request.adaptive else os.devnull]
        with (
            subprocess.Popen(source, stdout=subprocess.PIPE) as pipe,
            psutil.Popen(
                [*command, *request_flags(request)], stdin=pipe.stdout, stdout=subprocess.PIPE
            ) as alice,
        ):
            pipe.stdout.close()
            processes, peaks = (alice, both.james.process, both.bob.process), [0, 0, 0]
            while alice.poll() is None:
                now = (process.memory_info().rss for process in processes)
                peaks = [max(pair) for pair in zip(peaks, now, strict=True)]
                time.sleep(0.02)
            report = json.loads(alice.stdout.read())
        if not report["delivered"] or not filecmp.cmp(path, both.out / "file", shallow=False):
            sys.exit(f"The file did not arrive: {report['reason']}")
    return report, peaks


@click.command(help=__doc__)
@click.option("--size", "sizes", type=SIZE, multiple=True, default=["16MB"])
@plan_options
def main(sizes: tuple[int, ...], request: Request) -> None:
    print("| File | frames | rate | seconds | Alice | James | Bob |\n" + "|---" * 7 + "|")
    for size in sizes:
        report, peaks = _measure(size, request)
        cells = [f"{size / 1e6:g} MB", "-" if request.adaptive else report["frames"]]
        cells += [f"{report['rate']:.4f}", f"{report['seconds']:.0f}"]
        cells += [f"{peak / 1e6:,.0f} MB" for peak in peaks]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main()
