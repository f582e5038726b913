"""Write an example of every stored format, for tests/stored. Run it once, before a release.

python scripts/store_formats.py tests/stored/0.3
"""

import asyncio
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from importlib import resources
from pathlib import Path

import click
import numpy as np

import weldon
from weldon_bob.service import Bob
from weldon_bob.store import Folder
from weldon_common.network.events import BlockReceived

DATA = hashlib.shake_256(b"weldon").digest(3000)
KEY = hashlib.shake_256(b"key").digest(32)
#: Each sends so many bytes of DATA.
TRANSFERS = {
    "q2-full": (3000, "--rho=0.33 --feedback=full --kappa=1/128"),
    "q2-unique": (3000, "--rho=0.05 --feedback=0.2"),
    "q2-none": (3000, "--rho=0.05 --feedback=none"),
    "q2-soft": (100, ""),
    "q6-none": (1000, "--q=6 --feedback=none"),
    "q256-soft": (1000, "--q=256 --rho=0.3"),
    "adaptive-full": (3000, "--adaptive --feedback=full --jammer=ending-killer"),
    "adaptive-try": (1000, "--adaptive"),
    "adaptive-repaired": (3000, "--adaptive --feedback=0.2 --margin=-1"),
    "bare": (1000, "--adaptive --through=cat"),
}


def run(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "weldon", *map(str, arguments)], check=True)


async def stream(scratch: Path) -> None:
    async def pieces():
        for start in range(0, 300, 100):
            yield DATA[start : start + 100]
            await asyncio.sleep(1)

    bob = Bob("127.0.0.1:0", Folder(scratch), key=KEY, record=scratch)
    async with bob, weldon.James(bob.url) as james:
        way = {"via": james.url, "bob": bob.url, "key": KEY}
        await weldon.send(pieces(), name="stored.bin", stream=True, **way)


async def cut_short(scratch: Path) -> None:
    """Leave a journal at each end."""
    os.environ["WELDON_CACHE"] = str(scratch)
    (scratch / "stored.bin").write_bytes(DATA)

    def cut(event: object) -> None:
        if isinstance(event, BlockReceived) and event.index == 8:
            sending.get_loop().call_soon_threadsafe(sending.cancel)

    bob = Bob("127.0.0.1:0", Folder(scratch / "out"), observer=cut)
    async with bob, weldon.James(bob.url) as james:
        way = {"via": james.url, "bob": bob.url, "adaptive": True, "resume": True}
        sending = asyncio.create_task(weldon.send(scratch / "stored.bin", **way))
        await asyncio.wait([sending])


def keep(scratch: str, pattern: str, path: Path) -> None:
    (found,) = Path(scratch).glob(pattern)
    shutil.copy(found, path)


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(path_type=Path))
def main(folder: Path) -> None:
    folder.mkdir()  # What is there already must never be made again.
    for name, (size, options) in TRANSFERS.items():
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "stored.bin").write_bytes(DATA[:size])
            run("demo", Path(scratch, "stored.bin"), f"--record={scratch}", *options.split())
            keep(scratch, "*.bob.transcript", folder / f"{name}.bob.transcript")
    campaign = "--adaptive --feedback=full --size=1000 --jammer=uniform --trials=2"
    run("arena", *campaign.split(), f"--journal={folder / 'arena.journal'}")

    plan = weldon.plan(q=256, feedback=0.2, size=3000)
    (folder / "plan.bin").write_bytes(plan.to_bytes())
    feedback = weldon.Feedback(3, b"the seed", np.array([1, 2], np.uint8), b"sketch", b"verdict")
    (folder / "feedback.bin").write_bytes(feedback.to_bytes())
    bits = np.unpackbits(np.frombuffer(DATA, np.uint8))
    description = weldon.slepian_wolf.describe(bits, q=2, noise=0.1, seed=b"seed")
    (folder / "description.bin").write_bytes(description)
    codes = resources.files("weldon_common.code.primitives") / "linear_codes.json"
    (folder / codes.name).write_bytes(codes.read_bytes())

    with tempfile.TemporaryDirectory() as scratch:
        asyncio.run(stream(Path(scratch)))
        keep(scratch, "*.bob.transcript", folder / "stream.bob.transcript")
    with tempfile.TemporaryDirectory() as scratch:
        asyncio.run(cut_short(Path(scratch)))
        keep(scratch, "resume/*.journal", folder / "alice.journal")
        keep(scratch, "out/.weldon-*/journal", folder / "bob.journal")


if __name__ == "__main__":
    main()
