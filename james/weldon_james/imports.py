"""Runs a jammer's file with imports of its own.

Python has one table of modules for a process, so two jammers' `helper` would be one module. Here a
jammer's neighbours go in a private package, and his code has an `__import__` that looks there.
They are run from the text that came with him, once in a process.

The host's `sys.path` is left alone. A process of his own pool learns of his modules from their
names, which take the text along when they are pickled.
"""

import builtins
import contextlib
import hashlib
import importlib
import importlib.abc
import importlib.util
import itertools
import linecache
import multiprocessing
import sys
import traceback
import types
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from pathlib import Path
from typing import Any

from weldon_james.sources import Neighbours, files_for, is_taken, readable

_PREFIX = "_jammer_beside_"
#: In his package, each run of his own file is a module with this name and a number.
_RUN = "__run_"
_runs = itertools.count()


@dataclass(frozen=True)
class Text:
    """A jammer's file. `folder` is where it and its neighbours were found."""

    path: str
    folder: str
    source: bytes
    neighbours: Neighbours


@contextlib.contextmanager
def fresh_module(text: Text) -> Iterator[types.ModuleType]:
    """An empty module to `execute`. While this lasts, pickle and dataclasses can look it up."""
    home, _FINDER.hosting = _FINDER.home_for(text), True
    if text.folder not in sys.path:
        _FINDER.private.add(Path(text.folder))
    module = types.ModuleType(f"{home.package}.{_RUN}{next(_runs)}")
    sys.modules[name := module.__name__] = module
    try:
        yield module
    finally:
        sys.modules.pop(name, None)
        while home.aliases:
            sys.modules.pop(home.aliases.pop(), None)


def execute(module: types.ModuleType) -> None:
    """Run the jammer's file in a module from `fresh_module`."""
    _FINDER.homes[module.__name__.partition(".")[0]].run_file(module)


class _Name(str):
    """The name of one of his modules. Pickle writes it for each function and class in there."""

    text: Text

    def __reduce__(self) -> tuple[Callable[..., str], tuple[str, Text]]:
        return _arrive, (str(self), self.text)


def _arrive(name: str, text: Text) -> str:
    # Where jammers are loaded, an unknown name comes from a cache, and its text is out of date.
    if not _FINDER.hosting:
        _FINDER.home_for(text)
    return name


class _Home(importlib.abc.Loader):
    """One jammer's private package."""

    def __init__(self, package: str, text: Text) -> None:
        self.package, self._text = package, text
        self._folder, self._sources = Path(text.folder), dict(text.neighbours)
        #: The plain names under which `_OnHisBehalf` has put his modules in `sys.modules`.
        self.aliases: list[str] = []
        self.builtins = {**vars(builtins), "__import__": self._import}
        self._importlib = types.ModuleType("importlib")
        vars(self._importlib).update(
            __getattr__=lambda name: getattr(importlib, name), import_module=self._import_module
        )

    def run_file(self, module: types.ModuleType) -> None:
        module.__file__ = str(self._folder / Path(self._text.path).name)
        self.run(module, self._text.path, self._text.source)

    def run(self, module: types.ModuleType, path: str, source: bytes) -> None:
        code = readable(source)
        text = code if isinstance(code, str) else code.decode("utf-8-sig", "replace")
        # Tracebacks must quote the text that ran, even where the file is absent or has changed.
        linecache.cache[path] = (len(source), None, text.splitlines(keepends=True), path)
        name = _Name(module.__name__)
        name.text = self._text
        vars(module).update(__builtins__=self.builtins, __name__=name)
        exec(compile(code, path, "exec"), vars(module))

    def spec(self, name: str) -> ModuleSpec | None:
        """How to load a module of this package. Python's own finders take what is not source."""
        inner = name.partition(".")[2]
        if inner.startswith(_RUN):
            return ModuleSpec(name, self if not _FINDER.hosting else None, is_package=True)
        stem = inner.replace(".", "/")
        file = self._file(inner) if inner else None
        if inner and not file and not any(each.startswith(f"{stem}/") for each in self._sources):
            return None
        spec = ModuleSpec(name, self, origin=file and str(self._folder / file), loader_state=file)
        spec.has_location = file is not None
        if file is None or file.endswith("/__init__.py"):
            spec.submodule_search_locations = [str(self._folder / stem)]
        return spec

    def exec_module(self, module: types.ModuleType) -> None:
        if module.__name__.partition(".")[2].startswith(_RUN):
            with _starting_no_process():
                self.run_file(module)
        elif module.__spec__ and (file := module.__spec__.loader_state):
            path = self._folder / file
            source = self._sources[file] if file in self._sources else path.read_bytes()
            self.run(module, str(path), source)

    def _file(self, module: str) -> str | None:
        files = files_for(module)
        # A name that he made up while running is in no text that came with him.
        on_disk = (file for file in files if (self._folder / file).is_file())
        return next((file for file in files if file in self._sources), None) or next(on_disk, None)

    def owns(self, name: str) -> bool:
        top = name.partition(".")[0]
        if not top or top.startswith(_PREFIX) or is_taken(top):
            return False
        if f"{self.package}.{top}" in sys.modules or self.spec(f"{self.package}.{top}"):
            return True
        return any((self._folder / f"{top}{suffix}").is_file() for suffix in EXTENSION_SUFFIXES)

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> Any:
        # Compiled code passes an empty list, and then looks for the plain name in sys.modules.
        if level or fromlist == []:
            return builtins.__import__(name, globals, locals, fromlist, level)
        if self.owns(name):
            module = builtins.__import__(f"{self.package}.{name}", globals, locals, fromlist)
            return module if fromlist else sys.modules[f"{self.package}.{name.partition('.')[0]}"]
        self._refuse_anothers(name)
        module = builtins.__import__(name, globals, locals, fromlist)
        return self._importlib if module is importlib else module

    def _import_module(self, name: str, package: str | None = None) -> types.ModuleType:
        name = importlib.util.resolve_name(name, package)
        if self.owns(name):
            return importlib.import_module(f"{self.package}.{name}")
        self._refuse_anothers(name)
        return importlib.import_module(name)

    def _refuse_anothers(self, name: str) -> None:
        top = name.partition(".")[0]
        if top.startswith(_PREFIX) or is_taken(top):
            return
        loaded = sys.modules.get(top)
        spec = getattr(loaded, "__spec__", None) if loaded else importlib.util.find_spec(top)
        places = (spec.submodule_search_locations or [spec.origin or ""]) if spec else []
        folders = {Path(place).parent for place in places}
        if folders and folders <= _FINDER.private - {self._folder}:
            raise ModuleNotFoundError(f"No module named {top!r}", name=top)


