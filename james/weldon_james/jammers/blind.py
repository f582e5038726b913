"""Jammers that read neither the symbols nor the feedback. All but `none` spend the whole budget."""

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.errors import UsageError
from weldon_james.jammer import View


def none(view: View) -> Symbols:
    """Changes nothing."""
    return view.block


def uniform(view: View) -> Symbols:
    """Changes a uniformly random set of the frame's symbols."""
    return view.scatter(fair_share(view, view.budget, view.remaining))


def head(view: View) -> Symbols:
    """Changes every symbol until the budget is gone."""
    return view.corrupt(slice(view.budget))


def tail(view: View) -> Symbols:
    """Saves the whole budget for the last symbols of the frame."""
    return view.corrupt(slice(max(0, view.remaining - view.budget), None))


class Burst:
    """Changes every symbol in a few equal runs, placed at random."""

    def __init__(self, bursts: int = 1) -> None:
        if bursts < 1:
            raise UsageError(f"bursts must be at least 1, not {bursts}")
        self._bursts = bursts
        self._starts = self._ends = np.empty(0, np.int64)

    def jam(self, view: View) -> Symbols:
        if view.index == 0:
            bursts = max(1, min(self._bursts, view.budget))
            spent = np.arange(bursts + 1) * view.budget // bursts
            skipped = np.sort(view.rng.integers(0, view.plan.n - view.budget + 1, bursts))
            self._starts, self._ends = skipped + spent[:-1], skipped + spent[1:]
        positions = len(view.sent) + np.arange(len(view.block))
        begun = np.searchsorted(self._starts, positions, side="right")
        return view.corrupt(begun > np.searchsorted(self._ends, positions, side="right"))


def fair_share(view: View, errors: int, span: int) -> int:
    """How many of `errors`, placed uniformly on the next `span` symbols, fall in this block."""
    errors = max(0, min(errors, span))
    return int(view.rng.hypergeometric(errors, span - errors, min(len(view.block), span)))
