"""The one way a function is compiled: by numba, cached on disk, without the GIL."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numba

from weldon_common.caching.kernels import KernelCache

P = ParamSpec("P")
R = TypeVar("R")


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile `function` on its first call. Indices are not checked, so its wrapper must."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    if compiled is not function:  # NUMBA_DISABLE_JIT leaves it as it is.
        KernelCache(compiled)
    return cast(Callable[P, R], compiled)
