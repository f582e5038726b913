"""The gap between a plan's rate and capacity, by cause."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from weldon_common.code.bounds import capacity, entropies
from weldon_common.code.plan import Plan
from weldon_common.code.planner import candidates, search
from weldon_common.code.planner.design import Appraisal, Design
from weldon_common.code.planner.game import PricedShape
from weldon_common.code.planner.luck import Luck
from weldon_common.code.planner.request import Request
from weldon_common.code.stages.catalogue import Entry, header_bits
from weldon_common.code.stages.syndrome import SyndromeStage
from weldon_common.code.strategy.replies import Replies, syndrome_replies

#: Even an exact count leaves the decoder's own waterfall, whose slope is so many times √size.
_WATERFALL_SLOPE = 8
_IDEAL_REPLIES = 256


def losses(request: Request, plan: Plan, design: Design | None) -> dict[str, float]:
    """The rate gained by waiving each cost in turn. The parts add up to the whole gap.

    The tail is what is left: whole blocks, repetition, ranked stages and the planner's rounding.
    """
    ceiling, scale = capacity(plan.q, plan.rho), plan.n * math.log2(plan.q)
    gains = dict.fromkeys(["estimation", "syndrome_code", "headers", "tail", "termination"], 0.0)
    if design is None:
        return gains | {"termination": ceiling - plan.rate}
    appraisal = Appraisal.of(request, plan.n, design, rough=True)
    assert appraisal is not None, "the plan was made from this design"
    price = search.best_price(
        plan.q, plan.rho, appraisal.score, plan.price / plan.block, search.ROUGH
    )
    before = appraisal.score(price)
    for cause, waived in _waivers(appraisal) if before > -math.inf else ():
        price = search.best_price(plan.q, plan.rho, waived.score, price, search.ROUGH)
        # A rough appraisal loses about the same with the waiver as without.
        rate = min(ceiling, plan.rate + (waived.score(price) - before) / scale)
        gains[cause] = max(0.0, rate - plan.rate - sum(gains.values()))
    return gains | {"tail": ceiling - plan.rate - sum(gains.values())}


def _waivers(appraisal: Appraisal) -> Iterator[tuple[str, Appraisal]]:
    """Each keeps those before it."""
    stages = appraisal.stages
    if not stages.channel.full_feedback:
        for cause, ideal in (("estimation", False), ("syndrome_code", True)):
            counted = [_counted(each, ideal) for each in stages.syndromes]
            stages = replace(stages, luck=Luck(stages.channel.rho), priced_syndromes=counted)
            yield cause, replace(appraisal, stages=stages)
    appraisal = replace(appraisal, stages=replace(stages, header_period=math.inf))
    yield "headers", appraisal
    yield "termination", replace(appraisal, free_ending=True)


def _counted(entry: Entry, ideal: bool) -> PricedShape:
    """A syndrome stage if Alice knew the noise, and if `ideal`, could send just its entropy."""
    shape, header = entry.shape, header_bits(entry.frequency)
    assert isinstance(shape, SyndromeStage)
    q, luck = shape.channel.q, Luck(shape.channel.rho)
    per_noise = shape.blocks * shape.channel.covered / shape.symbols_a_mismatch
    if ideal:
        noise = np.linspace(0, 1, _IDEAL_REPLIES) ** 2 * (1 - 1 / q)
        bits = shape.bits * entropies(q, noise) + header
        replies = Replies(np.floor(noise * per_noise).astype(np.int64), bits, header)
    else:
        slope = _WATERFALL_SLOPE * math.sqrt(shape.size)
        noise = np.maximum(0, shape.code.tolerance(q, shape.size, slope))
        limits = np.floor(noise * per_noise).astype(np.int64)
        replies = syndrome_replies(shape, limits, noise, header, header)
    return candidates.priced(shape, *candidates.hull_of(replies, shape.bits), luck)
