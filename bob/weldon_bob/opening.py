"""The receiver and the decoder that a plan calls for."""

import io

from weldon_bob.adaptive import AdaptiveDecoder
from weldon_bob.adaptive_receiver import AdaptiveReceiver
from weldon_bob.decoder import Decoder
from weldon_bob.fixed import FixedDecoder
from weldon_bob.fixed_receiver import FixedReceiver
from weldon_bob.receiver import Receiver
from weldon_bob.stream_receiver import StreamReceiver
from weldon_common.code.plan import AdaptivePlan, FixedPlan, Plan


def receiver_for(plan: Plan, *, stream: bool = False) -> type[Receiver]:
    if stream:
        return StreamReceiver
    return AdaptiveReceiver if isinstance(plan, AdaptivePlan) else FixedReceiver


def open_decoder(plan: Plan) -> Decoder:
    """For one message, in memory."""
    if isinstance(plan, AdaptivePlan):
        return AdaptiveDecoder(plan, io.BytesIO())
    assert isinstance(plan, FixedPlan)
    return FixedDecoder(plan)
