"""Finds a jammer by name: built in, in a Python file, or at an installed package's entry point."""

import contextlib
import difflib
import functools
import hashlib
import importlib.metadata
import inspect
import pkgutil
import sys
import types
import weakref
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from weldon_common.errors import UsageError
from weldon_common.identity import code_digest
from weldon_common.spellings import find_name
from weldon_common.text import cause
from weldon_james.guard import Guard, Guarded
from weldon_james.imports import Text, execute, fresh_module
from weldon_james.jammer import FunctionJammer, Jammer
from weldon_james.jammers import BLIND, BUILT_IN
from weldon_james.options import Option, declared_options, parse_options, shown_option
from weldon_james.sources import Neighbours, neighbours_of

ENTRY_POINT_GROUP = "weldon.jammers"
#: Seconds that a plug-in may spend loading, or on one block.
DEFAULT_TIMEOUT = 60.0


@dataclass(frozen=True)
class JammerFactory:
    """Call it for a fresh jammer. It holds the text of a file and its imports, so it can travel."""

    spec: str
    options: tuple[tuple[str, str], ...] = ()
    timeout: float = DEFAULT_TIMEOUT
    source: bytes | None = field(default=None, repr=False)
    #: Where the file is, and the modules there that it imports.
    folder: str = field(default="", repr=False)
    neighbours: Neighbours = field(default=(), repr=False)

    def __call__(self) -> Jammer:
        with contextlib.ExitStack() as lasting:
            guard, target = self._load(lasting)
            declared = declared_options(target, self.spec)
            bound = functools.partial(
                target, **parse_options(declared, dict(self.options), self.spec)
            )
            made: Jammer = FunctionJammer(bound)
            if inspect.isclass(target):
                made = guard.set_up(bound, "to start", may_refuse=True)
            jammer = Guarded(made, guard, prompt=self.spec in BLIND)
            weakref.finalize(jammer, lasting.pop_all().close)
        return jammer

    @property
    def label(self) -> str:
        """The name and options, for a report."""
        return " ".join([self.spec, *(shown_option(name, value) for name, value in self.options)])

    @property
    def arguments(self) -> list[str]:
        """The command-line arguments that choose this jammer."""
        options = [f"--jammer-option={name}={value}" for name, value in self.options]
        return [f"--jammer={self.spec}", *options, f"--jammer-timeout={self.timeout}"]

    @property
    def code_digest(self) -> str:
        """Of his file and the modules beside it that it imports, or of the package that has him."""
        if self.source is not None:
            return hashlib.sha256(ascii((self.source, self.neighbours)).encode()).hexdigest()
        module = BUILT_IN.get(self.spec) or _entry_point(self.spec).module
        return code_digest(module.partition(":")[0].partition(".")[0])

    @functools.cached_property
    def fingerprint(self) -> str:
        """A digest of his code, his options, and the files that they name."""
        files = [_file_digest(value) for _, value in self.options]
        facts = self.spec, self.options, self.code_digest, files
        return hashlib.sha256(ascii(facts).encode()).hexdigest()

    def describe(self) -> tuple[str, list[Option]]:
        """The first line of his docstring, and his options."""
        with contextlib.ExitStack() as lasting:
            _, target = self._load(lasting)
            module = sys.modules.get(target.__module__)
            text = target.__doc__ or getattr(module, "__doc__", "") or ""
            return text.strip().partition("\n")[0], declared_options(target, self.spec)

    def _load(self, lasting: contextlib.ExitStack) -> tuple[Guard, Callable[..., Any]]:
        """His guard, and his class or function, for as long as `lasting` is open.

        A file runs afresh, so no trial sees the globals of another.
        """
        # Built-in jammers are not timed: they may compile kernels or run the planner.
        guard = Guard(self.spec, None if self.spec in BUILT_IN else self.timeout)
        lasting.callback(guard.close)
        if self.spec in BUILT_IN:
            target = pkgutil.resolve_name(BUILT_IN[self.spec])
        elif self.source is not None:
            path, name = _split(self.spec)
            text = Text(path, self.folder, self.source, self.neighbours)
            module = lasting.enter_context(fresh_module(text))
            guard.set_up(functools.partial(execute, module), "to load")
            target = _pick(module, path, name)
        else:
            target = guard.set_up(_entry_point(self.spec).load, "to load")
        if not (_is_jammer_class(target) or _is_jammer_function(target)):
            raise UsageError(
                f"jammer {self.spec} must be a function that takes a view, "
                "or a class with a method jam(self, view)"
            )
        return guard, target


