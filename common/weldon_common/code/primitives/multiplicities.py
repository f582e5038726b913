"""How Bob weighs the inner words near a span, for the soft list decoder of a long ending.

A rule makes one inequality hold in every span, whatever James does there, and the radius is its
sum over the spans. docs/proofs.md derives it, under "Soft endings". The rules are those of
multiplicity_rules.json, which scripts/search_multiplicity_rules.py finds and proves.
"""

import functools
import json
import math
from importlib import resources
from typing import NamedTuple

import numpy as np

from weldon_common.arrays import Integers
from weldon_common.code.primitives.linear import LinearCode, linear_codes

#: A rule's step is in these parts of an error.
FINENESS = 1024
#: No interpolation may take more nanoseconds than about this.
_MOST_WORK = 2_000_000_000


class Rule(NamedTuple):
    """A word at e errors from a span *deserves* credit − ⌊e × FINENESS / step⌋.

    Bob finds the least c for which multiplicities ⌈(deserts + c) / height⌉ raise no more than c
    linear conditions. Each word's multiplicity × height − c is then at least its deserts.
    """

    #: Q's powers of y are less than this.
    height: int
    credit: int
    step: int
    #: It is proven that some c up to this will do.
    conditions: int

    @property
    def reach(self) -> int:
        """No word with more errors gets a multiplicity."""
        return ((self.credit + self.conditions) * self.step - 1) // FINENESS

    @property
    def work(self) -> int:
        """Interpolation takes about so many nanoseconds, times the square of the points."""
        return self.conditions * (7 * self.conditions + 24) // 4

    @property
    def most_points(self) -> int:
        return math.isqrt(_MOST_WORK // self.work)

    def radius(self, k: int, points: int) -> int:
        """With no more errors in so many spans, a word's score exceeds Q's degree."""
        lost = points * self.credit - (k - 1) * self.height * (self.height - 1) // 2
        return (lost * self.step - 1) // FINENESS

    def multiplicities(self, errors: Integers) -> Integers:
        """For the errors of the conditions + 1 nearest words to each span, as [span, word]."""
        deserts, chosen = self.credit - errors * FINENESS // self.step, np.zeros_like(errors)
        spans = np.arange(len(errors))
        for allowed in range(self.conditions + 1):
            tried = np.maximum(0, -(-(deserts[spans] + allowed) // self.height))
            chosen[spans] = tried
            spans = spans[(tried * (tried + 1) // 2).sum(axis=1) > allowed]
        return chosen


@functools.cache
def rules(order: int) -> list[tuple[LinearCode, Rule]]:
    """The inner codes over one field, with each rule that is proven for them.

    A rule that is proven for 256 symbols holds for fewer, so it serves every field from 16 on.
    """
    text = resources.files(__package__).joinpath("multiplicity_rules.json").read_bytes()
    codes = {
        (code.length, code.distance, code.dimension): code for code in linear_codes(order).values()
    }
    return [
        (codes[length, distance, dimension], Rule(*rule))
        for field, length, distance, dimension, *rule in json.loads(text)["rules"]
        if field == (order if order < 16 else 256) and (length, distance, dimension) in codes
    ]
