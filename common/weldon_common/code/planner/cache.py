"""Plans remembered on disk, since finding one takes a second or two.

An entry's name covers the question and the source of the code, so nothing stale is read.
"""

import functools
import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from weldon_common.caching.shelf import Shelf, cache_folder
from weldon_common.notices import busy

T = TypeVar("T")


def remembered(question: object, compute: Callable[[], Any], read: Callable[[Any], T]) -> T:
    """`read` of the plain values that `compute` gives, or gave before for the same question."""
    shelf = Shelf(list(filter(None, [cache_folder()])), "plans", "WELDON_CACHE")
    name = f"{hashlib.sha256(_source() + repr(question).encode()).hexdigest()[:32]}.plan"
    if found := shelf.read(name, lambda data: [read(json.loads(data))]):
        return found[0]
    with busy("Planning"):
        answer = compute()
    shelf.write(name, json.dumps(answer).encode())
    return read(answer)


@functools.cache
def _source() -> bytes:
    code = Path(__file__).parents[1]
    files = sorted(path for pattern in ("*.py", "*.json") for path in code.rglob(pattern))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).digest()
