"""A false stage that leads Bob from a false ending to a long syndrome.

Bob drops a syndrome that is longer than the payload could have held. But undoing an exact stage
with no errors turns whatever he sampled into payload. James sets the first and last of those
samples, so that this payload begins with the header of his choice.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.code.plan import Plan
from weldon_common.code.primitives import radix
from weldon_common.code.primitives.termination import TerminationCode
from weldon_common.code.stages.catalogue import catalogue
from weldon_common.code.stages.payload import Payload
from weldon_common.code.version_1 import slepian_wolf
from weldon_james.jammer import View

#: The bits that he sets at each end of the false stage. No header and level take as many.
_STEERING_BITS = 48


@dataclass(frozen=True)
class Bridge:
    """The catalogue's shape `exact`, ending before block `end`, and before it shape `syndrome`."""

    plan: Plan
    exact: int
    syndrome: int
    end: int

    @classmethod
    def before(cls, plan: Plan, code: TerminationCode) -> Self | None:
        """The bridge to the longest syndrome stage that Bob would try within the budget."""
        q, end = plan.q, plan.blocks - code.length // plan.block
        # For other alphabets, stray samples do not read as a number.
        if q & (q - 1) or radix.capacity(q, plan.samples) < _STEERING_BITS:
            return None
        plain = [each for each in enumerate(catalogue(plan).shapes) if each[1].copies == 1]
        exacts = [
            (index, shape)
            for index, shape in plain
            if shape.kind == "exact"
            and shape.blocks > 1
            and shape.blocks * plan.block * (1 - 1 / q) + code.radius < plan.budget
        ]
        for syndrome, far in reversed([each for each in plain if each[1].kind == "syndrome"]):
            needed = slepian_wolf.description_bits(q, far.size)[0]
            for exact, near in exacts:
                if near.bits >= needed and near.blocks + far.blocks <= end:
                    return cls(plan, exact, syndrome, end)
        return None

    @property
    def start(self) -> int:
        return self.end - catalogue(self.plan).shapes[self.exact].blocks

    def first_symbols(self) -> Symbols:
        """What the stage must begin with. It fixes the payload modulo a power of two."""
        q = self.plan.q
        count = -(-_STEERING_BITS // radix.capacity(q, 1))
        return np.repeat(radix.to_symbols(q, count, self._payload(0)), self.plan.stratum)

    def last_block(self, view: View) -> Symbols:
        """The block that fixes the payload modulo the rest, given Bob's samples so far."""
        plan, shape = self.plan, catalogue(self.plan).shapes[self.exact]
        samples = [answer.samples for answer in view.feedback[self.start :]]
        own = view.block[:: plan.stratum][: plan.samples]
        known = shape.bits - _STEERING_BITS
        low = (radix.from_symbols(plan.q, np.concatenate([*samples, own])) or 0) % (1 << known)
        period = self._payload(slepian_wolf.LEVELS) - self._payload(0)
        odd = period // (period & -period)
        high = (self._payload(0) - low) * pow(2, -known, odd) % odd
        return shape.send(Payload(high << known | low))[-plan.block :]

    def _payload(self, below: int) -> int:
        """The syndrome's header over `below`. Level 0 is the shortest, and the slowest to fail."""
        payload = Payload(below)
        catalogue(self.plan).push_header(payload, self.syndrome, resent=False)
        return payload.value
