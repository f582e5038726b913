"""Time and peak memory of the three processes, for a file and for a tenth of it.

Frames have one length, so only their number differs. Fails if the bytes differ, or if a peak grows.

    python benchmarks/large_file.py [--size 200MB] [--q 2] [--rho 0.1] [--feedback 0.05] [--n 2^24]
"""

import dataclasses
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
from weldon_common.code.planner import Request, plan_frame

_FRAME = 1 << 24
_MOST_GROWTH = 1.25


def _measure(size: int, request: Request) -> tuple[int, float, list[int]]:
    """The frames, the seconds, and the peak bytes of Alice, James and Bob."""
    flags = request_flags(request)
    with services() as both, tempfile.TemporaryDirectory() as folder:
        with (path := Path(folder, "file")).open("wb") as file:
            file.writelines(os.urandom(min(1 << 20, size - at)) for at in range(0, size, 1 << 20))
        places = [f"--via={both.james.url}", f"--bob={both.bob.url}"]
        command = [*WELDON, "alice", str(path), *places, *flags, "--json"]
        with psutil.Popen(command, stdout=subprocess.PIPE) as alice:
            processes, peaks = (alice, both.james.process, both.bob.process), [0, 0, 0]
            while alice.poll() is None:
                now = (process.memory_info().rss for process in processes)
                peaks = [max(pair) for pair in zip(peaks, now, strict=True)]
                time.sleep(0.02)
            report = json.loads(alice.stdout.read())
        if not report["delivered"] or not filecmp.cmp(path, both.out / "file", shallow=False):
            sys.exit(f"The file did not arrive: {report['reason']}")
    return report["frames"], report["seconds"], peaks


@click.command(help=__doc__)
@click.option("--size", type=SIZE, default="200MB")
@plan_options
def main(size: int, request: Request) -> None:
    request = dataclasses.replace(request, n=request.n or _FRAME)
    plan_frame(request)
    _measure(1, request)  # Compiles the kernels.
    print(f"{'MB':>8}{'frames':>8}{'seconds':>9}{'Alice MB':>10}{'James MB':>10}{'Bob MB':>10}")
    rows, counts = [], []
    for each in (size // 10, size):
        frames, seconds, peaks = _measure(each, request)
        rows.append([seconds, *peaks])
        counts.append(frames)
        memory = "".join(f"{peak / 1e6:>10.0f}" for peak in peaks)
        print(f"{each / 1e6:>8.1f}{frames:>8}{seconds:>9.1f}{memory}")
    ratios = [large / small for small, large in zip(*rows, strict=True)]
    print(f"{'ratio':>16}{ratios[0]:>9.2f}" + "".join(f"{ratio:>10.2f}" for ratio in ratios[1:]))
    if counts[0] == 1:
        print("Growth is not judged: successive frames overlap, and the smaller file has only one.")
    elif max(ratios[1:]) > _MOST_GROWTH:
        sys.exit("Memory grew with the number of frames.")


if __name__ == "__main__":
    main()
