"""A syndrome stage with a thin margin, which Alice repairs if Bob says that he is stuck in it."""

import functools
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Floats, Integers, Symbols
from weldon_common.code import expansion
from weldon_common.code.adaptive.gear import HEADING_BITS, Lines
from weldon_common.code.feedback import Feedback
from weldon_common.code.stages.payload import Payload
from weldon_common.code.stages.syndrome import SyndromeStage

#: A margin is counted in these parts of a deviation.
MARGIN_STEPS = 16
MOST_MARGIN = 8 * MARGIN_STEPS
WARY_DEVIATIONS = 4.5
#: Of a keyed hash of the data, by which Bob counts a wrong word as being stuck.
CHECK_BITS = 64
#: The first repair makes up for so many deviations of noise, and each further one twice as many.
REPAIR_DEVIATIONS = 1.25
#: A repair of more than this share of the data sends all of it.
_MOST_REVEALED = 0.5
#: The repairs of one stage that are reckoned with. A bound needs a margin, and then all the later
#: ones together have a chance far below the floats' rounding.
_REPAIRS = 6
#: The exponents of the martingales that bound the chance of a repair. Any would be valid.
_STEEPNESS = 4 * 0.5 ** np.arange(16)[:, None]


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
    check_bits: int = CHECK_BITS

    @functools.cached_property
    def waterfall(self) -> tuple[Floats, Floats]:
        """By level: the noise at which half the stages fail, and an estimate's deviation."""
        noise, variance = self._decoding
        weight, span = self.symbols_a_mismatch, self.blocks * self.channel.covered
        sampling = noise * weight / span * (1 - noise * span / (weight * self.probes))
        return noise, np.sqrt(variance[0] + np.maximum(0, sampling) + variance[1])

    @functools.cached_property
    def _decoding(self) -> tuple[Floats, Floats]:
        """By level: that noise, and the variances from the decoder and from the picked copies."""
        middle, own = self.code.waterfall(self.alphabet, self.size)
        noise = np.clip(middle, 1e-9, 1)
        return noise, np.array([own**2, noise * (1 - noise) / self.size * (1 - 1 / self.copies)])

    def level_limits(self) -> tuple[Integers, Floats]:
        """By level: the most mismatches at which Alice uses it, and the noise that it covers."""
        middle, deviation = self.waterfall
        usual, wary = (
            (middle - margin * deviation) * self.blocks * self.channel.covered
            for margin in (self.margin / MARGIN_STEPS, WARY_DEVIATIONS)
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

    def cost_of_repairs(self, lines: Lines) -> float:
        """A bound on the mean sum, over its repairs, of the least of these lines at their lengths.

        It holds however James steers by the probes. docs/proofs.md derives it, under "Repairs".
        """
        bands, chances, bits = _risks(self)
        slopes, intercepts = np.array(lines, np.float64).T[:, :, None, None]
        worst = np.zeros(len(_STEEPNESS))
        np.maximum.at(
            worst, bands, (chances * (intercepts + slopes * bits).min(axis=0)).sum(axis=0)
        )
        return float(worst.sum())

    def describe(
        self, payload: Payload, sent: Symbols, feedback: Sequence[Feedback], level: int
    ) -> None:
        super().describe(payload, sent, feedback, level)
        seed = feedback[-1].seed
        payload.push_bits(self._check(self.pick(sent, seed), seed), self.check_bits)

    def undo(
        self,
        payload: Payload,
        received: Symbols,
        seeds: Sequence[bytes],
        revelations: Sequence[Revelation] = (),
    ) -> Symbols:
        check, seed = payload.pop_bits(self.check_bits), seeds[-1]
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
        if data is None or self._check(data, seed) != check:
            raise Stuck
        payload.push_symbols(q, data)
        return self.spread(data)

    def _check(self, data: Symbols, seed: bytes) -> int:
        digest = hashlib.sha256(seed)
        digest.update((np.packbits(data) if data.max() < 2 else data).tobytes())
        return int.from_bytes(digest.digest()) % (1 << self.check_bits)


@functools.lru_cache(maxsize=1024)
def _risks(shape: RepairableStage) -> tuple[Integers, Floats, Integers]:
    """For each level in use, its martingale. Then, by repair and level, a chance and a length."""
    limits, middle = shape.level_limits()
    used = np.flatnonzero((limits >= 0) & (shape.level_bits < shape.bits))
    # The data may stop a few symbols short of the strata's end, and James can crowd into it.
    share = shape.size * shape.copies / (shape.blocks * shape.channel.covered)
    shrink = -np.expm1(-_STEEPNESS) * shape.detection
    left = 1 - shrink * share * middle[used]
    slopes = shape.probes * shrink * share / left
    exponents = _STEEPNESS * limits[used] + shape.probes * np.log(left)
    exponents += slopes**2 * shape._decoding[1].sum(axis=0)[used] / 2
    bands, levels = exponents.argmin(axis=0), np.arange(len(used))
    sizes = np.array([shape.repair_sizes(repairs)[used] for repairs in range(_REPAIRS)])
    repaired = (
        REPAIR_DEVIATIONS * (2 ** np.arange(_REPAIRS)[:, None] - 1) * shape.waterfall[1][used]
    )
    chances = np.exp(exponents[bands, levels] - slopes[bands, levels] * repaired)
    chances[1:] *= sizes[:-1] < shape.size
    return bands, chances, sizes * (shape.alphabet - 1).bit_length() + HEADING_BITS
