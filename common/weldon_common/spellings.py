"""The ways people write numbers and names: in the API, on the command line and to a jammer.

Each reader takes text or any kind of number, numpy's included, and returns Python's own type.
Otherwise it raises UsageError, which names the argument if it is given a `name`.
"""

import contextlib
import re
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Generic, TypeVar

from weldon_common.errors import UsageError

T = TypeVar("T")

# Longer exponents mean nothing here, and 10^999999999 would take minutes to compute.
_DECIMAL = r"(?:\d{1,400}(?:\.\d{0,400})?|\.\d{1,400})(?:e[-+]?\d{1,3})?"
_POWER = r"([1-9][0-9]{0,2}) *(?:\^|\*\*) *(-?[0-9]{1,3})"
# A comma is also a decimal mark, so it groups digits only where the number must be whole.
_GROUPED = r"[1-9]\d{0,2}([,' ])\d{3}(?:\1\d{3})*"
_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}
_UNITS |= {"ki": 2**10, "mi": 2**20, "gi": 2**30, "ti": 2**40}
_TYPESET = str.maketrans({"\u2212": "-", "\u2019": "'", "\xa0": " ", "\u202f": " ", "_": None})
_YES, _NO = ("true", "yes", "on", "1", "t", "y"), ("false", "no", "off", "0", "f", "n")


@dataclass(frozen=True)
class Spelling(Generic[T]):
    """A reader. `convert` gets trimmed text in lower case, and raises if it cannot read it."""

    expected: str
    convert: Callable[[str], T]

    def __call__(self, value: object, name: str | None = None) -> T:
        with contextlib.suppress(ValueError, ArithmeticError, LookupError):
            return self.convert(str(value).translate(_TYPESET).strip().lower())
        if name is None:
            raise UsageError(f"{value!r} is not {self.expected}")
        raise UsageError(f"{name} must be {self.expected}, not {value!r}")


def _unsigned(text: str) -> Fraction:
    if power := re.fullmatch(_POWER, text := text.strip()):
        return Fraction(power[1]) ** int(power[2])
    if not re.fullmatch(_DECIMAL, text):
        raise ValueError(text)
    return Fraction(text)


def _scaled(text: str) -> Fraction:
    """A number that may have groups of digits, or else a unit."""
    if grouped := re.fullmatch(_GROUPED, text := text.strip()):
        return Fraction(text.replace(grouped[1], ""))
    unit = found[0] if (found := re.search(r"[kmgt]i?$", text)) else ""
    value = _unsigned(text.removesuffix(unit)) * _UNITS[unit]
    if value > sys.float_info.max:
        raise OverflowError(text)
    return value


def _sign(text: str) -> tuple[int, str]:
    return (-1, text[1:]) if text.startswith("-") else (1, text.removeprefix("+"))


def _integer(text: str) -> int:
    sign, text = _sign(text)
    if (value := _scaled(text)).denominator != 1:
        raise ValueError(text)
    return sign * int(value)


def _real(text: str) -> float:
    sign, text = _sign(text)
    numerator, slash, denominator = text.partition("/")
    if slash:
        return float(sign * _unsigned(numerator) / _scaled(denominator))
    if text.endswith("%"):
        return float(sign * _unsigned(text[:-1]) / 100)
    if re.fullmatch(_GROUPED, text):
        raise ValueError(text)
    return float(sign * _scaled(text))


def _at_least(least: float, convert: Callable[[str], T]) -> Callable[[str], T]:
    def checked(text: str) -> T:
        if (value := convert(text)) < least:  # type: ignore[operator]
            raise ValueError(text)
        return value

    return checked


def _size(text: str) -> int:
    """With a unit it is rounded down, since 1.1 KiB is no whole number of bytes."""
    value = _scaled(text := text.removesuffix("b").strip())
    if value.denominator != 1 and not text[-1].isalpha():
        raise ValueError(text)
    return int(value)


def _seconds(text: str) -> float:
    return _real(text.removesuffix("s"))


_FRACTION = _at_least(0, _real)

#: 65536, 65,536, 2^16, 64Ki, 1e4, 1M or -3. As in sizes, k and M are powers of 1000.
parse_integer = Spelling("a whole number such as 1048576, 2^20 or 1M", _integer)
parse_whole = Spelling("a whole number such as 0, 1000 or 2^20", _at_least(0, _integer))
parse_count = Spelling("a whole number above zero such as 1048576 or 2^20", _at_least(1, _integer))
#: 0.1, 10%, 1/10, 1e-1 or 2^-3. Only `parse_real` takes one below zero.
parse_real = Spelling("a number such as 0.1, 10% or 1/10", _real)
parse_fraction = Spelling("a fraction such as 0.1, 10% or 1/10", _FRACTION)
#: In bytes.
parse_size = Spelling(
    "a size such as 4096, 200MB or 2GiB",
    _at_least(1, _size),
)
#: `full` gives None.
parse_feedback = Spelling(
    "a rate or 'full' or 'none', such as 0.05 or 5%",
    lambda text: None if text == "full" else 0.0 if text == "none" else _FRACTION(text),
)
parse_seconds = Spelling("a number of seconds above zero", _at_least(sys.float_info.min, _seconds))
parse_pause = Spelling("a number of seconds such as 0 or 2.5", _at_least(0, _seconds))
parse_boolean = Spelling(
    "yes or no", (dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)).__getitem__
)


def find_name(typed: str, names: Iterable[str]) -> str | None:
    """The name that was meant: the same one, or the only one that differs in case, `-` or `_`.

    >>> find_name("Gilbert_Elliott", ["burst", "gilbert-elliott"])
    'gilbert-elliott'
    """
    close = [name for name in names if _folded(name) == _folded(typed)]
    return typed if typed in close else close[0] if len(close) == 1 else None


def _folded(name: str) -> str:
    return name.strip().casefold().replace("_", "-")
