"""A syndrome stage with a thin margin, which Alice repairs if Bob says that he is stuck in it."""

import functools
import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Floats, Integers, Symbols
from weldon_common.code import expansion
from weldon_common.code.feedback import Feedback
from weldon_common.code.stages.payload import Payload
from weldon_common.code.stages.syndrome import SyndromeStage

#: A margin is counted in these parts of a deviation.
MARGIN_STEPS = 16
MOST_MARGIN = 8 * MARGIN_STEPS
_WARY_DEVIATIONS = 4.5
#: A keyed hash of the data, so that Bob counts a wrong word as being stuck.
CHECK_BITS = 20
#: The first repair makes up for so many deviations of noise, and each further one twice as many.
REPAIR_DEVIATIONS = 1.25
#: A repair of more than this share of the data sends all of it.
_MOST_REVEALED = 0.5


class Stuck(Exception):
    """The syndrome was too short for the noise, or is false."""


@dataclass(frozen=True)
class Revelation:
    """Symbols of a stage's data, at the places that a seed picks. All of them come in order."""

    seed: bytes
    symbols: Symbols


def revealed_places(seed: bytes, count: int, size: int) -> Integers:
    return np.arange(size) if count >= size else expansion.uniform(seed, "repair", count, size)


@dataclass(frozen=True, kw_only=True)
class RepairableStage(SyndromeStage):
    #: How far below the middle of its waterfall Alice wants her estimate, in `MARGIN_STEPS`.
    margin: int
    #: Past so many mismatches, the noise makes a repair very slow, so the margin widens.
    wary_above: int

    @functools.cached_property
    def waterfall(self) -> tuple[Floats, Floats]:
        """By level: the noise at which half the stages fail, and an estimate's deviation."""
        middle, own = self.code.waterfall(self.alphabet, self.size)
        noise = np.clip(middle, 1e-9, 1)
        weight, span = self.symbols_a_mismatch, self.blocks * self.channel.covered
        sampling = noise * weight / span * (1 - noise * span / (weight * self.probes))
        picking = noise * (1 - noise) / self.size * (1 - 1 / self.copies)
        return noise, np.sqrt(own**2 + np.maximum(0, sampling) + picking)

    def level_limits(self) -> tuple[Integers, Floats]:
        """By level: the most mismatches at which Alice uses it, and the noise that it covers."""
        middle, deviation = self.waterfall
        usual, wary = (
            (middle - margin * deviation) * self.blocks * self.channel.covered
            for margin in (self.margin / MARGIN_STEPS, _WARY_DEVIATIONS)
        )
        # It widens by degrees, since James would gain by a sudden step.
        ramp = (usual + self.wary_above * self.symbols_a_mismatch) / 2
        limits = np.minimum(usual, np.maximum(ramp, wary)) / self.symbols_a_mismatch
        return np.floor(limits).astype(np.int64), middle

    def repair_sizes(self, repairs: int) -> Integers:
        """By level, how many symbols Alice reveals after so many repairs of the same stage."""
        middle, deviation = self.waterfall
        share = REPAIR_DEVIATIONS * 2.0**repairs * deviation / middle
        sizes: Floats = np.ceil(np.where(share > _MOST_REVEALED, 1, share) * self.size)
        return sizes.astype(np.int64)

    def describe(
        self, payload: Payload, sent: Symbols, feedback: Sequence[Feedback], level: int
    ) -> None:
        super().describe(payload, sent, feedback, level)
        seed = feedback[-1].seed
        payload.push_bits(_check(self.pick(sent, seed), seed), CHECK_BITS)

    def undo(
        self,
        payload: Payload,
        received: Symbols,
        seeds: Sequence[bytes],
        revelations: Sequence[Revelation] = (),
    ) -> Symbols:
        check, seed = payload.pop_bits(CHECK_BITS), seeds[-1]
        level, syndrome = self.pop_syndrome(payload)
        noisy, certain = self.pick(received, seed), None
        if revelations:
            noisy, places = noisy.copy(), []
            for each in revelations:
                places.append(revealed_places(each.seed, len(each.symbols), self.size))
                noisy[places[-1]] = each.symbols[: self.size]
            certain = np.concatenate(places)
        whole = any(len(each.symbols) >= self.size for each in revelations)
        q = self.alphabet
        data = noisy if whole else self.code.recover(noisy, q, level, seed, syndrome, certain)
        if data is None or _check(data, seed) != check:
            raise Stuck
        payload.push_symbols(q, data)
        return self.spread(data)


def chance_of_repair(margin: int, repairs: int) -> float:
    """How often a stage is taken to be stuck after so many repairs: twice the Gaussian tail."""
    deviations = margin / MARGIN_STEPS + REPAIR_DEVIATIONS * (2**repairs - 1)
    return min(1.0, math.erfc(deviations / math.sqrt(2)))


def _check(data: Symbols, seed: bytes) -> int:
    digest = hashlib.sha256(seed)
    digest.update((np.packbits(data) if data.max() < 2 else data).tobytes())
    return int.from_bytes(digest.digest()) % (1 << CHECK_BITS)
