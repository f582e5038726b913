"""Compiled kernels on disk, in place of numba's own cache.

That one misses a change to a callee or a constant in another file, and raises when it is damaged,
full or read-only. This is the one module that touches numba's private parts. If they change,
kernels are compiled in every run, and tests/common/caching fails.
"""

import contextlib
import os
import pickle
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import compiler, compiler_lock, serialize, sigutils

from weldon_common.caching.fingerprint import fingerprint
from weldon_common.caching.shelf import Shelf, cache_folder
from weldon_common.notices import busy, warn_once

#: Builds of one kernel and signature that are kept, for installs that share a folder.
_BUILDS_KEPT = 4


class KernelCache:
    """Makes itself the cache of a dispatcher, which calls `load_overload` and `save_overload`."""

    cache_path = None  # numba asks, for its statistics.

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher, self._compile = dispatcher, dispatcher.compile
        #: What each unfinished call of `compile` holds. A recursive kernel has several.
        self._held: list[contextlib.ExitStack] = []
        dispatcher._cache, dispatcher.compile = self, self.compile

    def compile(self, signature: Any) -> Any:
        with compiler_lock.global_compiler_lock, contextlib.ExitStack() as held:
            self._held.append(held)
            held.callback(self._held.pop)
            return self._compile(signature)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None when it is this process's turn to compile it."""
        with _optional():
            shelf, (family, name) = self._shelf(), self._names(signature, context)
            if found := shelf.read(name, lambda data: _rebuild(data, context)):
                return found
            self._held[-1].enter_context(busy("Compiling kernels for this machine"))
            self._held[-1].enter_context(shelf.turn(family))
            return shelf.read(name, lambda data: _rebuild(data, context))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with _optional():
            if result.library.has_dynamic_globals:  # It holds addresses in this process.
                return
            family, name = self._names(signature, result.target_context)
            if path := self._shelf().write(name, _reduce(result)):
                with contextlib.suppress(OSError):
                    builds = sorted(path.parent.glob(f"{family}-*"), key=os.path.getmtime)
                    for old in builds[:-_BUILDS_KEPT]:
                        old.unlink()

    def flush(self) -> None:
        """numba asks for this before it recompiles. No entry can be stale, so all may stay."""

    def _shelf(self) -> Shelf:
        beside = Path(self._dispatcher.py_func.__code__.co_filename).parent / "__pycache__"
        folders = [Path(os.environ.get("NUMBA_CACHE_DIR") or numba.config.CACHE_DIR or beside)]
        if own := cache_folder():
            folders.append(own / "kernels")
        return Shelf(folders, "compiled kernels", "NUMBA_CACHE_DIR")

    def _names(self, signature: Any, context: Any) -> tuple[str, str]:
        """What every build of this kernel for these types is called, and what this one is."""
        function, types = self._dispatcher.py_func, sigutils.normalize_signature(signature)
        tools = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        settings = str(numba.config.OPT), numba.config.BOUNDSCHECK, context.codegen().magic_tuple()
        build = fingerprint(self._dispatcher, types, tools, settings)
        use = fingerprint(function.__module__, function.__qualname__, str(types), tools, settings)
        family = f"{function.__name__.strip('<>')}-{use[:12]}"
        return family, f"{family}-{build[:32]}.kernel"


def _reduce(result: Any) -> bytes:
    # Each numpy function that a kernel calls has an environment, and loading one imports its
    # module, and scipy too. Compiled code reads only an environment's constants.
    *parts, environments = result._reduce()
    data: bytes = serialize.dumps((*parts, tuple(each for each in environments if each.consts)))
    return data


def _rebuild(data: bytes, context: Any) -> Any:
    # numba's cache would first load all of its compiler. Finished code needs only the allocator,
    # and the symbols that it and `hashing` give to the linker.
    from numba.core.runtime import rtsys
    from numba.cpython import hashing  # noqa: F401

    rtsys.initialize(context)
    return compiler.CompileResult._rebuild(context, *pickle.loads(data))


@contextlib.contextmanager
def _optional() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        warn_once("kernel-cache", f"Kernels are compiled without a cache, which raised {error!r}.")
