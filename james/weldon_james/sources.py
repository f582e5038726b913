"""The text of a jammer's file, and of the modules beside it that it imports."""

import ast
import contextlib
import functools
import importlib.machinery
import importlib.util
import site
import sys
from collections.abc import Iterator
from pathlib import Path

from weldon_common.text import marked_encoding

#: Each module's path from the jammer's folder, with slashes, and its bytes.
Neighbours = tuple[tuple[str, bytes], ...]

_OURS = {"james", "weldon", "weldon_alice", "weldon_bob", "weldon_common", "weldon_james"}


def readable(source: bytes) -> bytes | str:
    """What `compile` takes. It knows UTF-8 and declared encodings, but not UTF-16 or UTF-32."""
    encoding = marked_encoding(source)
    if encoding is None and b"\0" in source[:2]:  # With no mark, the first letter's zero tells.
        encoding = "utf-16-le" if source[0] else "utf-16-be"
    return source.decode(encoding).lstrip("\ufeff") if encoding else source


@functools.cache
def is_taken(name: str) -> bool:
    """Whether this top-level name is Python's, Weldon's or installed. No neighbour hides those."""
    if name in sys.stdlib_module_names or name in _OURS:
        return True
    folders = [
        *site.getsitepackages(),
        *filter(sys.path.__contains__, [site.getusersitepackages()]),
    ]
    spec = importlib.machinery.PathFinder.find_spec(name, folders)
    return spec is not None and spec.origin is not None


def files_for(module: str) -> tuple[str, str]:
    """Where a module may be, in the order that Python looks."""
    stem = module.replace(".", "/")
    return f"{stem}/__init__.py", f"{stem}.py"


def neighbours_of(folder: Path, source: bytes) -> Neighbours:
    """The modules in `folder` that this source imports, those that they import, and so on."""
    found: dict[str, bytes] = {}
    pending = list(_imports(source, ""))
    while pending:
        module = pending.pop()
        if is_taken(module.partition(".")[0]):
            continue
        if package := module.rpartition(".")[0]:
            pending.append(package)
        with contextlib.suppress(OSError):  # The import will say so, if it is ever run.
            file = next((file for file in files_for(module) if (folder / file).is_file()), None)
            if file is not None and file not in found:
                found[file] = (folder / file).read_bytes()
                pending += _imports(found[file], file.rpartition("/")[0].replace("/", "."))
    return tuple(sorted(found.items()))


def _imports(source: bytes, package: str) -> Iterator[str]:
    """Every name in the source that may be a module's."""
    try:
        nodes = list(ast.walk(ast.parse(readable(source))))
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return  # Running it gives the better message.
    for node in nodes:
        match node:
            case ast.Import(names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module, names, level):
                with contextlib.suppress(ImportError):
                    base = importlib.util.resolve_name("." * level + (module or ""), package)
                    yield from (f"{base}.{alias.name}" for alias in names)
            case ast.Call(
                ast.Name("import_module" | "__import__") | ast.Attribute(_, "import_module"),
                [ast.Constant(str(name)), *_],
            ) if all(part.isidentifier() for part in name.split(".")):
                yield name
