"""What one page is told: the director's state, less all that this page has already. No I/O."""

import base64
import dataclasses
from typing import Any

from weldon.dashboard import picture
from weldon.dashboard.director import Director
from weldon.dashboard.run import Run
from weldon_common.text import without_secrets
from weldon_james.jammers import ADAPTIVE


class Feed:
    def __init__(self, director: Director) -> None:
        self._director = director
        self._run: Run | None = None
        self._hits = self._stages = self._readings = self._pixels = 0
        self._result_told = False
        self._state: dict[str, Any] = {}

    def news(self) -> dict[str, Any]:
        """An update with any of `state`, `run` (a new one), `progress` and `result`, in order."""
        director, update = self._director, {}
        if (state := _state(director)) != self._state:
            update["state"] = self._state = state
        if (run := director.run) is None:
            return update
        if run is not self._run:
            self._run, self._result_told = run, False
            self._hits = self._stages = self._readings = self._pixels = 0
            size = {"width": picture.WIDTH, "height": picture.HEIGHT}
            update["run"] = {**run.heading(), **size, "pixels": _text(run.pixels)}
        update["progress"] = {
            "hits": run.hits[self._hits :],
            "stages": run.stages[self._stages :],
            "stage": run.stage,
            "verdicts": run.verdicts,
            "readings": run.readings[self._readings :],
            "pixels": _text(run.uncoded.pixels[self._pixels :]),
            "uncoded_noise": run.uncoded.changed / max(1, run.uncoded.symbols),
        }
        self._hits, self._stages = len(run.hits), len(run.stages)
        self._readings, self._pixels = len(run.readings), len(run.uncoded.pixels)
        if director.phase != "running" and not self._result_told:
            self._result_told = True
            files = [_shown(file) for file in run.files or ()]
            update["result"] = {**run.summary(), "files": files}
        return update


def _state(director: Director) -> dict[str, Any]:
    peers = (director.alice, director.james, director.bob)
    return {
        "phase": director.phase,
        "outdated": director.outdated,
        "notice": director.notice,
        "trouble": director.trouble,
        "cheating": director.cheating,
        "peers": {
            p.role: {"url": without_secrets(p.url), "status": p.status, "problem": p.problem}
            for p in peers
        },
        "settings": dataclasses.asdict(director.in_force),
        "jammers": list(director.jammers.items()),
        "adaptive_jammers": ADAPTIVE,
        "picture": {
            "width": picture.WIDTH,
            "height": picture.HEIGHT,
            "own": director.pixels is not director.default_pixels,
        },
        "history": list(director.history),
    }


def _shown(file: bytes | None) -> dict[str, str]:
    """A file of Bob's list may be anything that James forged."""
    if file is None:
        return {"text": "(too large to show)"}
    if pixels := picture.from_file(file):
        return {"pixels": _text(pixels)}
    return {"text": file[:200].decode(errors="replace")}


def _text(data: bytes | bytearray) -> str:
    return base64.b64encode(data).decode()
