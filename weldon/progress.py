"""A progress bar for a transfer, drawn only on a terminal."""

import sys
from typing import Any

from tqdm import tqdm

from common import events


class Progress:
    """An observer that counts Alice's blocks or Bob's, with a bar for each transfer."""

    def __init__(self) -> None:
        self._bars: dict[str, tqdm[Any]] = {}

    def __call__(self, event: events.Event) -> None:
        if isinstance(event, events.TransferStarted):
            self._bars[event.transfer] = tqdm(
                total=event.frames * event.plan.n,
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
        elif isinstance(event, events.TransferEnded):
            self._bars.pop(event.transfer).close()
