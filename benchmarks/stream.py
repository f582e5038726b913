"""A long stream through the three commands, a line at a time, and then a fast pipe.

Fails if a byte is wrong, or if memory or scratch files grow. It reads Linux's /proc.

    python benchmarks/stream.py [--pieces 20000] [--fast 3000000]
"""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

import click
import psutil
from _services import WELDON

#: From the middle row to the last. Bob's backlog of feedback takes 12,000 lines to reach its size.
_MOST_GROWTH, _MOST_SCRATCH = 1.02, 1 << 16
_ROWS = 5


@contextlib.contextmanager
def _three() -> Iterator[dict[str, subprocess.Popen]]:
    with contextlib.ExitStack() as stack:
        key = Path(stack.enter_context(tempfile.TemporaryDirectory()), "key")
        key.write_text(os.urandom(32).hex())

        def start(*arguments: str, **files: int) -> subprocess.Popen:
            process = stack.enter_context(subprocess.Popen([*WELDON, *arguments], **files))
            stack.callback(process.terminate)
            return process

        def serve(*arguments: str) -> tuple[subprocess.Popen, str]:
            options = "--listen=127.0.0.1:0", "--log-format=json"
            process = start(*arguments, *options, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
            url = json.loads(process.stderr.readline())["url"]
            threading.Thread(target=process.stderr.read, daemon=True).start()
            return process, url

        bob, at_bob = serve("bob", "--out=-", f"--key-file={key}")
        james, via = serve("james", f"--bob={at_bob}")
        options = "--stream", "--json", f"--key-file={key}", f"--via={via}", f"--bob={at_bob}"
        alice = start("alice", "-", *options, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        yield {"Alice": alice, "James": james, "Bob": bob}


def _finish(alice: subprocess.Popen) -> dict:
    alice.stdin.close()
    if not (report := json.loads(alice.stdout.read()))["delivered"]:
        sys.exit(f"The stream did not end well: {report['reason']}")
    return report


def _scratch(pid: int) -> int:
    """The bytes of the files that it holds open and that have no name."""
    files = [each.stat() for each in Path(f"/proc/{pid}/fd").iterdir()]
    return sum(file.st_size for file in files if not file.st_nlink)


def _lines(pieces: int) -> bool:
    with _three() as three:
        alice, bob, rows = three["Alice"], three["Bob"], []
        processes = [psutil.Process(each.pid) for each in three.values()]
        print("| pieces |", *(f"{name}, MB |" for name in three), "scratch files, bytes |")
        for done in range(1, pieces + 1):
            alice.stdin.write(line := os.urandom(50).hex()[:99].encode() + b"\n")
            alice.stdin.flush()
            if bob.stdout.readline() != line:
                sys.exit(f"Line {done:,} did not arrive.")
            if done % (pieces // _ROWS) == 0:
                memory = [each.memory_info().rss for each in processes]
                rows.append((memory, scratch := sum(_scratch(each.pid) for each in processes)))
                cells = (f"{each / 1e6:.1f} |" for each in memory)
                print(f"| {done:,} |", *cells, f"{scratch:,} |", flush=True)
        seconds = sum(sum(each.cpu_times()[:2]) for each in processes)
        report = _finish(alice)
    print(
        f"{report['pieces']:,} pieces took {report['symbols']:,} symbols at a noise of "
        f"{report['noise']:.4f}, and {1000 * seconds / pieces:.1f} ms of processor time each."
    )
    # James fills two arrays in the course of each window, and then lets go of them.
    swings = zip(rows[_ROWS // 2][0], rows[-1][0], (0, 2 * report["n"], 0), strict=True)
    flat = all(last <= _MOST_GROWTH * first + swing for first, last, swing in swings)
    return flat and max(scratch for _, scratch in rows) <= _MOST_SCRATCH


def _fast(size: int) -> None:
    with _three() as three:
        alice, data = three["Alice"], os.urandom(size)
        threading.Thread(target=lambda: (alice.stdin.write(data), alice.stdin.flush())).start()
        if three["Bob"].stdout.read(size) != data:
            sys.exit("The fast pipe did not arrive.")
        report = _finish(alice)
    print(f"{size:,} bytes at once went in {report['pieces']} pieces, at {report['rate']:.3f}.")


@click.command(help=__doc__)
@click.option("--pieces", type=click.IntRange(min=_ROWS), default=20_000)
@click.option("--fast", type=click.IntRange(min=1), default=3_000_000, help="Bytes.")
def main(pieces: int, fast: int) -> None:
    _fast(fast)
    if not _lines(pieces):
        sys.exit("Memory or scratch files grew.")


if __name__ == "__main__":
    main()
