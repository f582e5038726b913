"""Digests of installed code, to tell whether two machines or two runs have the same."""

import functools
import hashlib
import importlib.util
from pathlib import Path


@functools.cache
def code_digest(package: str) -> str:
    """Of the source and tables of a top-level package or module, as this process first saw them."""
    digest = hashlib.sha256()
    try:
        spec = importlib.util.find_spec(package)
    except ValueError:  # A script, or a module that was made in memory.
        spec = None
    files = {package: Path(spec.origin)} if spec and spec.has_location and spec.origin else {}
    for folder in map(Path, (spec and spec.submodule_search_locations) or ()):
        found = (path for pattern in ("*.py", "*.json") for path in folder.rglob(pattern))
        files |= {path.relative_to(folder).as_posix(): path for path in found}
    for name, path in sorted(files.items()):
        if path.is_file():
            text = path.read_bytes().replace(b"\r\n", b"\n")
            digest.update(ascii((name, len(text))).encode() + text)
    return digest.hexdigest()
