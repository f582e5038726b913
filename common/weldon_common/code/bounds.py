"""Rate bounds for q-ary codes against a fraction ρ of errors, in q-ary symbols per symbol."""

import math

import numpy as np

from weldon_common.arrays import Floats
from weldon_common.errors import UsageError

_BISECTIONS = 60
_ZYABLOV_POINTS = 2000


def entropy(q: int, p: float) -> float:
    """H_q(p) = p log_q(q − 1) − p log_q p − (1 − p) log_q(1 − p).

    >>> round(entropy(2, 0.1), 3)
    0.469
    """
    _check(q, "p", p)
    nats = p * math.log(q - 1) - sum(x * math.log(x) for x in (p, 1 - p) if x > 0)
    return nats / math.log(q)


def entropies(q: int, p: Floats) -> Floats:
    """`entropy` of each element."""
    tiny = np.finfo(np.float64).tiny
    nats: Floats = -p * np.log(p / (q - 1) + tiny) - (1 - p) * np.log(1 - p + tiny)
    return nats / math.log(q)


def inverse_entropy(q: int, h: float) -> float:
    """The p from 0 to 1 − 1/q with H_q(p) = h."""
    _check(q, "h", h)
    low, high = 0.0, 1 - 1 / q
    if h == 1:
        return high
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if entropy(q, middle) < h else (low, middle)
    return low


def capacity(q: int, rho: float) -> float:
    """The list-decoding capacity 1 − H_q(ρ), which is zero from ρ = 1 − 1/q on."""
    _check(q, "rho", rho)
    return max(0.0, 1 - entropy(q, rho)) if rho < 1 - 1 / q else 0.0


def gilbert_varshamov(q: int, rho: float) -> float:
    """1 − H_q(2ρ): a rate at which uniquely decodable codes without feedback exist."""
    _check(q, "rho", rho)
    return capacity(q, min(1.0, 2 * rho))


def zyablov(q: int, rho: float) -> float:
    """The rate of efficiently list-decodable concatenated codes without feedback.

    It is the largest (1 − H_q(x)) (1 − ρ/x) over inner radii x from ρ to 1 − 1/q.
    """
    _check(q, "rho", rho)
    if rho == 0:
        return 1.0
    span = 1 - 1 / q - rho
    if span <= 0:
        return 0.0
    # The points crowd towards ρ, where the maximum lies when ρ is small.
    radii = (rho + span * (step / _ZYABLOV_POINTS) ** 2 for step in range(1, _ZYABLOV_POINTS))
    return max(capacity(q, x) * (1 - rho / x) for x in radii)


def stall_fraction(q: int, rho: float) -> float:
    """Where the tangent to the capacity curve at ρ reaches rate zero.

    To reach capacity, the end of a frame must withstand this fraction of errors.
    """
    _check(q, "rho", rho)
    if rho == 0 or rho >= 1 - 1 / q:
        return rho
    return math.log(q * (1 - rho)) / math.log((q - 1) * (1 - rho) / rho)


def _check(q: int, name: str, value: float) -> None:
    if q < 2:
        raise UsageError(f"q must be at least 2, not {q}")
    if not 0 <= value <= 1:
        raise UsageError(f"{name} must be from 0 to 1, not {value}")
