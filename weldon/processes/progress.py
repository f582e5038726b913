"""A progress bar for a transfer, drawn only on a terminal."""

import sys
from typing import Any

from tqdm import tqdm

from weldon_common.network import events


def status(text: str) -> "tqdm[Any]":
    """A line that says what is being waited for, and goes away when it is closed."""
    return tqdm(bar_format=f"{text}...", leave=False, disable=None, file=sys.stderr)


class Progress:
    """An observer that counts Alice's blocks or Bob's, with a bar for each transfer.

    `before` is shown until the first event.
    """

    def __init__(self, before: str | None = None) -> None:
        self._bars: dict[str, tqdm[Any]] = {}
        self._status = None if before is None else status(before)

    def __call__(self, event: events.Event) -> None:
        if self._status is not None:
            self._status.close()
            self._status = None
        if isinstance(event, events.TransferStarted):
            self._bars[event.transfer] = tqdm(
                total=event.plan.length(event.frames),
                initial=event.first * event.plan.block,
                desc=event.transfer,
                unit=" symbols",
                unit_scale=True,
                leave=False,
                disable=None,
                file=sys.stderr,
            )
        elif (bar := self._bars.get(event.transfer)) is None:
            return
        elif isinstance(event, events.BlockSent | events.BlockReceived):
            bar.update(len(event.symbols))
            if not bar.disable and bar.n == bar.total:
                bar.set_description("Bob is decoding")
        elif isinstance(event, events.TransferEnded | events.TransferPaused):
            self._bars.pop(event.transfer).close()
