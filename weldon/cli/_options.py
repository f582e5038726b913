"""Options that several commands share."""

import dataclasses
import functools
import itertools
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from weldon.cli._variables import Option
from weldon_common import spellings
from weldon_common.errors import UsageError
from weldon_common.spellings import parse_count as parse_count

if TYPE_CHECKING:
    from weldon_common.code.planner import Request

Command = Callable[..., Any]
#: A value for each option that chooses a plan, and in a sweep for `size` too.
Setting = Mapping[str, Any]


class Parsed(click.ParamType):  # type: ignore[type-arg]  # Generic only in recent click.
    """An option type made from a function that raises ValueError."""

    def __init__(self, name: str, parse: Callable[[str], object]) -> None:
        self.name = name
        self._parse = parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not isinstance(value, str):
            return value
        try:
            return self._parse(value)
        except ValueError as error:
            self.fail(str(error), param, ctx)


def bounded(name: str, parse: Callable[[str], float], most: int) -> Parsed:
    """An option type that also has a largest value."""

    def checked(text: str) -> float:
        if (value := parse(text)) > most:
            raise ValueError(f"{text!r} is more than {most:,}")
        return value

    return Parsed(name, checked)


FRACTION = Parsed("fraction", spellings.parse_fraction)
COUNT = bounded("count", parse_count, sys.maxsize)
WHOLE = Parsed("integer", spellings.parse_whole)
SIZE = Parsed("size", spellings.parse_size)
SECONDS = Parsed("seconds", spellings.parse_seconds)
FEEDBACK = Parsed("rate|full|none", spellings.parse_feedback)


def one_file(files: Sequence[str]) -> str | None:
    """The FILE that was given, if any."""
    if len(files) > 1:
        raise UsageError(
            f"{len(files)} files were given, and a transfer carries one; "
            "pack them into one file first, with tar or zip"
        )
    return files[0] if files else None


def option(flag: str, *names: str, **settings: Any) -> Callable[[Command], Command]:
    """A click option `--some-name` that can also be set as the variable WELDON_SOME_NAME."""
    settings.setdefault("envvar", "WELDON_" + flag.removeprefix("--").replace("-", "_").upper())
    settings.setdefault("show_default", True)
    return click.option(flag, *names, cls=Option, **settings)


def together(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """One decorator that adds these options, in this order."""

    def decorate(function: Command) -> Command:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def _is_adaptive(given: Setting) -> bool:
    return bool(given.get("adaptive") or given.get("stream"))


size_option = click.option(
    "--size",
    type=SIZE,
    help="Bytes in each message.  [default: what a frame holds, or 100kB with --adaptive]",
)
#: The options that choose a plan, by the name that `Request` has for each.
_PLAN: dict[str, dict[str, Any]] = {
    "q": {"type": COUNT, "default": "2", "help": "Alphabet size, 2 to 256."},
    "rho": {
        "type": FRACTION,
        "default": "0.1",
        "help": "Fraction of a frame that James may change: 0.1, 10% or 1/10.",
    },
    "feedback": {
        "type": FEEDBACK,
        "metavar": "RATE|full|none",
        "default": "0.05",
        "help": "Ceiling on feedback symbols per forward symbol, 'full' or 'none'.",
    },
    "n": {"type": COUNT, "help": "Symbols in a frame, such as 2^20."},
    "kappa": {
        "type": FRACTION,
        "when": lambda given: not _is_adaptive(given),
        "help": "Block length as a fraction of n, such as 1/256.",
    },
    "failure": {
        "type": FRACTION,
        "default": "1e-5",
        "help": "Ceiling on the probability of losing a frame.",
    },
    "adaptive": {
        "is_flag": True,
        "help": "Go on until Bob has the file, whatever the noise. --rho is then only a hint.",
    },
    "margin": {
        "type": Parsed("deviations", lambda text: spellings.parse_real(text, "--margin")),
        "when": _is_adaptive,
        "help": "With --adaptive: each stage's margin against a repair.  [default: the best]",
    },
    "give_up": {
        "type": COUNT,
        "metavar": "SYMBOLS",
        "when": _is_adaptive,
        "help": "With --adaptive: give up on a segment after so many symbols.  "
        "[default: `weldon plan --adaptive` shows it]",
    },
}


def _plan_option(name: str, **changes: Any) -> Callable[[Command], Command]:
    return option("--" + name.replace("_", "-"), **_PLAN[name] | changes)


def plan_options(function: Command) -> Command:
    """Add the options that choose a plan, and pass them on as `request`.

    A command's own --stream, if it has one, implies --adaptive and goes into the request too.
    """

    @together(*map(_plan_option, _PLAN))
    @functools.wraps(function)
    def with_request(**arguments: Any) -> Any:
        arguments["adaptive"] |= (stream := arguments.get("stream", False))
        request = request_for({name: arguments.pop(name) for name in _PLAN})
        request = dataclasses.replace(request, stream=stream)
        return function(request=request, **arguments)

    return with_request


def sweep_options(size_help: str, **changes: Mapping[str, Any]) -> Callable[[Command], Command]:
    """Add those options and --size, each to be repeated, and pass every combination as `settings`.

    `changes` go to the options that they name.
    """
    options = []
    for name, usual in _PLAN.items():
        repeated = {"multiple": True, "default": [usual["default"]] if "default" in usual else []}
        repeated = {} if usual.get("is_flag") else repeated
        options.append(_plan_option(name, **repeated | dict(changes.get(name, {}))))
    options.append(click.option("--size", type=SIZE, multiple=True, help=size_help))
    names = list(dict.fromkeys(["q", "rho", "feedback", "n", "size", *_PLAN]))

    def decorate(function: Command) -> Command:
        @together(*options)
        @functools.wraps(function)
        def with_settings(**arguments: Any) -> Any:
            values = [arguments.pop(name) for name in names]
            axes = [(each or [None]) if isinstance(each, tuple) else [each] for each in values]
            points = dict.fromkeys(itertools.product(*axes))
            settings = [dict(zip(names, point, strict=True)) for point in points]
            return function(settings=settings, **arguments)

        return with_settings

    return decorate


def request_for(setting: Setting) -> "Request":
    from weldon_common.code.planner import Request

    return Request(**{name: setting[name] for name in _PLAN})


FILE = click.Path(dir_okay=False, path_type=Path)
form_options = together(
    click.option("--json", "form", flag_value="json", help="Print JSON instead."),
    click.option("--csv", "form", flag_value="csv", help="Print CSV instead."),
    click.option("--plot", type=FILE, help="Also draw the results, as .png, .svg or .pdf."),
)


def flags(options: Mapping[str, object]) -> list[str]:
    """Options as another command would be given them. Those that are None or False are left out."""
    given = {name.replace("_", "-"): value for name, value in options.items()}
    return [
        f"--{name}" if value is True else f"--{name}={value}"
        for name, value in given.items()
        if value is not None and value is not False
    ]


def request_flags(request: "Request") -> list[str]:
    feedback = "full" if request.feedback is None else request.feedback
    return flags({**dataclasses.asdict(request), "feedback": feedback, "whole_bytes": None})
