"""What a lemma's experiment shows: within its bounds, outside them, or nothing at all."""

from dataclasses import dataclass

from weldon.paper.report import Observations, Row
from weldon.paper.settings import Settings


@dataclass(frozen=True)
class LemmaVerdict:
    within: bool
    #: Why no outcome could have been outside the bounds, if that is so.
    empty_because: str = ""

    def report(self, what: str, settings: Settings, counts: Row, table: list[Row]) -> Observations:
        could_fail = not (self.within and self.empty_because)
        verdict = f"{'within' if self.within else 'outside'} the bounds"
        if not could_fail:
            verdict = f"this run tests nothing, since {self.empty_because}"
        results = {**counts, "within_bounds": self.within, "could_fail": could_fail}
        return Observations(f"{what}: {verdict}.", settings, results, table, broken=not self.within)
