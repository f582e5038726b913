"""Checks on single values of a plan, which a stranger may have written."""

from collections.abc import Sequence
from typing import Any

from weldon_common.errors import PeerError


def whole(name: str, value: object, least: int, most: int) -> int:
    if type(value) is not int or not least <= value <= most:
        raise PeerError(f"the plan's {name} is not a whole number from {least} to {most}")
    return value


def real(name: str, value: object, below: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < below:
        raise PeerError(f"the plan's {name} is not a number from 0 to under {below:g}")
    return float(value)


def rows(name: str, value: object, least: int, most: int) -> Sequence[Sequence[Any]]:
    """A list of so many lists, none of them empty."""
    if not isinstance(value, list | tuple) or not least <= len(value) <= most:
        raise PeerError(f"the plan's {name} are not a list of {least} to {most} rows")
    if not all(isinstance(row, list | tuple) and len(row) > 1 for row in value):
        raise PeerError(f"one of the plan's {name} is not a row of values")
    return value
