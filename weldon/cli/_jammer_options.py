"""The options that choose a jammer, shared by every command that runs one."""

import functools
import os
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import click

from weldon.cli._options import FRACTION, SECONDS, WHOLE, option, together
from weldon.cli._streams import printing_aside
from weldon_common.errors import UsageError

if TYPE_CHECKING:
    from weldon_common.code.plan import Plan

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


def _for_this_jammer(given: Mapping[str, Any]) -> bool:
    """The options in the environment belong to the jammer that it names, if it names one."""
    return os.environ.get("WELDON_JAMMER", "") in ("", given["jammer"])


def jammer_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add --jammer and its companions, and pass `jammer`, a `JammerFactory`."""

    @option(
        "--jammer",
        default="uniform",
        metavar="NAME|FILE.py",
        help="The jammer. `weldon jammers` lists the names.",
    )
    @option(
        "--jammer-option",
        "-o",
        when=_for_this_jammer,
        multiple=True,
        metavar="NAME=VALUE",
        help="An option of the jammer. May be repeated.",
    )
    @timeout_option
    @functools.wraps(command)
    def wrapper(
        *args: Any, jammer: str, jammer_option: tuple[str, ...], jammer_timeout: float, **rest: Any
    ) -> None:
        from weldon_james.loading import load_jammer

        with printing_aside():
            factory = load_jammer(jammer, parse_assignments(jammer_option), timeout=jammer_timeout)
        command(*args, jammer=factory, **rest)

    return wrapper


budget_options = together(
    click.option(
        "--james-rho",
        type=FRACTION,
        help="Give James this fraction of a frame instead of the plan's, to see the code fail.",
    ),
    click.option("--james-budget", type=WHOLE, help="The same, in symbols a frame."),
)


def james_budget_for(plan: "Plan", rho: float | None, budget: int | None) -> int:
    """The symbols a frame that James may change, from the values of `budget_options`."""
    from weldon_common.code.channel import budget_for

    if rho is not None and budget is not None:
        raise UsageError("give --james-rho or --james-budget, not both")
    if rho is not None:
        if rho > 1:
            raise UsageError(f"--james-rho must be from 0 to 1, not {rho:g}")
        return budget_for(rho, plan.n)
    if budget is not None and budget > plan.n:
        raise UsageError(f"--james-budget must be from 0 to n = {plan.n}, not {budget}")
    return plan.budget if budget is None else budget
