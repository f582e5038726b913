"""The search for the price at which a design scores best."""

import math
from collections.abc import Callable, Sequence

from weldon_common.code.bounds import stall_fraction
from weldon_common.code.planner.request import Request

#: The prices tried exceed ρ by shares of the way to the stall fraction, and by at least this.
_LEAST_ROOM = 0.002
FIRST_SHARES, LOW_SHARES = (0.4, 0.6, 0.8, 0.95), (0.15, 0.3, 0.45)
ROUGH_PRECISION = 0.04
#: After so many gains in a row the steps grow, since near ρ = 0 the best price may be far off.
_LONG_RUN = 8


def best_price(
    request: Request,
    score: Callable[[float], float],
    near: float | None,
    precision: float,
    shares: Sequence[float] = FIRST_SHARES,
) -> tuple[float, float]:
    """The best price and its score, to a share `precision` of the way from ρ to the stall.

    The search starts `near` a price, or else from the best of the `shares`.
    """
    room = max(stall_fraction(request.q, request.rho) - request.rho, _LEAST_ROOM)
    room = min(room, 1 - 1 / request.q - request.rho)
    scores: dict[float, float] = {}

    def at(share: float) -> float:
        if (share := round(share, 9)) not in scores:
            possible = 0 < share * room < 1 - 1 / request.q - request.rho
            scores[share] = score(request.rho + share * room) if possible else -math.inf
        return scores[share]

    if near is None:  # Where syndromes stop being of use, the score has a second, lower peak.
        best, step = max(shares, key=at), 0.08
    else:
        best, step = (near - request.rho) / room, precision
    # Too high a price has no score at all.
    while at(best) == -math.inf and best > 0.05:
        best, step = best * 0.8, min(best / 8, 0.16)
    if at(best) == -math.inf:
        return request.rho + best * room, at(best)
    direction, run = 1, 0
    while step >= precision:
        if at(best + direction * step) <= at(best):
            direction = -direction
        if at(best + direction * step) > at(best):
            best, run = best + direction * step, run + 1
            step *= 2 if run > _LONG_RUN else 1
        else:
            step, run = step / 2, 0
    return request.rho + best * room, at(best)