class _Finder(importlib.abc.MetaPathFinder):
    def __init__(self) -> None:
        self.homes: dict[str, _Home] = {}
        #: Folders that are not on sys.path, unless a jammer in them has put them there.
        self.private: set[Path] = set()
        #: Whether jammers are loaded here. Otherwise this process is a worker in a jammer's pool.
        self.hosting = False

    def home_for(self, text: Text) -> _Home:
        if self not in sys.meta_path:
            sys.meta_path[:] = [self, *sys.meta_path, _OnHisBehalf()]
        package = _PREFIX + hashlib.sha256(ascii(text).encode()).hexdigest()[:16]
        return self.homes.setdefault(package, _Home(package, text))

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: types.ModuleType | None = None
    ) -> ModuleSpec | None:
        if not fullname.startswith(_PREFIX):
            return None
        if home := self.homes.get(fullname.partition(".")[0]):
            return home.spec(fullname)
        # His own numba cache imports the name that a module had in an earlier run, and uses
        # nothing in it.
        return ModuleSpec(fullname, None, is_package=True)


class _OnHisBehalf(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Finds a neighbour by its plain name for a library that he has called, such as pickle."""

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: types.ModuleType | None = None
    ) -> ModuleSpec | None:
        homes = {id(home.builtins): home for home in list(_FINDER.homes.values())}
        callers = (homes.get(id(frame.f_builtins)) for frame, _ in traceback.walk_stack(None))
        home = next(filter(None, callers), None)
        if path is None and home and home.owns(fullname):
            return ModuleSpec(fullname, self, loader_state=home)
        return None

    def exec_module(self, module: types.ModuleType) -> None:
        assert module.__spec__ is not None
        name, home = module.__name__, module.__spec__.loader_state
        sys.modules[name] = importlib.import_module(f"{home.package}.{name}")
        home.aliases.append(name)


@contextlib.contextmanager
def _starting_no_process() -> Iterator[None]:
    """A file that starts a pool as it loads would do so in each of the pool's workers, without end.

    With this mark multiprocessing refuses, as it does for a script that makes the same mistake.
    """
    marks = vars(multiprocessing.current_process())
    before, marks["_inheriting"] = marks.get("_inheriting", False), True
    try:
        yield
    finally:
        marks["_inheriting"] = before


_FINDER = _Finder()
