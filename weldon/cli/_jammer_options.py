"""The options that choose a jammer, shared by every command that runs one."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

from common.errors import UsageError
from weldon.cli._options import SECONDS, option

timeout_option = option(
    "--jammer-timeout",
    type=SECONDS,
    default="60",
    help="How long a plug-in may spend on one block.",
)


def parse_assignments(assignments: Iterable[str]) -> dict[str, str]:
    """Split each NAME=VALUE."""
    options = {}
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not (name and equals):
            raise UsageError(f"a jammer option is written NAME=VALUE, not {assignment!r}")
        options[name] = value
    return options


def jammer_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add --jammer and its companions, and pass `jammer`, a `james.loading.JammerFactory`."""

    @option(
        "--jammer",
        default="uniform",
        metavar="NAME|FILE.py",
        help="The jammer. `weldon jammers` lists the names.",
    )
    @option(
        "--jammer-option",
        "-o",
        multiple=True,
        metavar="NAME=VALUE",
        help="An option of the jammer. May be repeated.",
    )
    @timeout_option
    @functools.wraps(command)
    def wrapper(
        *args: Any, jammer: str, jammer_option: tuple[str, ...], jammer_timeout: float, **rest: Any
    ) -> None:
        from james.loading import load_jammer

        factory = load_jammer(jammer, parse_assignments(jammer_option), timeout=jammer_timeout)
        command(*args, jammer=factory, **rest)

    return wrapper
