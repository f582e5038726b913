"""Alice's log as a trace: what she had, sent, saw and kept in each stage."""

from collections.abc import Callable, Mapping
from typing import Any


class StageTrace:
    """Takes the entries of her JSON log, and gives `show` a line for each stage."""

    def __init__(self, show: Callable[[str], None]) -> None:
        self._show = show
        self._block = self._stages = 0
        self._several_frames = False

    def __call__(self, entry: Mapping[str, Any]) -> None:
        if entry["event"] == "started":
            self._block = entry["block"]
            self._several_frames = entry["frames"] > 1 and not entry["adaptive"]
        elif entry["event"] == "stage":
            if self._several_frames and entry["start"] == 0:
                self._stages = 0
                self._show(f"frame {entry['frame'] + 1}")
            self._show("  ".join(self._parts(entry)))

    def _parts(self, stage: Mapping[str, Any]) -> list[str]:
        kind = stage["kind"]
        numbered = kind not in ("termination", "abandoned", "idle")
        self._stages += numbered
        parts = [f"stage {self._stages}" if numbered else kind]
        parts += [
            f"had {stage['pending']:,} bits",
            f"sent {stage['blocks'] * self._block:,} symbols",
        ]
        if stage["observed_noise"] is not None:
            parts.append(f"saw {stage['observed_noise']:.1%} wrong")
        if stage["kept"] is not None:
            parts.append(f"kept {stage['kept']:,} bits")
        notes = (
            [kind] * numbered + ["repair"] * stage["repair"] + ["to be resent"] * stage["resent"]
        )
        return parts + [f"({', '.join(notes)})"] * bool(notes)
