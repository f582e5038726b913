"""A service's log: one line for each event, with the transfer id, as text or as JSON."""

import contextlib
import dataclasses
import json
import sys
from datetime import UTC, datetime
from typing import Any, Self

from tqdm import tqdm

from weldon.processes import parent
from weldon_common import notices
from weldon_common.network import events
from weldon_common.text import printable

VERSION = 1


class Log:
    """An observer that writes to standard error, or to a parent. Single blocks are not logged."""

    def __init__(self, service: str, *, as_json: bool) -> None:
        self._service, self._as_json = service, as_json

    @classmethod
    def of_process(cls, service: str, *, as_json: bool) -> Self:
        """A log that also takes the process's notices, so that every line has one form."""
        log = cls(service, as_json=as_json)
        notices.listen(lambda text: log.write("notice", text=text))
        return log

    def write(self, event: str, transfer: str = "", **fields: Any) -> None:
        time = datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
        heading = {"version": VERSION, "time": time, "service": self._service, "event": event}
        entry = {**fields, **heading, "transfer": transfer or None}
        if parent.tell(entry):
            return
        if self._as_json:
            line = json.dumps(entry)
        else:
            pairs = (f"{name}={_shown(value)}" for name, value in fields.items())
            line = " ".join([time, self._service, transfer or "-", event, *pairs])
        # A log that nobody reads any more is no reason to lose a transfer.
        with contextlib.suppress(OSError):
            if sys.stderr.isatty():
                tqdm.write(line, sys.stderr)  # Above any progress bar.
            else:
                sys.stderr.flush()
                # A jammer may have left a line unfinished.
                start = "\n" * getattr(getattr(sys.stderr, "buffer", None), "in_mid_line", False)
                sys.stderr.write(f"{start}{line}\n")  # In one piece, since other threads write too.
                sys.stderr.flush()

    def __call__(self, event: events.Event) -> None:
        match event:
            case events.TransferStarted(transfer, first=first) if first:
                self.write("resumed", transfer, block=first)
            case events.TransferPaused(transfer, reason):
                self.write("paused", transfer, reason=reason)
            case events.TransferStarted(transfer, plan, frames):
                shape = {name: getattr(plan, name) for name in ("q", "rho", "n", "block")}
                self.write("started", transfer, **shape, frames=frames, adaptive=plan.adaptive)
            case events.StageEnded(transfer, frame, stage):
                self.write("stage", transfer, frame=frame, **dataclasses.asdict(stage))
            case events.Slipped(transfer, size):
                self.write("slipped", transfer, bytes=size)
            case events.FrameJammed(transfer, frame, corrupted, clipped):
                self.write("jammed", transfer, frame=frame, corrupted=corrupted, clipped=clipped)
            case events.FrameDecoded(transfer, frame, distances, stages, seconds):
                told = {"frame": frame, "distances": distances, "seconds": round(seconds, 3)}
                # There may be a thousand, which only a program would read.
                listed = {"stages": [*map(vars, stages)]} if self._as_json else {}
                self.write("decoded", transfer, **told, **listed)
            case events.VerdictGiven(transfer, undone=undone) if undone and self._as_json:
                self.write("unrolled", transfer, stages=[*map(vars, undone)])
            case events.TransferEnded(transfer, "delivered", _, report) if report:
                shown = "name size rate corrupted excess list_size paths repairs"
                fields = report.to_json()
                self.write("delivered", transfer, **{name: fields[name] for name in shown.split()})
            case events.TransferEnded(transfer, outcome, reason):
                self.write(outcome, transfer, **({"reason": reason} if reason else {}))


def _shown(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.4g}"
    return printable(json.dumps(value, ensure_ascii=False, separators=(",", ":")))
