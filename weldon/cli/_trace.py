"""A transfer told stage by stage: what Alice had, sent, saw and kept, and how Bob unrolled it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from weldon_common.code.channel import budget_for

Entry = Mapping[str, Any]

#: Each is shown before the first stage of its kind.
_KINDS = {
    "syndrome": "A syndrome stage sends data uncoded. Alice estimates its noise from Bob's "
    "samples, and keeps enough parities for him to correct it.",
    "exact": "An exact stage sends data where Alice sees what Bob got. She keeps the pattern "
    "of the errors.",
    "ranked": "A ranked stage sends a few bits as code words. Alice keeps each word's rank among "
    "those near what Bob got.",
    "termination": "The termination sends all that is left in a code that needs no feedback.",
    "idle": "While she is idle, Alice sends zeros until an ending may begin.",
    "abandoned": "Alice abandons a frame when her payload can no longer fit in it.",
}
_REPEATED = " Alice goes on with it until Bob says that he has read it."
_UNNUMBERED = ("termination", "abandoned", "idle")


class StageTrace:
    """Takes the entries of the services' logs, and gives `show` a line for each stage.

    `james_rho` is the share that James may change, if it is not the plan's.
    """

    def __init__(self, show: Callable[[str], None], james_rho: float | None = None) -> None:
        self._show, self._james_rho = show, james_rho
        self._block = self._stages = 0
        self._several_frames = False
        #: His budget for a frame, and about what is left of it. An adaptive transfer has none.
        self._budget: int | None = None
        self._left = 0.0
        self._explained: set[str] = set()
        #: The number of each stage of an adaptive transfer, by its first block.
        self._numbers: dict[int, int] = {}
        self._decoded: list[Entry] = []
        self._unrolled: list[Entry] = []

    def __call__(self, entry: Entry) -> None:
        match entry["service"], entry["event"]:
            case "alice", "started":
                self._block = entry["block"]
                rho = entry["rho"] if self._james_rho is None else self._james_rho
                budget = budget_for(rho, entry["n"])
                if entry["adaptive"]:
                    self._show(
                        f"# James may change {budget:,} symbols in each window of {entry['n']:,}, "
                        "for as long as Alice sends. She is not told that."
                    )
                else:
                    self._budget, self._several_frames = budget, entry["frames"] > 1
            case "alice", "stage":
                self._stage(entry)
            # Alice may still be sending, so these wait for `finish`.
            case "bob", "decoded":
                self._decoded.append(entry)
            case "bob", "unrolled":
                self._unrolled.append(entry)

    def finish(self) -> None:
        """Show how Bob unrolled each frame, or each ending of an adaptive transfer."""
        for entry in self._decoded:
            frame = f" frame {entry['frame'] + 1}" * self._several_frames
            if not entry["stages"]:
                self._show(f"\nBob finds no ending that unrolls{frame or ' the frame'}.")
                continue
            self._show(f"\nBob unrolls{frame or ' the frame'} from its end, undoing each stage:")
            self._undo([*enumerate(entry["stages"], 1)][::-1])
        for entry in self._unrolled:
            self._show("\nBob reads an ending, and undoes the stages before it:")
            self._undo([(self._numbers.get(each["start"]), each) for each in entry["stages"]])

    def _undo(self, stages: Sequence[tuple[int | None, Entry]]) -> None:
        total = 0
        for number, stage in stages:
            name = f"stage {number}" if number else "a stage that Alice did not send"
            name = stage["kind"] if stage["kind"] in _UNNUMBERED else name
            if stage["observed_noise"] is None:
                self._show(f"{name}  has too many errors for its parities, so he asks for a repair")
                continue
            errors = round(stage["observed_noise"] * stage["blocks"] * self._block)
            total += errors
            found = f"found {errors:,} errors, {total:,} so far"
            self._show(f"{name}  {found}  now holds {stage['pending']:,} bits")

    def _stage(self, stage: Entry) -> None:
        kind, symbols = stage["kind"], stage["blocks"] * self._block
        if stage["start"] == 0:
            self._stages, self._left = 0, self._budget or 0
            if self._several_frames:
                self._show(f"frame {stage['frame'] + 1}")
        if kind in _KINDS.keys() - self._explained:
            self._explained.add(kind)
            repeated = kind == "termination" and self._budget is None
            self._show(f"# {_KINDS[kind]}{_REPEATED * repeated}")
        numbered = kind not in _UNNUMBERED
        self._stages += numbered
        if numbered:
            self._numbers[stage["start"]] = self._stages
        parts = [f"stage {self._stages}" if numbered else kind]
        parts += [f"had {stage['pending']:,} bits", f"sent {symbols:,} symbols"]
        if stage["observed_noise"] is not None:
            parts.append(f"saw {stage['observed_noise']:.1%} wrong")
        if stage["kept"] is not None:
            parts.append(f"kept {stage['kept']:,} bits")
        if self._budget is not None and stage["observed_noise"] is not None:
            self._left = max(0, self._left - stage["observed_noise"] * symbols)
            parts.append(f"James has about {self._left:,.0f} left")
        notes = [kind] * numbered + ["repair"] * stage["repair"]
        notes += ["to be resent"] * stage["resent"]
        self._show("  ".join(parts + [f"({', '.join(notes)})"] * bool(notes)))
