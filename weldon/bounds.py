"""Rates of q-ary codes against a fraction ρ of errors, in q-ary symbols per symbol. Public.

Each function takes a number and returns a float, or takes an array and returns one of its shape.

>>> capacity(2, [0, 0.1, 0.5]).round(3).tolist()
[1.0, 0.531, 0.0]
"""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from weldon_common.arrays import Floats
from weldon_common.code import bounds
from weldon_common.errors import UsageError
from weldon_common.spellings import parse_integer, parse_real

__all__ = ["capacity", "entropy", "gilbert_varshamov", "zyablov"]


class _Bound(Protocol):
    @overload
    def __call__(self, q: int, rho: float) -> float: ...
    @overload
    def __call__(self, q: int, rho: Sequence[Any] | NDArray[Any]) -> Floats: ...


def _elementwise(scalar: Callable[[int, float], float]) -> _Bound:
    def bound(q: int, rho: ArrayLike) -> Any:
        q = parse_integer(q, "q")
        if q < 2:
            raise UsageError(f"q must be at least 2, not {q}")
        try:
            shares = np.asarray(parse_real(rho) if isinstance(rho, str) else rho, np.float64)
        except (TypeError, ValueError):
            raise UsageError("rho must be a number from 0 to 1, or an array of them") from None
        if (outside := shares[~((shares >= 0) & (shares <= 1))]).size:
            raise UsageError(f"rho must be from 0 to 1, not {outside[0]}")
        values = np.array([scalar(q, share) for share in shares.ravel().tolist()], np.float64)
        return values.reshape(shares.shape) if shares.ndim else float(values[0])

    bound.__name__ = bound.__qualname__ = scalar.__name__
    bound.__doc__ = scalar.__doc__
    return bound


entropy = _elementwise(bounds.entropy)
capacity = _elementwise(bounds.capacity)
gilbert_varshamov = _elementwise(bounds.gilbert_varshamov)
zyablov = _elementwise(bounds.zyablov)
