"""Running either theorem's scheme, and the part of the report that the two share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from weldon.paper.analysis.constants import Asymptotics
from weldon.paper.feasibility import magnitude
from weldon.paper.frames import Tally, face
from weldon.paper.report import Observations, Row, beside
from weldon.paper.schemes.adversaries import for_scheme
from weldon.paper.schemes.history import FrameHistory
from weldon.paper.schemes.staged import StagedScheme
from weldon.paper.settings import Guessed
from weldon.paper.termination.zyablov import zyablov_with_slack
from weldon_common.arrays import Symbols
from weldon_common.code.bounds import capacity
from weldon_common.code.feedback import Feedback
from weldon_james.loading import JammerFactory

#: Takes each line of the trace.
Trace = Callable[[str], None]


@dataclass
class CourseTotals:
    """Over all frames. The fields go into the JSON under these names."""

    errors_in_stages: int = 0
    errors_in_filler: int = 0
    errors_in_termination: int = 0
    frames_hit_only_in_filler: int = 0
    frames_descending: int = 0
    longest_inner_list: int = 0

    def add(self, history: FrameHistory) -> None:
        self.errors_in_stages += history.errors_in_stages
        self.errors_in_filler += history.errors_in_filler
        self.errors_in_termination += history.errors_in_termination
        self.frames_hit_only_in_filler += history.only_filler_was_hit
        self.frames_descending += history.descends
        self.longest_inner_list = max(self.longest_inner_list, history.longest_inner_list)

    def summary(self) -> str:
        text = (
            f"Of his errors in all frames, {self.errors_in_stages:,} fell in the stages, "
            f"{self.errors_in_termination:,} in the termination code and "
            f"{self.errors_in_filler:,} in filler."
        )
        if idle := self.frames_hit_only_in_filler:
            text += f" Frames in which he hit only filler test nothing, and there were {idle:,}."
        return text


@dataclass(frozen=True)
class TheoremRun:
    scheme: StagedScheme
    settings: Guessed
    jammer: JammerFactory
    tally: Tally
    totals: CourseTotals

    @classmethod
    def of(
        cls, scheme: StagedScheme, settings: Guessed, jammer: JammerFactory, trace: Trace | None
    ) -> "TheoremRun":
        totals = CourseTotals()

        def watch(
            number: int, message: Symbols, received: Symbols, feedback: Sequence[Feedback]
        ) -> None:
            history = FrameHistory.of(scheme, message, received, feedback)
            totals.add(history)
            if trace:
                heading = [f"frame {number + 1}"] if settings.trials > 1 else []
                for line in (*heading, *history.lines()):
                    trace(line)

        tally = face(scheme, for_scheme(scheme, jammer), settings.trials, settings.seed, watch)
        return cls(scheme, settings, jammer, tally, totals)

    @property
    def lost(self) -> float:
        return 1 - self.tally.delivered / self.tally.trials

    @property
    def gap(self) -> float:
        """ε."""
        plan = self.scheme.plan
        return capacity(plan.q, plan.rho) - self.scheme.k / plan.n

    def report(self, rows: Sequence[Row]) -> Observations:
        """`rows` are the theorem's own."""
        scheme = self.scheme
        return Observations(
            f"{self.tally.summary(scheme)}\n{self.totals.summary()}",
            replace(self.settings, epsilon=self.gap, delta=scheme.rules.code.delta),
            {
                **self.tally.results(scheme),
                **{"jammer": self.jammer.label, "guesses": len(scheme.guesses)},
                **vars(self.totals),
            },
            [*self._comparison(), *rows, self._inner_lists()],
        )

    def _comparison(self) -> list[Row]:
        scheme, plan = self.scheme, self.scheme.plan
        paper, rate = Asymptotics(plan.q, self.gap), scheme.k / plan.n
        stages = max(len(guess.state.stages) for guess in scheme.guesses)
        return [
            beside(
                "rate",
                rate,
                capacity(plan.q, plan.rho),
                f"capacity, which the rate is ε = {self.gap:.3f} below",
            ),
            beside(
                "rate",
                rate,
                zyablov_with_slack(plan.q, plan.rho, scheme.rules.eps_z),
                "R_Z(ρ), no feedback",
                over="R_Z is the rate to beat, and no ceiling.",
            ),
            beside(
                "most stages",
                stages,
                paper.stages,
                "λ̃ for this ε",
                over="λ̃ assumes the paper's δ and a termination code that meets R_Z.",
            ),
            beside(
                "δ",
                scheme.rules.code.delta,
                paper.delta,
                "for this ε",
                over="The paper's grid is too fine for Bob to list its guesses.",
            ),
            beside("guesses", len(scheme.guesses), magnitude(paper.log_guesses), "(1/δ)^λ̃"),
            beside("longest list", self.tally.max_list, magnitude(paper.log_list), "at most"),
        ]

    def _inner_lists(self) -> Row:
        longest, why = self.totals.longest_inner_list, ""
        if longest < 2:
            advice = "Try --inner-lists with --jammer termination."
            if self.settings.inner_lists:
                advice = "That takes --jammer termination, and a budget near the code's radius."
            why = f"No list held two words, so list recovery was not tested. {advice}"
        return beside("longest inner list", longest, None, "in the termination code", why=why)
