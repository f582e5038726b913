"""Taking Bob through recorded blocks again, for a replay or to resume. It does no I/O.

A recorded seed is only ever given back with the very block that it was drawn for.
"""

from collections.abc import Iterable

from weldon_bob.decoder import DrawSeed
from weldon_bob.receiver import Receiver
from weldon_common.arrays import Symbols
from weldon_common.code.channel import SEED_BYTES
from weldon_common.errors import PeerError
from weldon_common.files.journal import Record
from weldon_common.files.transcript import Kind
from weldon_common.network import wire
from weldon_common.network.events import FrameDecoded, VerdictGiven


def retrace_block(
    receiver: Receiver, symbols: Symbols, seed: bytes, second: bytes
) -> FrameDecoded | VerdictGiven | None:
    """Give him a block and its seed, and do the work that is due.

    If he draws a second seed, it is the start of `second`. A verdict that depends on one starts so.
    """
    seeds = [second, seed]
    _, work = receiver.answer(symbols, lambda size: seeds.pop()[:size])
    return work() if work else None


def retrace(receiver: Receiver, records: Iterable[Record], draw_seed: DrawSeed) -> bytes | None:
    """Take him through a journal. If it ends where a verdict is due, returns that message.

    Raises PeerError if a recorded verdict is not the one that he comes to now.
    """
    plan, taken = receiver.plan, 0
    #: A block that waits for its seed, and one that waits for its verdict.
    block: bytes | None = None
    unjudged: tuple[Symbols, bytes] | None = None
    for kind, message in records:
        if kind is Kind.DELIVERED and not (block or unjudged):
            block = message
        elif kind is Kind.FEEDBACK and block:
            frame, index = divmod(taken, plan.blocks)
            symbols, block, taken = wire.parse_block(block, plan, frame, index), None, taken + 1
            seed = wire.parse_feedback(wire.load(message, "feedback"), plan, frame, index).seed
            if plan.verdict_due(taken):
                unjudged = symbols, seed
            else:
                retrace_block(receiver, symbols, seed, b"")
        elif kind is Kind.VERDICT and unjudged:
            verdict = wire.parse_verdict(wire.load(message, "verdict"), frame, index)
            if _judge(receiver, *unjudged, verdict).data != verdict:
                raise PeerError(receiver.reason_to_stop or "a verdict does not follow from it")
            unjudged = None
        elif kind not in (Kind.JOURNAL, Kind.HELLO):
            raise PeerError("its messages are out of order")
    if unjudged is None:
        return None
    given = _judge(receiver, *unjudged, draw_seed(SEED_BYTES))
    return wire.encode_verdict(given.frame, given.index, given.data)


def _judge(receiver: Receiver, symbols: Symbols, seed: bytes, second: bytes) -> VerdictGiven:
    given = retrace_block(receiver, symbols, seed, second)
    assert isinstance(given, VerdictGiven)
    return given
