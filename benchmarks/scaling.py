"""What ten times the file costs: the processor time of `transfer`, with the defaults.

python benchmarks/scaling.py [--size 100kB --size 1MB] [--q 256]
"""

import os
import sys
import time

import click

import weldon
from weldon.cli._options import SIZE
from weldon_alice.sender import make_hello
from weldon_common.code.planner import Request


def _seconds(size: int, q: int) -> float:
    data = os.urandom(size)
    make_hello(Request(q), size)  # Planning is not counted.
    began = time.process_time()
    if weldon.transfer(data, q=q).data != data:
        sys.exit("The data did not arrive.")
    return time.process_time() - began


@click.command(help=__doc__)
@click.option("--size", "sizes", type=SIZE, multiple=True, default=["100kB", "1MB"])
@click.option("--q", type=click.IntRange(2, 256), default=2)
def main(sizes: tuple[int, ...], q: int) -> None:
    _seconds(300_000, q)  # Loads the kernels.
    click.echo("| File | seconds | ten times the file | ratio |\n" + "|---" * 4 + "|")
    for size in sizes:
        before, large, after = (_seconds(each, q) for each in (size, 10 * size, size))
        small = (before + after) / 2
        click.echo(f"| {size:,} | {small:.2f} | {large:.2f} | {large / small:.1f} |")


if __name__ == "__main__":
    main()
