"""Runs a jammer's file with imports of its own.

Python has one table of modules for a process, so two jammers' `helper` would be one module. Here a
jammer's neighbours go in a private package, and his code has an `__import__` that looks there.
They are run from the text that came with him, once in a process.
"""

import builtins
import hashlib
import importlib
import importlib.abc
import importlib.util
import linecache
import sys
import types
from collections.abc import Sequence
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from pathlib import Path
from typing import Any

from weldon_james.sources import Neighbours, files_for, is_taken, readable

_PREFIX = "_jammer_beside_"


def execute(path: str, folder: str, source: bytes, neighbours: Neighbours) -> types.ModuleType:
    """A fresh module from this text. `folder` is where the file and its neighbours were found."""
    digest = hashlib.sha256(ascii((folder, source, neighbours)).encode()).hexdigest()[:16]
    home = _Home(_PREFIX + digest, Path(folder), dict(neighbours))
    home = _FINDER.homes.setdefault(home.package, home)
    if _FINDER not in sys.meta_path:
        sys.meta_path.insert(0, _FINDER)
    if folder not in sys.path:
        sys.path.append(folder)  # For libraries that import on his behalf, as pickle does.
        _FINDER.lent.add(Path(folder))
    module = types.ModuleType(f"_jammer_{hashlib.sha256(source).hexdigest()[:16]}")
    module.__file__ = path
    sys.modules[module.__name__] = module  # dataclasses look their module up.
    home.run(module, path, source)
    return module


class _Home(importlib.abc.Loader):
    """One jammer's private package."""

    def __init__(self, package: str, folder: Path, sources: dict[str, bytes]) -> None:
        self.package, self._folder, self._sources = package, folder, sources
        self._builtins = {**vars(builtins), "__import__": self._import}
        self._importlib = types.ModuleType("importlib")
        vars(self._importlib).update(
            __getattr__=lambda name: getattr(importlib, name), import_module=self._import_module
        )

    def run(self, module: types.ModuleType, path: str, source: bytes) -> None:
        code = readable(source)
        text = code if isinstance(code, str) else code.decode("utf-8-sig", "replace")
        # Tracebacks must quote the text that ran, even where the file is absent or has changed.
        linecache.cache[path] = (len(source), None, text.splitlines(keepends=True), path)
        vars(module)["__builtins__"] = self._builtins
        exec(compile(code, path, "exec"), vars(module))

    def spec(self, name: str) -> ModuleSpec | None:
        """How to load a module of this package. Python's own finders take what is not source."""
        inner = name.partition(".")[2]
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
        if module.__spec__ and (file := module.__spec__.loader_state):
            path = self._folder / file
            source = self._sources[file] if file in self._sources else path.read_bytes()
            self.run(module, str(path), source)

    def _file(self, module: str) -> str | None:
        files = files_for(module)
        # A name that he made up while running is in no text that came with him.
        on_disk = (file for file in files if (self._folder / file).is_file())
        return next((file for file in files if file in self._sources), None) or next(on_disk, None)

    def _owns(self, name: str) -> bool:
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
        if self._owns(name):
            module = builtins.__import__(f"{self.package}.{name}", globals, locals, fromlist)
            return module if fromlist else sys.modules[f"{self.package}.{name.partition('.')[0]}"]
        self._refuse_anothers(name)
        module = builtins.__import__(name, globals, locals, fromlist)
        return self._importlib if module is importlib else module

    def _import_module(self, name: str, package: str | None = None) -> types.ModuleType:
        name = importlib.util.resolve_name(name, package)
        if self._owns(name):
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
        if folders and folders <= _FINDER.lent - {self._folder}:
            raise ModuleNotFoundError(f"No module named {top!r}", name=top)


class _Finder(importlib.abc.MetaPathFinder):
    def __init__(self) -> None:
        self.homes: dict[str, _Home] = {}
        #: Folders that are on sys.path only because a jammer is in them.
        self.lent: set[Path] = set()

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: types.ModuleType | None = None
    ) -> ModuleSpec | None:
        if not fullname.startswith(_PREFIX):
            return None
        if home := self.homes.get(fullname.partition(".")[0]):
            return home.spec(fullname)
        # A neighbour's own numba cache imports the name that it had before an edit, and uses
        # nothing in it.
        return ModuleSpec(fullname, None, is_package=True)


_FINDER = _Finder()
