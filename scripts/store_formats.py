"""Write an example of every stored format, for tests/stored. Run it once, before a release.

python scripts/store_formats.py tests/stored/0.2
"""

import hashlib
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import click
import numpy as np

import weldon

DATA = hashlib.shake_256(b"weldon").digest(3000)
TRANSFERS = {
    "q2-full": "--rho=0.33 --feedback=full --kappa=1/128",
    "q6-full": "--q=6 --rho=0.3 --feedback=full --kappa=1/64",
    "q2-minimal": "--rho=0.05 --feedback=0.2",
    "q256-minimal": "--q=256 --rho=0.1 --feedback=0.2",
    "adaptive-full": "--adaptive --feedback=full --jammer=ending-killer",
    "adaptive-repaired": "--adaptive --feedback=0.2 --margin=-1",
}


def run(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "weldon", *map(str, arguments)], check=True)


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(path_type=Path))
def main(folder: Path) -> None:
    folder.mkdir()  # What is there already must never be made again.
    for name, options in TRANSFERS.items():
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "stored.bin").write_bytes(DATA)
            run("demo", Path(scratch, "stored.bin"), f"--record={scratch}", *options.split())
            (transcript,) = Path(scratch).glob("*.bob.transcript")
            shutil.copy(transcript, folder / f"{name}.bob.transcript")
    campaign = "--adaptive --feedback=full --size=1000 --jammer=uniform --trials=2"
    run("arena", *campaign.split(), f"--journal={folder / 'arena.journal'}")

    plan = weldon.plan(q=256, feedback=0.2, size=3000)
    (folder / "plan.bin").write_bytes(plan.to_bytes())
    feedback = weldon.Feedback(3, b"the seed", np.array([1, 2], np.uint8), b"sketch", b"verdict")
    (folder / "feedback.bin").write_bytes(feedback.to_bytes())
    bits = np.unpackbits(np.frombuffer(DATA, np.uint8))
    description = weldon.slepian_wolf.describe(bits, q=2, noise=0.1, seed=b"seed")
    (folder / "description.bin").write_bytes(description)


if __name__ == "__main__":
    main()
