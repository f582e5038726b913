"""Chunked hashes whose length follows Alice's estimate of the noise."""

import math
from dataclasses import dataclass, replace
from typing import TypeVar

from weldon.paper.feasibility import MOST_SEARCHED, MOST_STORED, require
from weldon.paper.settings import Estimates
from weldon.paper.slepian_wolf.chunked_hashes import ChunkedHashes, chunk_length, parity_for
from weldon.paper.slepian_wolf.outer_code import ChunkParity
from weldon.paper.slepian_wolf.typicality import DistanceTest
from weldon.paper.words import ceil
from weldon_common.code.bounds import entropy
from weldon_common.errors import UsageError

S = TypeVar("S", bound=Estimates)


@dataclass(frozen=True)
class Truncation:
    q: int
    chunk: int
    eps_h: float
    eps_d: float
    parity: float

    @classmethod
    def of(cls, settings: Estimates) -> "Truncation":
        chunk = chunk_length(settings.q, settings.c_c, settings.n)
        return cls(settings.q, chunk, settings.eps_h, settings.eps_d, settings.parity)

    def chunks(self, length: int) -> int:
        return -(-length // self.chunk)

    def code(self, length: int, estimate: float) -> ChunkedHashes | None:
        """The code for this estimate, or None if Alice should send x itself.

        She does when the hashes would be no shorter, or Bob could not finish his search.
        """
        code = self._code(length, estimate)
        searchable = code.searched <= MOST_SEARCHED and self._stored(estimate) <= MOST_STORED
        return code if searchable and code.length < length else None

    def require_useful(self, length: int, noise: float) -> None:
        """Refuse constants with which Alice would just send x at the noise that is expected."""
        code = self._code(length, noise)
        code.require_searchable()
        require(self._stored(noise), MOST_STORED, "Bob would store {} words", "lower --c-c or ε_d")
        if code.length >= length:
            raise UsageError(
                f"at noise {noise:.4g} the hashes and parity take {code.length} symbols to "
                f"describe {length}: lower the noise, --eps-h or --parity"
            )

    def _code(self, length: int, estimate: float) -> ChunkedHashes:
        chunks = self.chunks(length)
        outer = ChunkParity(self.q, self.chunk, chunks, ceil(chunks * self.parity))
        kept = min(self.chunk, ceil(self.chunk * (entropy(self.q, estimate) + self.eps_h)))
        return ChunkedHashes(outer, kept, self._test(estimate))

    def _test(self, estimate: float) -> DistanceTest:
        return DistanceTest.around(self.q, self.chunk, estimate, self.eps_d)

    def _stored(self, estimate: float) -> int:
        return self._test(estimate).stored(self.chunk)


def plain_trials(count: int) -> str:
    """A sentence for the summary, if Alice sent x itself in `count` trials."""
    return f" In {count} her estimate made Alice send x itself, which cannot fail." if count else ""


def type_slack(q: int, chunk: int) -> float:
    """The appendix's ε_T."""
    return math.sqrt(6 * math.log(chunk, q) / chunk)


def written_for_random_noise(settings: S) -> S:
    """Protocol 2's choices: ε_d = ε_h / 2, and its K'."""
    chunk = chunk_length(settings.q, settings.c_c, settings.n)
    parity = parity_for(4 * settings.q ** (-chunk * settings.eps_h / 3))
    return replace(settings, eps_d=settings.eps_h / 2, parity=parity)


def written_for_an_adversary(settings: S) -> S:
    """Protocol 3's choices: ε_d = ε_T + ε_e + 2/ℓ, ε_h = 2ε_d, and its K'. Slacks stop at 1."""
    q, chunk = settings.q, chunk_length(settings.q, settings.c_c, settings.n)
    eps_d = min(1.0, type_slack(q, chunk) + settings.eps_e + 2 / chunk)
    parity = parity_for(4 * q ** (-math.sqrt(chunk) / 2) + 2 / chunk**3)
    return replace(settings, eps_d=eps_d, eps_h=min(1.0, 2 * eps_d), parity=parity)
