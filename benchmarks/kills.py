"""Kill Alice, James and Bob at seeded moments, and see that each file arrives once and right.

Each party is a process of its own, forked from this one so that starting it costs little, and is
ended by SIGKILL. Alice pauses before each block, and Bob before each step of the final write, while
this process draws whether to kill someone. After some kills a journal is also torn or damaged.
Then the cost of one cut is measured on a larger file. It needs Linux or macOS.
"""

import argparse
import asyncio
import contextlib
import dataclasses
import itertools
import logging
import multiprocessing
import os
import random
import socket
import sys
import tempfile
import threading
from collections import Counter
from multiprocessing.connection import wait
from pathlib import Path

import weldon
from weldon.simulation.transfer import carry
from weldon_alice import journals
from weldon_alice.envelopes import make_hello
from weldon_alice.service import send
from weldon_alice.session import AliceSession
from weldon_alice.source import Source, open_file
from weldon_common.code.planner import Request
from weldon_common.errors import Interrupted
from weldon_common.network.events import BlockSent
from weldon_james.channel import JammedChannel
from weldon_james.loading import load_jammer

#: With no margin, about half the stages need a repair.
REQUEST, SIZE = Request(adaptive=True, margin=0), 20_000
#: The chance of a kill at each moment of a kind, and of damage to a journal after one.
CHANCES = {"stage": 0.03, "ending": 0.06, "repair": 0.06, "final write": 0.12}
DAMAGE = 0.15
FILE_STEPS = {"open", "os.link", "os.remove", "os.rename", "os.rmdir", "os.mkdir"}
PATIENCE = 120


def free_port() -> str:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return f"127.0.0.1:{listener.getsockname()[1]}"


class Parties:
    """The three processes of one transfer. Each method named for a party runs in his process."""

    def __init__(self, folder: Path, *, bare: bool) -> None:
        self.folder, self.running = folder, {}
        self.at_bob, self.at_james = free_port(), free_port()
        self.link = f"tcp://{self.at_james}" if bare else None
        self.names = ["bob", "alice"] if bare else ["bob", "james", "alice"]

    def start(self, name: str) -> None:
        ours, theirs = multiprocessing.Pipe()
        turn = threading.Lock()

        def pause(moment: str) -> None:
            with turn:
                theirs.send(moment)
                theirs.recv()

        def run() -> None:
            asyncio.run(getattr(self, name)(pause))

        process = multiprocessing.get_context("fork").Process(target=run)
        process.start()
        theirs.close()
        self.running[name] = process, ours

    def kill(self, name: str) -> None:
        process, pipe = self.running.pop(name)
        process.kill()
        process.join()
        pipe.close()

    async def alice(self, pause) -> None:
        def note(event) -> None:
            if isinstance(event, BlockSent):
                ending = event.stage.kind == "termination"
                pause("repair" if event.stage.repair else "ending" if ending else "stage")

        journals.cache_folder = lambda: self.folder
        way = {"bare": self.link} if self.link else {"via": self.at_james}
        with open_file(self.folder / "file") as source:
            options = {"observer": note, "resume": True, "origin": "file", "pace": _breathe}
            report = await send(source, REQUEST, bob=self.at_bob, **way, **options)
        pause("delivered" if report.delivered else report.reason)

    async def james(self, pause) -> None:
        async with weldon.James(self.at_bob, listen=self.at_james):
            await asyncio.Event().wait()

    async def bob(self, pause) -> None:
        def audit(event: str, arguments: tuple) -> None:
            nonlocal saving
            if event in FILE_STEPS:
                saving |= event == "os.mkdir" and str(arguments[0]).endswith("list")
                if saving:
                    pause("final write")

        saving = any(self.folder.glob("out/.weldon-*/receipt"))
        async with weldon.Bob(self.folder / "out", listen=self.at_bob, link=self.link):
            sys.addaudithook(audit)
            await asyncio.Event().wait()


async def _breathe() -> None:
    """Lets her hear Bob between blocks, as she would on a real link."""
    await asyncio.sleep(0.0005)


