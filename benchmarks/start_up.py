"""How long commands take with empty caches, and from the second run on.

Each time is also given as a multiple of importing numba, which all but --help must do.

    python benchmarks/start_up.py
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def seconds(environment: dict[str, str], *arguments: str) -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=environment, check=True, capture_output=True)
    return time.perf_counter() - started


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "data")
        file.write_bytes(os.urandom(100_000))
        caches = {"NUMBA_CACHE_DIR": f"{folder}/kernels", "WELDON_CACHE": f"{folder}/plans"}
        environment = os.environ | caches
        unit = min(seconds(environment, "-c", "import numba") for _ in range(3))
        cases = {
            "`weldon --help`": [["--help"]] * 4,
            "`weldon demo` of 100 kB": [["demo", str(file)]] * 4,
            "`weldon plan`, a new plan": [["plan", "--rho", f"0.0{d}"] for d in (6, 7, 8, 9)],
            "`weldon plan`, a known plan": [["plan", "--rho", "0.06"]] * 4,
        }
        print("| Command | first run | median of the next three | times `import numba` |")
        print("|---|---|---|---|")
        for name, runs in cases.items():
            first, *later = (seconds(environment, "-m", "weldon", *run) for run in runs)
            median = sorted(later)[1]
            print(f"| {name} | {first:.1f} s | {median:.2f} s | {median / unit:.1f} |", flush=True)


if __name__ == "__main__":
    main()
