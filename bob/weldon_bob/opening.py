"""The session and the receiver that a hello calls for."""

import math
import os
from typing import IO

from weldon_bob.adaptive_receiver import AdaptiveReceiver
from weldon_bob.adaptive_session import AdaptiveBobSession
from weldon_bob.receiver import Receiver
from weldon_bob.session import AnsweringSession, BobSession
from weldon_common.network import wire
from weldon_common.network.limits import Limits


def open_session(
    hello: wire.Hello,
    fields: wire.Fields,
    spool: IO[bytes],
    key: bytes | None = None,
    limits: Limits | None = None,
) -> tuple[AnsweringSession, Receiver | AdaptiveReceiver]:
    """Bob's seeds come from the operating system."""
    idle = limits.idle if limits else math.inf
    if hello.plan.adaptive:
        adaptive = AdaptiveReceiver(hello, spool, key, limits)
        return AdaptiveBobSession(hello, fields, adaptive, os.urandom, idle), adaptive
    receiver = Receiver(hello, spool, key)
    return BobSession(hello, fields, receiver, os.urandom, idle), receiver
