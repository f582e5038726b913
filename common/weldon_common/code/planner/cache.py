"""Plans remembered on disk, since finding one takes a second or two.

An entry's name covers the question and the source of this package, so nothing stale is read. The
folder is $WELDON_CACHE, or the user's cache folder. It may be deleted, unwritable or damaged.
"""

import contextlib
import functools
import hashlib
import json
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import platformdirs

from weldon_common.errors import WeldonError

T = TypeVar("T")


def remembered(question: object, compute: Callable[[], Any], read: Callable[[Any], T]) -> T:
    """`read` of the plain values that `compute` gives, or gave before for the same question."""
    folder = Path(os.environ.get("WELDON_CACHE") or platformdirs.user_cache_dir("weldon"))
    path = folder / f"{hashlib.sha256(_source() + repr(question).encode()).hexdigest()[:32]}.json"
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError, WeldonError):
        return read(json.loads(path.read_bytes()))
    answer = compute()
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=folder, delete=False) as partial:
            json.dump(answer, partial)
        Path(partial.name).replace(path)
    return read(answer)


@functools.cache
def _source() -> bytes:
    package = Path(__file__).parents[2]
    files = sorted(path for pattern in ("*.py", "*.json") for path in package.rglob(pattern))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).digest()
