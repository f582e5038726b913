"""How the game allows for luck: Bob's samples may make James seem to spend more than he does.

docs/proofs.md derives the bound, under "The sampling bounds". It does the work of the paper's
Section 5.2.1 and Appendix E, against a James who adapts between blocks.
"""

import math
from dataclasses import dataclass
from typing import Self

from weldon_common.code.channel import Channel
from weldon_common.code.stages.syndrome import SyndromeStage
from weldon_common.code.strategy.sampling import LUCK_SHARE

#: Caution beyond this, for each stratum, gains nothing.
_MOST_CAUTION = 3.0


@dataclass(frozen=True)
class Luck:
    """Prices for mismatches at which James seldom seems to spend much more than he does.

    Except with probability exp(−caution × allowance), the prices of all the mismatches in a frame,
    less a credit for every probe, add up to no more than his errors plus the `allowance`.
    """

    rho: float
    #: In nats an error. Zero charges the mean, which is exact under full feedback.
    caution: float = 0.0
    allowance: float = 0.0

    @classmethod
    def on(cls, channel: Channel, failure: float, share: float = 1) -> Self:
        """Any caution is valid. It takes a `share` of the one that is best for syndrome stages."""
        if channel.full_feedback:
            return cls(channel.rho)
        surprise, shape = -math.log(LUCK_SHARE * failure), SyndromeStage(channel, 1)
        variance = shape.symbols_a_mismatch * (1 - shape.detection * channel.rho)
        best = math.sqrt(2 * surprise / (max(channel.budget, 1) * variance))
        caution = min(share * best, _MOST_CAUTION / channel.stratum)
        return cls(channel.rho, caution, surprise / caution)

    def prices(self, weight: float, detection: float = 1) -> tuple[float, float]:
        """The price of a mismatch that takes `weight` errors on average, and a probe's credit."""
        if not self.caution:
            return weight, 0.0
        # The bound on the logarithm of the mean is its tangent at the noise ρ.
        tangent = min(0.5, detection * self.rho * self.caution * weight)
        price = math.log1p(self.caution * weight / (1 - tangent))
        return price / self.caution, (-math.log1p(-tangent) - tangent) / self.caution

    def syndrome_prices(self, channel: Channel) -> tuple[float, float]:
        shape = SyndromeStage(channel, 1)
        return self.prices(shape.symbols_a_mismatch, shape.detection)
