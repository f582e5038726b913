"""Weldon beside ZMODEM on one noisy line. A rate is the file's bytes over all bytes sent forward.

Both go through the same filter, which is this script with `--filter`, and both have a clean way
back. ZMODEM is `sz` and `rz` from lrzsz, with the better of their defaults and small packets.

    python benchmarks/bare_links.py [--size 300000] [--runs 3] [--patience 30] [--no-zmodem]
"""

import contextlib
import json
import os
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import click
import numpy as np

#: The share of bits flipped, and the bytes from one slip to the next.
_LINES = [(1e-4, 0), (1e-3, 0), (1e-2, 0), (0.1, 0), (1e-2, 100_000)]
_SLIPS = (-1, 1, -1000, 1000)
_ZMODEM_OPTIONS = ([], ["-L", "128", "-w", "1024"])


def _filter(flips: float, every: int, seed: int, tally: Path) -> None:
    """Flip bits independently, slip every so many bytes, and write how many came to `tally`."""
    rng, count, dropping = np.random.default_rng(seed), 0, 0
    with contextlib.suppress(BrokenPipeError), tally.open("w") as file:
        while data := os.read(0, min(4096, every - count % every) if every else 4096):
            count += len(data)
            print(count, file=file, flush=True)
            mask = np.packbits(rng.random(8 * len(data)) < flips)
            data = (np.frombuffer(data, np.uint8) ^ mask).tobytes()
            data, dropping = data[dropping:], max(0, dropping - len(data))
            if every and count % every == 0:
                slip = _SLIPS[(seed + count // every) % len(_SLIPS)]
                data, dropping = data + rng.bytes(max(0, slip)), max(0, -slip)
            os.write(1, data)


def _weldon(file: Path, line: list[str]) -> bool:
    demo = [sys.executable, "-m", "weldon", "demo", str(file), "--adaptive", "--json"]
    done = subprocess.run(
        [*demo, f"--through={shlex.join(line)}"], capture_output=True, check=False
    )
    return done.returncode == 0 and json.loads(done.stdout)["identical"]


def _zmodem(file: Path, line: list[str], options: list[str], patience: float) -> bool:
    pipe, quiet = subprocess.PIPE, {"stderr": subprocess.DEVNULL}
    with tempfile.TemporaryDirectory() as out, contextlib.ExitStack() as stack:

        def start(command: list[str], **streams) -> subprocess.Popen:
            process = stack.enter_context(subprocess.Popen(command, **streams, **quiet))
            stack.callback(process.kill)
            return process

        sender = start(["sz", "-b", *options, str(file)], stdin=pipe, stdout=pipe)
        noisy = start(line, stdin=sender.stdout, stdout=pipe)
        receiver = start(["rz", "-b"], stdin=noisy.stdout, stdout=sender.stdin, cwd=out)
        with contextlib.suppress(subprocess.TimeoutExpired):
            receiver.wait(patience)
        copy = Path(out, file.name)
        return copy.exists() and copy.read_bytes() == file.read_bytes()


def _summary(rates: list[float | None]) -> tuple[float, str]:
    """The mean with failures as zero, and in words."""
    arrived = [rate for rate in rates if rate is not None]
    if not arrived:
        return 0, "not delivered"
    some = f" ({len(arrived)} of {len(rates)})" * (len(arrived) < len(rates))
    return sum(arrived) / len(rates), f"{statistics.mean(arrived):.3f}{some}"


@click.command()
@click.option("--size", default=300_000)
@click.option("--runs", default=3)
@click.option("--patience", default=30.0, help="Seconds after which ZMODEM has not delivered.")
@click.option("--zmodem/--no-zmodem", default=True)
@click.option("--filter", "as_filter", type=(float, int, int, Path), hidden=True)
def main(size: int, runs: int, patience: float, zmodem: bool, as_filter: tuple | None) -> None:
    if as_filter:
        return _filter(*as_filter)
    if zmodem and not shutil.which("sz"):
        sys.exit("ZMODEM needs sz and rz, from the package lrzsz")
    print("| Bits flipped | A slip every | ZMODEM | Weldon |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        file, tally = Path(folder, "file"), Path(folder, "tally")
        file.write_bytes(os.urandom(size))

        def measure(flips: float, every: int, send, *arguments) -> tuple[float, str]:
            rates = []
            for seed in range(runs):
                line = [sys.executable, str(Path(__file__).resolve()), "--filter"]
                arrived = send(file, [*line, *map(str, (flips, every, seed, tally))], *arguments)
                rates.append(size / int(tally.read_text().split()[-1]) if arrived else None)
                if rates == [None]:  # Each failure takes all of the patience.
                    break
            return _summary(rates)

        for line in _LINES:
            tries = [measure(*line, _zmodem, each, patience) for each in _ZMODEM_OPTIONS * zmodem]
            theirs, ours = max(tries, default=(0, ""))[1], measure(*line, _weldon)[1]
            print(
                f"| {line[0]:g} | {f'{line[1]:,} bytes' * bool(line[1])} | {theirs} | {ours} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
