"""Bob and James as processes on loopback, for the benchmarks of the services."""

import contextlib
import json
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import psutil

from weldon_alice.service import send
from weldon_alice.source import Source
from weldon_common.code.planner import Request
from weldon_common.files.report import Report

WELDON = [sys.executable, "-m", "weldon"]


@dataclass(frozen=True)
class Service:
    url: str
    process: psutil.Process


@dataclass(frozen=True)
class Services:
    bob: Service
    james: Service
    out: Path

    async def send(self, data: bytes, request: Request, name: str = "file", **options) -> Report:
        """Send from this process, check the bytes, and remove Bob's copy."""
        places = {"via": self.james.url, "bob": self.bob.url}
        report = await send(Source.from_bytes(name, data), request, **places | options)
        if not report.delivered or (self.out / name).read_bytes() != data:
            sys.exit(f"{name} did not arrive: {report.reason}")
        (self.out / name).unlink()
        return report


@contextlib.contextmanager
def _start(*arguments: str) -> Iterator[Service]:
    command = [*WELDON, *arguments, "--listen=127.0.0.1:0", "--log-format=json"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        try:
            url = json.loads(process.stderr.readline())["url"]
            # The rest of his log is read and dropped, so that the pipe never fills.
            threading.Thread(target=deque, args=(process.stderr, 0), daemon=True).start()
            yield Service(url, psutil.Process(process.pid))
        finally:
            process.terminate()
            process.wait()


@contextlib.contextmanager
def services(jammer: str = "uniform") -> Iterator[Services]:
    with (
        tempfile.TemporaryDirectory() as out,
        _start("bob", f"--out={out}") as bob,
        _start("james", f"--bob={bob.url}", f"--jammer={jammer}") as james,
    ):
        yield Services(bob, james, Path(out))
