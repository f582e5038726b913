"""The planner's one search: a climb that changes one part of a design at a time.

Nothing here bears on a guarantee. Whatever design is found, the game then certifies it.
"""

import dataclasses
import functools
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeAlias, TypeVar

from weldon_common.code.bounds import stall_fraction

T = TypeVar("T", bound=Hashable)
#: Gives the designs that are one step away from a design.
Move: TypeAlias = Callable[[T], Iterable[T]]

#: Prices lie on a ladder. Each step multiplies a price's excess over ρ by this. Step 0 is the
#: stall fraction, and the lowest is 4% of the way to it.
_PRICE_RATIO, _LOWEST_STEP = 1.0125, -256
#: A price search climbs by so many steps at a time: with nothing to go by, from the price of a
#: similar design, and for a finished plan.
COLD, ROUGH, FINE = (16, 8, 4), (4,), (2, 1)


def climb(start: T, value: Callable[[T], float], moves: Sequence[Move[T]], enough: float = 0) -> T:
    """Make each move for as long as it raises the value, and then go through them all again.

    It stops after a round that has gained no more than the share `enough`.

    >>> climb(0, lambda x: -abs(x - 7), [lambda x: (x + 4, x - 4), lambda x: (x + 1, x - 1)])
    7
    """
    best, value = start, functools.cache(value)
    while True:
        before = value(best)
        for move in moves:
            while value(near := max(move(best), key=value, default=best)) > value(best):
                best = near
        if value(best) == before or value(best) - before <= enough * abs(value(best)):
            return best


def along(field: str, values: Sequence[Any]) -> Move[Any]:
    """The move that gives a dataclass's field the next of these values, or the one before."""

    def neighbours(design: Any) -> list[Any]:
        place = values.index(getattr(design, field))
        near = [*values[max(0, place - 1) : place], *values[place + 1 : place + 2]]
        return [dataclasses.replace(design, **{field: each}) for each in near]

    return neighbours


def price_at(q: int, rho: float, share: float) -> float:
    """The price a symbol that is this share of the way from ρ to the stall fraction."""
    return rho + share * min(max(stall_fraction(q, rho) - rho, 0.002), 1 - 1 / q - rho)


def best_price(
    q: int, rho: float, score: Callable[[float], float], near: float, strides: Sequence[int]
) -> float:
    """The price that scores best, by a climb from one that is `near` it."""
    room = price_at(q, rho, 1) - rho

    def price(step: int) -> float:
        return rho + room * _PRICE_RATIO**step

    @functools.cache
    def value(step: int) -> float:
        return score(price(step)) if step > _LOWEST_STEP and price(step) < 1 - 1 / q else -math.inf

    def by(stride: int) -> Move[int]:
        return lambda step: (step + stride, step - stride)

    # Too high a price has no score at all, since James can then stall for less.
    first = round(math.log((near - rho) / room, _PRICE_RATIO))
    lower = (first - fall for fall in (0, 4, 12, 28, 60, 124, 252))
    start = next((step for step in lower if value(step) > -math.inf), first)
    return price(climb(start, value, [by(stride) for stride in strides], math.inf))
