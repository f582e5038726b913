"""What ten times the file costs: the processor time of `transfer`, with the defaults.

python benchmarks/scaling.py [--size 100kB --size 1MB] [--q 256]
"""

import os

import click
from _timing import transfer_seconds

from weldon.cli._options import SIZE
from weldon_alice.envelopes import make_hello
from weldon_common.code.planner import Request


def _seconds(size: int, q: int) -> float:
    make_hello(Request(q), size)  # Planning is not counted.
    return transfer_seconds(os.urandom(size), q=q)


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