def damage(folder: Path, victim: str, draw: random.Random) -> bool:
    """Tear or change the later half of the victim's journal."""
    pattern = {"alice": "resume/*.journal", "bob": "out/.weldon-*/journal"}.get(victim)
    for path in folder.glob(pattern) if pattern else ():
        if len(data := bytearray(path.read_bytes())) > 1000:
            place = draw.randrange(len(data) // 2, len(data))
            data[place] ^= 1
            path.write_bytes(data[:place] if draw.random() < 0.5 else data)
            return True
    return False


def one_file(folder: Path, draw: random.Random, kills: Counter, most: int, *, bare: bool) -> None:
    (folder / "file").write_bytes(data := draw.randbytes(SIZE))
    parties = Parties(folder, bare=bare)
    try:
        for name in parties.names:
            parties.start(name)
        while True:
            ready = wait([pipe for _, pipe in parties.running.values()], PATIENCE)
            if not ready:
                sys.exit(f"the transfer has stalled, after {kills.total()} kills")
            if (moment := ready[0].recv()) not in CHANCES:
                break
            if kills.total() < most and draw.random() < CHANCES[moment]:
                parties.kill(victim := draw.choice(parties.names))
                harm = moment != "final write" and draw.random() < DAMAGE
                kills[victim, moment, harm and damage(folder, victim, draw)] += 1
                parties.start(victim)
            with contextlib.suppress(OSError):
                ready[0].send(None)
    finally:
        for name in list(parties.running):
            parties.kill(name)
    saved = [path for path in (folder / "out").iterdir() if not path.name.startswith(".weldon-r-")]
    if moment != "delivered" or [path.read_bytes() for path in saved] != [data]:
        sys.exit(f"Alice says {moment!r}, and Bob has {[path.name for path in saved]}")


async def forward_bytes(size: int, cuts: list[float], *, bare: bool) -> int:
    """All that Alice writes, if she is cut off when each of these shares of the file has gone."""
    sent, due = 0, [share * size for share in cuts]

    def note(event) -> None:
        nonlocal sent
        sent += len(event.symbols) // 8 if isinstance(event, BlockSent) else 0

    async def pace() -> None:
        if due and sent >= due[0]:
            del due[0]
            raise Interrupted("a cut")

    with tempfile.TemporaryDirectory() as out:
        bob = weldon.Bob(out, link="tcp://127.0.0.1:0")
        async with bob, weldon.James(bob.url, jammer="none") as james:
            way = {"bare": bob.link} if bare else {"via": james.url}
            source = Source.from_bytes("file", data := random.Random(0).randbytes(size))
            options = {"observer": note, "pace": pace, "resume": True}
            report = await send(source, Request(adaptive=True), bob=bob.url, **way, **options)
        if due or not report.delivered or Path(out, "file").read_bytes() != data:  # noqa: ASYNC240
            sys.exit(f"the file did not arrive after all its cuts: {report.reason}")
    return report.wire_forward


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--size", type=int, default=2_000_000, help="for the cost of cuts, or 0")
    options = parser.parse_args()
    logging.getLogger("weldon.notices").setLevel(logging.ERROR)
    for whole_bytes in (False, True):  # Plans and kernels, once for all the forks.
        _rehearse(dataclasses.replace(REQUEST, whole_bytes=whole_bytes))
    draw, kills = random.Random(options.seed), Counter()
    for files in itertools.count(1):
        with tempfile.TemporaryDirectory() as folder:
            one_file(Path(folder), draw, kills, options.kills, bare=files % 4 == 2)
        if kills.total() >= options.kills:
            break
    print(f"{files} files arrived, each once and right, through {kills.total()} kills.")
    print(f"After {sum(count for key, count in kills.items() if key[2])}, a journal was damaged.")
    print("killed", *(f"{moment:>12}" for moment in CHANCES))
    for name in ("alice", "james", "bob"):
        counts = (kills[name, moment, False] + kills[name, moment, True] for moment in CHANCES)
        print(f"{name:6}", *(f"{count:12}" for count in counts))
    schedules = {f"one cut at {share:.0%}": [share] for share in (0.1, 0.5, 0.99)}
    schedules["twenty cuts"] = [number / 21 for number in range(1, 21)]
    for bare in (False, True) if options.size else ():
        whole = asyncio.run(forward_bytes(options.size, [], bare=bare))
        for name, cuts in schedules.items():
            extra = asyncio.run(forward_bytes(options.size, cuts, bare=bare)) / whole - 1
            print(f"{'bare link' if bare else 'James':9}  {name:15} {extra:+.1%} forward bytes")


def _rehearse(request: Request) -> None:
    hello = make_hello(request, SIZE)
    alice = AliceSession(hello, Source.from_bytes("file", os.urandom(SIZE)))
    carry(alice, JammedChannel(hello.plan, load_jammer("uniform")(), frames=hello.frames))


if __name__ == "__main__":
    main()
