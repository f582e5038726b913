"""When Bob's samples give Alice reason to check for a slip. A false alarm costs only a pause."""

import math

#: Page's cumulative sum test, in deviations of one block's mismatches: she ignores so many above
#: the usual in each block, and is alarmed when the rest add up to so many.
_SLACK, _ALARM = 1, 4
#: The usual share of mismatches follows the blocks with this weight.
_WEIGHT = 1 / 8
#: As shares of the mismatches of pure noise: the most that is ever usual, and what is hopeless.
_MOST_USUAL, _HOPELESS = 0.8, 0.9
#: She checks after so many blocks anyway, since a slip in very regular data hardly shows.
CHECK_BLOCKS = 1024
#: While the noise goes on and the counts agree, she checks ever less often, down to this.
_LONGEST_RESPITE = 64
_ENOUGH_SAMPLES = 1000


class Suspicion:
    """Watches how many of each block's `samples` differ from what she sent."""

    def __init__(self, q: int, samples: int) -> None:
        self._samples, self._random = samples, 1 - 1 / q
        self._usual = self._excess = 0.0
        #: The blocks since the last check, and those that must pass before the next.
        self._unchecked = self._respite = 0
        self._all_samples = self._all_wrong = 0

    @property
    def only_noise(self) -> bool:
        """Whether all that Bob has got so far might as well be random."""
        hopeless = _HOPELESS * self._random * self._all_samples
        return self._all_samples >= _ENOUGH_SAMPLES and self._all_wrong > hopeless

    def alarmed_by(self, wrong: int, *, unchecked: bool) -> bool:
        """Take the next block. It is not `unchecked` if the counts have agreed since it began."""
        self._all_samples += self._samples
        self._all_wrong += wrong
        if not unchecked:
            return False
        expected = self._usual * self._samples
        deviation = math.sqrt(expected * (1 - self._usual) + 1)
        self._excess = max(0, self._excess + (wrong - expected) / deviation - _SLACK)
        self._usual += _WEIGHT * (wrong / max(1, self._samples) - self._usual)
        self._usual = min(self._usual, _MOST_USUAL * self._random)
        self._unchecked += 1
        if not self._excess:
            self._respite = 0
        due = self._excess > _ALARM and self._unchecked > self._respite
        if not due and self._unchecked < CHECK_BLOCKS:
            return False
        self._respite = min(_LONGEST_RESPITE, 2 * self._respite + 1)
        self._excess, self._unchecked = 0, 0
        return True

    def explain(self) -> None:
        """A slip has been found and mended, so what she saw of late was not the line's noise."""
        self._usual, self._excess, self._respite = self._usual / 2, 0, 0
