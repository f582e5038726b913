"""The Zyablov bound with the paper's slack, below which Alice may terminate."""

import functools

import numpy as np

from weldon_common.arrays import Floats
from weldon_common.code.bounds import capacity

_POINTS = 2000


def zyablov_with_slack(q: int, rho: float, eps_z: float) -> float:
    """R_Z(ρ): the largest r (1 − ρ / (H_q⁻¹(1 − r) − ε_Z)) over r < 1 − H_q(ρ + ε_Z).

    The maximum is taken on a grid, so the result is a slight underestimate.

    >>> round(zyablov_with_slack(2, 0.1, 0), 3), round(zyablov_with_slack(2, 0.1, 0.02), 3)
    (0.142, 0.124)
    """
    radii, rates = _inner_codes(q)
    first = int(np.searchsorted(radii, rho + eps_z, "right"))
    return float(np.max(rates[first:] * (1 - rho / (radii[first:] - eps_z)), initial=0.0))


@functools.cache
def _inner_codes(q: int) -> tuple[Floats, Floats]:
    """Inner radii and their rates. The radii crowd at both ends, where the bound is delicate."""
    radii = (1 - 1 / q) * np.sin(np.linspace(0, np.pi / 2, _POINTS)[1:-1]) ** 2
    return radii, np.array([capacity(q, radius) for radius in radii])
