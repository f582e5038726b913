"""Fuzz the parsers with atheris.

    python -m fuzz                     every target, for 30 s each
    python -m fuzz headers -s 600      one target, for longer
    python -m fuzz headers --input F   run one saved input

Inputs that reach new code, and any that fail, are kept in build/fuzz/TARGET/.
"""

import inspect
import subprocess
import sys
from pathlib import Path

import click

from fuzz.targets import TARGETS

_HANG_SECONDS = 60
_MEMORY_MB = 2048


def _instrument() -> None:
    """Trace the project's plain functions. Kernels are left alone, since numba reads bytecode."""
    import atheris

    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in ("weldon_common", "weldon_bob", "weldon"):
            own = [x for x in vars(module).values() if getattr(x, "__module__", None) == name]
            methods = [x for owner in own if inspect.isclass(owner) for x in vars(owner).values()]
            for member in own + methods:
                function = getattr(member, "__func__", member)
                if inspect.isfunction(function) and function.__module__ == name:
                    atheris.instrument_func(function)


def _fuzz(name: str, seconds: int) -> None:
    import atheris

    target, folder = TARGETS[name], Path("build/fuzz", name)
    (corpus := folder / "corpus").mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(target.seeds()):
        (corpus / f"seed-{number}").write_bytes(seed)
        target.run(seed)  # Planning and compiling must not look like a hang.
    _instrument()
    limits = [f"-timeout={_HANG_SECONDS}", f"-rss_limit_mb={_MEMORY_MB}"]
    flags = [f"-max_total_time={seconds}", f"-artifact_prefix={folder}/", "-verbosity=0"]
    atheris.Setup([name, str(corpus), *limits, *flags, "-print_final_stats=1"], target.run)
    atheris.Fuzz()


@click.command(help=__doc__)
@click.argument("name", required=False, type=click.Choice(list(TARGETS)))
@click.option("--seconds", "-s", type=click.IntRange(min=1), default=30)
@click.option("--input", "saved", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def main(name: str | None, seconds: int, saved: Path | None) -> None:
    if name and saved:
        TARGETS[name].run(saved.read_bytes())
    elif name:
        _fuzz(name, seconds)
    else:
        # libFuzzer ends its process, so each target gets its own.
        failed = []
        for each in TARGETS:
            click.echo(f"== {each}", err=True)
            if subprocess.call([sys.executable, "-m", "fuzz", each, f"--seconds={seconds}"]):
                failed.append(each)
        sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