def find_jammer(
    spec: str, options: Mapping[str, str] | None = None, *, timeout: float = DEFAULT_TIMEOUT
) -> JammerFactory:
    """Like `load_jammer`, but none of the jammer's code is run and the options are not checked."""
    if not 0 < timeout <= 1e6:
        raise UsageError(f"the jammer's timeout must be above 0 and at most 1e6 s, not {timeout}")
    path, _ = _split(spec)
    given = tuple(sorted((name, str(value)) for name, value in (options or {}).items()))
    if not _is_file(path):
        names = BUILT_IN if spec in BUILT_IN else [*BUILT_IN, *installed_jammers()]
        return JammerFactory(find_name(spec, names) or spec, given, timeout)
    try:
        source = Path(path).read_bytes()
    except OSError as error:
        raise UsageError(f"cannot read the jammer {path}: {cause(error)}") from None
    folder = Path(path).absolute().parent
    return JammerFactory(spec, given, timeout, source, str(folder), neighbours_of(folder, source))


def load_jammer(
    spec: str, options: Mapping[str, str] | None = None, *, timeout: float = DEFAULT_TIMEOUT
) -> JammerFactory:
    """A factory for the jammer NAME, FILE.py or FILE.py:NAME, with options given as text.

    One jammer is built at once, so that a mistake shows before any traffic flows.

    >>> load_jammer("burst", {"bursts": "3"}).label
    'burst bursts=3'
    """
    factory = find_jammer(spec, options, timeout=timeout)
    factory()
    return factory


def installed_jammers() -> dict[str, importlib.metadata.EntryPoint]:
    """The jammers that other packages offer. None can take the name of a built-in one."""
    points = importlib.metadata.entry_points(group=ENTRY_POINT_GROUP)
    return {point.name: point for point in points if point.name not in BUILT_IN}


def _is_file(spec: str) -> bool:
    return spec.lower().endswith(".py")


def _file_digest(value: str) -> str | None:
    with contextlib.suppress(OSError, ValueError):
        if Path(value).is_file():
            with Path(value).open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def _split(spec: str) -> tuple[str, str | None]:
    path, _, name = spec.rpartition(":")
    return (path, name) if _is_file(path) and name.isidentifier() else (spec, None)


def _entry_point(name: str) -> importlib.metadata.EntryPoint:
    installed = installed_jammers()
    if name not in installed:
        names = [*BUILT_IN, *installed]
        close = difflib.get_close_matches(name.lower(), names, n=1)
        offer = f"did you mean {close[0]}?" if close else f"give FILE.py or {', '.join(names)}"
        raise UsageError(f"there is no jammer called {name!r}: {offer}")
    return installed[name]


def _pick(module: types.ModuleType, path: str, name: str | None) -> object:
    """The named object; else `jam`; else the one public jammer class that the file defines."""
    members = vars(module)
    if name is not None and name not in members:
        raise UsageError(f"{path} defines nothing called {name}")
    if name is not None or "jam" in members:
        return members[name or "jam"]
    classes = [
        key
        for key, value in members.items()
        if _is_jammer_class(value) and value.__module__ == module.__name__ and key[0] != "_"
    ]
    if not classes:
        raise UsageError(f"{path} must define a function jam(view), or a class with that method")
    if len(classes) > 1:
        raise UsageError(
            f"{path} defines the jammers {', '.join(classes)}: choose one, as {path}:{classes[0]}"
        )
    return members[classes[0]]


def _is_jammer_class(target: object) -> bool:
    return inspect.isclass(target) and callable(getattr(target, "jam", None))


def _is_jammer_function(target: object) -> bool:
    if inspect.isclass(target) or not callable(target):
        return False
    try:
        inspect.signature(target).bind_partial(None)
    except (TypeError, ValueError):
        return False
    return True
