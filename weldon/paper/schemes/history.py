"""The history of one frame: what Alice did in each stage, and where James's errors fell."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from weldon.paper.schemes.guessing import State
from weldon.paper.schemes.staged import StagedScheme
from weldon.paper.termination.concatenation import ConcatenatedCode
from weldon.paper.words import distance
from weldon_common.arrays import Symbols
from weldon_common.code.feedback import Feedback


@dataclass(frozen=True)
class SentStage:
    had: int
    #: With the padding, if any.
    sent: int
    #: The fraction of Bob's samples that were wrong.
    saw: float
    kept: int


@dataclass(frozen=True)
class FrameHistory:
    stages: tuple[SentStage, ...]
    #: The payload after the last stage.
    left: int
    #: The zeros between the last stage and the termination code, or the end of the frame.
    filler: int
    code: ConcatenatedCode | None
    errors_in_stages: int
    errors_in_filler: int
    errors_in_termination: int
    #: In the termination code that Alice used. Bob's wrong guesses do not count.
    longest_inner_list: int

    @classmethod
    def of(
        cls, scheme: StagedScheme, message: Symbols, received: Symbols, feedback: Sequence[Feedback]
    ) -> Self:
        """Alice draws nothing at random, so she is run again on the same feedback."""
        n, block, states = scheme.plan.n, scheme.plan.block, [State(scheme.k)]
        sender = scheme.send(message, states.append)
        sent, stages = next(sender), []
        while len(sent) < n:
            start, answers = states[-1].start, feedback[: len(sent) // block]
            saw = scheme.rules.code.noise_seen(sent[start:], answers[start // block :])
            sent = np.concatenate([sent, sender.send(answers)])
            stage = states[-1].stages[-1]
            stages.append(SentStage(stage.payload, stage.length, saw, stage.rounding.payload))

        state, ending = states[-1], scheme.rules.ending(states[-1])
        code = ending.termination.code if ending and ending.termination else None
        tail = n - code.length if code else n
        return cls(
            stages=tuple(stages),
            left=state.payload,
            filler=tail - state.start,
            code=code,
            errors_in_stages=distance(sent[: state.start], received[: state.start]),
            errors_in_filler=distance(sent[state.start : tail], received[state.start : tail]),
            errors_in_termination=distance(sent[tail:], received[tail:]),
            longest_inner_list=max(map(len, code.lists(received[tail:]))) if code else 0,
        )

    @property
    def descends(self) -> bool:
        """Whether every stage left less than it had."""
        return all(stage.kept < stage.had for stage in self.stages)

    @property
    def only_filler_was_hit(self) -> bool:
        return self.errors_in_filler > 0 == self.errors_in_stages + self.errors_in_termination

    def lines(self) -> Iterator[str]:
        """The trace: a line for each stage, and one for the termination code."""
        for number, stage in enumerate(self.stages, 1):
            yield (
                f"stage {number}  had {stage.had:,} symbols  sent {stage.sent:,} symbols  "
                f"saw {stage.saw:.1%} wrong  kept {stage.kept:,} symbols"
            )
        if self.code:
            ending = f"sent {self.code.length:,} symbols  survives {self.code.radius:,} errors"
        else:
            ending = "no code fits" if self.left else "no code needed"
        yield f"termination  had {self.left:,} symbols  {ending}  filler {self.filler:,} symbols"
