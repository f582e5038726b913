"""Progress on standard error: a bar on a terminal, and elsewhere a line now and then."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")

#: Between lines, and before the first: a quick run leaves nothing in a log.
SECONDS_BETWEEN_LINES = 5.0
#: A loop inside another gets a bar only if it lasts this long, or the bars would flicker.
_INNER_DELAY = 1.0


def counted(
    items: Iterable[T], total: int | None, what: str, *, inner: bool = False
) -> Iterator[T]:
    """The items, with a count of how many are done. `total` is None if it is not known."""
    if sys.stderr.isatty():
        delay = _INNER_DELAY if inner else 0
        yield from tqdm(items, what, total, leave=False, file=sys.stderr, unit="", delay=delay)
        return
    last = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if (now := time.monotonic()) - last >= SECONDS_BETWEEN_LINES:
            print(
                f"{what}: {done:,}" + (f" of {total:,}" if total else ""),
                file=sys.stderr,
                flush=True,
            )
            last = now


def each_trial(trials: int) -> Iterator[int]:
    return counted(range(trials), trials, "trials")
