"""Choosing an adaptive plan's try: its inner code, its payload and how long it may go on.

Only `most_saved` bears on the guarantee. The rest goes by estimates of lengths under even noise.
"""

import dataclasses
import functools
import math
from collections.abc import Iterator, Mapping

from weldon_common.code.adaptive.gear import Gear, least
from weldon_common.code.adaptive.rateless import MOST_SLOTS, Rateless, weight_of_noise
from weldon_common.code.bounds import capacity
from weldon_common.code.channel import Channel
from weldon_common.code.primitives.field import largest_field
from weldon_common.code.primitives.linear import MOST_BITS, LinearCode, linear_codes

#: Under even noise, stages take about this share of the length that their discount allows.
_USUAL_SHARE = 0.65
#: Nearer the price than this share of it, a noise is taken to cost no more.
_LEAST_ROOM = 0.15
#: A stage leaves about this share of the payload more than the noise's entropy.
_USUAL_EXCESS = 0.08
#: The length on a clean channel counts for so much, beside that at the noise of the plan.
_WEIGHT_OF_CLEAN = 0.2
#: A try must save at least this share of a segment's length.
_WORTH_A_TRY = 0.002
#: It may go on for so many times its usual length: at the plan's noise, or at a worse one.
_PATIENCE, _PATIENCE_IF_WORSE = 2.4, 1.3
#: The votes of plain noise must weigh no more than this share of those of a word at the radius.
#: Otherwise Bob would have to decode in every slot.
_QUIET = 0.85
#: To hold a try, James must have to make so many times the noise that the plan is made for.
_HOLDING = 1.5
#: The usual length has room for so many deviations of luck.
_DEVIATIONS = 1.5
#: So many inner codes are looked at for each outer field, and payloads in this ratio.
_CODES_A_FIELD, _RATIO = 3, 1.1
#: A stream's try usually needs no more slots than this, so that it hardly ever needs a third.
_STREAM_SLOTS = 1.7
#: Its check and its gap take no more.
_OVERHEAD_BITS = 40


def choose(
    channel: Channel, gear: Gear, bits: float, weights: Mapping[float, float], *, stream: bool
) -> Rateless | None:
    """The try that shortens segments of so many bits most, if one does. `gear` is without it.

    `weights` says how much each noise counts. For a stream, whose pieces may be of any length, it
    is the longest try that takes two slots at the channel's own noise.
    """
    if channel.full_feedback:  # The tail then runs at the full rate.
        return None
    length, price = gear.window * channel.block, gear.price / channel.block

    def by_stages(bits: float, noise: float) -> float:
        room = max(price - noise, _LEAST_ROOM * price)
        return _USUAL_SHARE * least(gear.discount, bits) / room

    def gain_at(rateless: Rateless, noise: float) -> float:
        slots = _usual_spans(rateless.code.inner, rateless.k, noise) / rateless.spans
        if stream:
            return rateless.bits * (slots <= _STREAM_SLOTS and noise == channel.rho)
        if slots > rateless.slots:
            return 0
        if rateless.bits >= bits:
            clean = math.ceil(rateless.k / rateless.spans)
            slots = (1 - _WEIGHT_OF_CLEAN) * (slots + 0.5) + _WEIGHT_OF_CLEAN * clean
            return by_stages(bits, noise) - slots * length
        # Stages shrink the payload in steps, so on average it fills only a share of the try.
        left = min(0.99, 1 - capacity(channel.q, noise) + _USUAL_EXCESS)
        load = (left - 1) / math.log(left)
        return by_stages(load * rateless.bits, noise) - (slots + 1) * length

    def gain(rateless: Rateless) -> float:
        return sum(weight * gain_at(rateless, noise) for noise, weight in weights.items())

    tries = [each for noise in weights for each in _tries(channel, gear.window, bits, noise)]
    tries.sort(key=gain, reverse=True)
    best = next((each for each in tries if each.affordable), None)
    if best is None or gain(best) <= _WORTH_A_TRY * by_stages(bits, channel.rho) * (not stream):
        return None
    # Before each slot she has proof that James passed the radius of the slots before it.
    slots = range(1, best.slots + 1)
    saved = max(gear.price * gear.window * each - best.radius(each - 1) - 1 for each in slots)
    return dataclasses.replace(best, most_saved=max(0, saved) + 1, most_noise=_most_noise(best))


def _tries(channel: Channel, slot: int, bits: float, noise: float) -> Iterator[Rateless]:
    length, hinted = slot * channel.block, noise == channel.rho
    patience, holding = (_PATIENCE, _HOLDING * noise) if hinted else (_PATIENCE_IF_WORSE, noise / 2)
    codes = [
        inner
        for inner in linear_codes(largest_field(channel.q)).values()
        if inner.length <= length and inner.distance >= 2 * holding * inner.length
    ]
    codes.sort(key=lambda inner: _yield(inner, noise) / inner.length)
    fields = ([inner for inner in codes if inner.bits == bits] for bits in range(MOST_BITS + 1))
    for inner in (inner for field in fields for inner in field[-_CODES_A_FIELD:]):
        k = min(math.ceil((bits + _OVERHEAD_BITS) / inner.bits), 1 << inner.bits)
        while k * inner.bits > 4 * _OVERHEAD_BITS:
            usual, spans = _usual_spans(inner, k, noise), length // inner.length
            most = usual * patience
            if usual <= 1 << inner.bits and (slots := int(most / spans) + 2) <= MOST_SLOTS:
                quiet = min(_QUIET * inner.distance * k / weight_of_noise(inner), 4 * most)
                if (spans := min(spans, int(quiet / slots))) * slots >= max(usual, most / 1.2):
                    sizes = inner.length, inner.dimension, k, spans, slots
                    yield Rateless(channel.q, channel.block, slot, *sizes)
            k = int(k / _RATIO)


@functools.lru_cache(maxsize=256)
def _yield(inner: LinearCode, noise: float) -> float:
    """About the values that a span brings: each wrong vote undoes a right one."""
    size, most = inner.length, inner.half
    chances = [math.comb(size, e) * noise**e * (1 - noise) ** (size - e) for e in range(size + 1)]
    near = sum(math.comb(size, errors) * (inner.order - 1) ** errors for errors in range(most + 1))
    misled = min(1, 1.5 * (near << inner.bits) / inner.order**size)
    return float(sum(chances[: most + 1]) - misled * sum(chances[inner.distance - most :]))


def _usual_spans(inner: LinearCode, k: int, noise: float, deviations: float = _DEVIATIONS) -> float:
    each, points = min(_yield(inner, noise), 1 - 1e-9), 1 << inner.bits
    values = k + deviations * math.sqrt(k * (1 - each) * 1.3)
    if each <= 0 or values >= points:
        return math.inf
    # Once the points have run out they come round again, and only those still missing are of use.
    rounds = math.log1p(-values / points) / math.log1p(-each)
    return points * rounds if rounds > 1 else values / each


def _most_noise(rateless: Rateless) -> float:
    """The even noise under which the whole try just brings its k values."""
    low, high, spans = 0.0, 1 - 1 / rateless.q, rateless.slots * rateless.spans
    for _ in range(16):
        noise = (low + high) / 2
        enough = _usual_spans(rateless.code.inner, rateless.k, noise, 0) <= spans
        low, high = (noise, high) if enough else (low, noise)
    return low
