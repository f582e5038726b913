"""A digest of all that numba compiles into a kernel.

numba freezes the globals that a kernel names: constants, tables, and other kernels with their own
globals, from any file. So the digest follows those names through the objects as they are in this
process. An edit to anything else, even in the same file, leaves it as it is.
"""

import dis
import enum
import functools
import hashlib
import sys
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

#: What these hold is known by name. The caller adds their versions.
_LIBRARIES = sys.stdlib_module_names | {"llvmlite", "numba", "numpy"}
_PLAIN = (int, float, complex, str, bytes, type(None))


def fingerprint(*roots: object) -> str:
    """Changes if these kernels, numba types or plain values do, or anything that they use."""
    digest = hashlib.sha256()
    for fact in _Walk().facts(roots):
        data = fact if isinstance(fact, bytes) else ascii(fact).encode()
        digest.update(b"%d:%b" % (len(data), data))
    return digest.hexdigest()


class _Walk:
    def __init__(self) -> None:
        #: Each object met so far, kept alive so that its id stays its own, and when it was met.
        self._seen: dict[int, tuple[int, object]] = {}

    def facts(self, value: Any, attributes: tuple[str, ...] = ()) -> Iterator[object]:
        """`attributes` are those that the code which names a module may take from it."""
        yield type(value).__name__
        if isinstance(value, _PLAIN):
            yield value
        elif isinstance(value, np.ndarray | np.generic):
            yield from (value.dtype, value.shape, value.flags.c_contiguous, value.tobytes())
        elif isinstance(value, tuple | list):
            yield len(value), getattr(value, "_fields", None)
            for member in value:
                yield from self.facts(member, attributes)
        elif isinstance(value, set | frozenset):
            yield sorted(map(fingerprint, value))
        elif isinstance(value, types.ModuleType):
            yield value.__name__
            if not _is_library(value.__name__):
                for name in (name for name in attributes if name in vars(value)):
                    others = tuple(other for other in attributes if other != name)
                    yield from self.facts((name, vars(value)[name]), others)
        elif id(value) in self._seen:
            yield self._seen[id(value)][0]
        else:
            self._seen[id(value)] = len(self._seen), value
            yield from self.facts(_parts(value))
            if function := _function_of(value):
                code, known = function.__code__, function.__globals__
                names, attributes = _names(code)
                named = [(name, known[name]) for name in names if name in known]
                cells = [cell.cell_contents for cell in function.__closure__ or ()]
                defaults = function.__defaults__, function.__kwdefaults__
                yield from self.facts((code, defaults, named, cells), attributes)


def _function_of(value: Any) -> Any:
    """The Python function whose code is followed, if this is one or is a kernel."""
    function = getattr(value, "py_func", value)
    ours = isinstance(function, types.FunctionType) and not _is_library(function.__module__)
    return function if ours else None


def _parts(value: Any) -> object:
    if isinstance(value, types.CodeType):
        shape = value.co_argcount, value.co_kwonlyargcount, value.co_flags, value.co_varnames
        return value.co_code, value.co_consts, value.co_names, value.co_exceptiontable, shape
    if isinstance(value, dict):
        return list(value.items())
    if hasattr(value, "py_func"):
        return value.__module__, value.__qualname__, sorted(value.targetoptions.items())
    if isinstance(value, enum.EnumType):
        return [(name, member.value) for name, member in vars(value)["_member_map_"].items()]
    if isinstance(value, type) and hasattr(value, "_fields"):
        return (
            value.__module__,
            value.__qualname__,
            value._fields,
            vars(value).get("_field_defaults"),
        )
    if isinstance(value, type | types.FunctionType):
        # What is registered with numba for an intrinsic or a type, no name leads to.
        return value.__module__, value.__qualname__, _source(value.__module__)
    if hasattr(value, "__wrapped__"):
        return value.__wrapped__
    # A numba type's text lacks the fields of a named tuple, which may also be inside it.
    inner = [getattr(value, name, None) for name in ("instance_class", "types", "dtype")]
    return type(value), repr(value), inner


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


@functools.cache
def _source(module: str) -> bytes:
    file = None if _is_library(module) else getattr(sys.modules.get(module), "__file__", None)
    return hashlib.sha256(Path(file).read_bytes()).digest() if file else b""


@functools.cache
def _names(code: types.CodeType) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The globals that this code and the functions inside it read, and all the names it uses."""
    names = {step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"}
    attributes = set(code.co_names)
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            names.update(_names(inner)[0])
            attributes.update(_names(inner)[1])
    return tuple(sorted(names)), tuple(sorted(attributes))
