"""How functions are compiled: by numba, cached on disk, without the GIL."""

from collections.abc import Callable
from typing import NoReturn, ParamSpec, TypeVar, cast

import numba
from numba.extending import register_jitable

from weldon_common.caching.kernels import KernelCache
from weldon_common.errors import UsageError

P = ParamSpec("P")
R = TypeVar("R")


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile `function` on its first call. Indices are not checked, so its wrapper must."""
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    if compiled is function:
        return _refuse
    KernelCache(compiled)
    return cast(Callable[P, R], compiled)


def _refuse(*_: object, **__: object) -> NoReturn:
    """As plain Python, a kernel's integers would overflow in other ways."""
    raise UsageError("Weldon's kernels work only when they are compiled; unset NUMBA_DISABLE_JIT")


def helper(function: Callable[P, R]) -> Callable[P, R]:
    """Compile `function` only into the kernels that call it, which takes less time."""
    register_jitable(error_model="numpy", no_cfunc_wrapper=True)(function)
    return function
