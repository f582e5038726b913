"""Options that several commands share, and the ways people write numbers."""

import functools
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import click

Command = Callable[..., Any]

# Larger exponents mean nothing here, and 10^999999999 would take minutes to compute.
_DECIMAL = r"(?:[0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})(?:[eE][-+]?[0-9]{1,2})?"
_POWER = r"([1-9][0-9]{0,2}) *(?:\^|\*\*) *(-?[0-9]{1,2})"
_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}
_UNITS |= {"ki": 2**10, "mi": 2**20, "gi": 2**30, "ti": 2**40}


def _number(text: str) -> Fraction:
    text = text.strip().replace("_", "")
    if power := re.fullmatch(_POWER, text):
        return Fraction(power[1]) ** int(power[2])
    if not re.fullmatch(_DECIMAL, text):
        raise ValueError(text)
    return Fraction(text)


def parse_fraction(text: str) -> float:
    """Read 0.1, 10%, 1/10, 1e-1 or 2^-3."""
    numerator, slash, denominator = text.strip().partition("/")
    try:
        if slash:
            return float(_number(numerator) / _number(denominator))
        if numerator.endswith("%"):
            return float(_number(numerator[:-1]) / 100)
        return float(_number(numerator))
    except (ValueError, ZeroDivisionError):
        raise ValueError(f"{text!r} is not a fraction such as 0.1, 10% or 1/10") from None


def parse_count(text: str) -> int:
    """Read a whole number above zero: 1048576, 2^20, 2**20 or 1e6."""
    try:
        value = _number(text)
    except ValueError:
        value = Fraction(0)
    if value <= 0 or value.denominator != 1:
        raise ValueError(f"{text!r} is not a whole number above zero such as 1048576 or 2^20")
    return int(value)


def parse_size(text: str) -> int:
    """Read a number of bytes: 4096, 2^20, 200MB or 1.5GiB."""
    parts = re.fullmatch(r"(.*?) *([kmgt]i?)?b?", text.strip().lower())
    try:
        value = _number(parts[1]) * _UNITS[parts[2] or ""] if parts else 0
    except ValueError:
        value = 0
    if value < 1:
        raise ValueError(f"{text!r} is not a size such as 4096, 200MB or 2GiB")
    return int(value)


def parse_feedback(text: str) -> float | None:
    """Read a feedback rate, or `full`, which gives None."""
    if text.strip().lower() == "full":
        return None
    try:
        return parse_fraction(text)
    except ValueError:
        raise ValueError(f"{text!r} is neither 'full' nor a rate such as 0.05 or 5%") from None


def parse_seconds(text: str) -> float:
    """Read a time above zero, in seconds."""
    try:
        value = _number(text.strip().removesuffix("s"))
    except ValueError:
        value = Fraction(0)
    if value <= 0:
        raise ValueError(f"{text!r} is not a number of seconds above zero")
    return float(value)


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


FRACTION = Parsed("fraction", parse_fraction)
COUNT = Parsed("count", parse_count)
SIZE = Parsed("size", parse_size)
SECONDS = Parsed("seconds", parse_seconds)
FEEDBACK = Parsed("rate|full", parse_feedback)


def option(flag: str, *names: str, **settings: Any) -> Callable[[Command], Command]:
    """A click option `--some-name` that can also be set as the variable WELDON_SOME_NAME."""
    settings.setdefault("envvar", "WELDON_" + flag.removeprefix("--").replace("-", "_").upper())
    settings.setdefault("show_default", True)
    return click.option(flag, *names, **settings)


def together(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """One decorator that adds these options, in this order."""

    def decorate(function: Command) -> Command:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def plan_options(function: Command) -> Command:
    """Add the options that choose a plan, and pass them on as `request`."""

    @together(
        option("--q", type=COUNT, default="2", help="Alphabet size, 2 to 256."),
        option(
            "--rho",
            type=FRACTION,
            default="0.1",
            help="Fraction of a frame that James may change: 0.1, 10% or 1/10.",
        ),
        option(
            "--feedback",
            type=FEEDBACK,
            metavar="RATE|full",
            default="0.05",
            help="Ceiling on feedback symbols per forward symbol, or 'full'.",
        ),
        option("--n", type=COUNT, help="Symbols in a frame, such as 2^20."),
        option("--kappa", type=FRACTION, help="Block length as a fraction of n, such as 1/256."),
        option(
            "--failure",
            type=FRACTION,
            default="1e-5",
            help="Ceiling on the probability of losing a frame.",
        ),
    )
    @functools.wraps(function)
    def with_request(**arguments: Any) -> Any:
        from weldon_common.code.planner import Request

        names = ("q", "rho", "feedback", "n", "kappa", "failure")
        request = Request(**{name: arguments.pop(name) for name in names})
        return function(request=request, **arguments)

    return with_request
