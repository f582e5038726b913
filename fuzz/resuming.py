"""The targets for resuming: both journals, and the messages on /resume."""

import contextlib
import functools
import io

from weldon_alice.envelopes import envelope_for, make_hello
from weldon_alice.journals import Heading, heading_after
from weldon_alice.rewinding import Rewinder
from weldon_alice.source import Source
from weldon_bob.adaptive_receiver import AdaptiveReceiver
from weldon_bob.retracing import retrace
from weldon_common.code.planner import Request
from weldon_common.errors import PeerError, UsageError
from weldon_common.files.journal import Journal
from weldon_common.files.transcript import Kind, Role, Transcript
from weldon_common.network import wire
from weldon_common.network.resuming import Claim, Position, transfer_for

_CONTENT, _TICKET = bytes(range(256)) * 12, bytes(32)


@functools.cache
def _hello() -> wire.Hello:
    hello = make_hello(Request(feedback=0.1, adaptive=True), len(_CONTENT), transfer_for(_TICKET))
    return wire.Hello(hello.transfer, hello.frames, hello.plan, resume=wire.Resume(0, b"call"))


def _rewinder() -> Rewinder:
    return Rewinder(
        _hello(), lambda: envelope_for(_hello(), Source.from_bytes("a", _CONTENT), None)
    )


@functools.cache
def _written() -> dict[Role, bytes]:
    """Both journals of a whole transfer."""
    files = {role: io.BytesIO() for role in (Role.ALICE, Role.BOB)}
    hers, his = (Journal(file, role) for role, file in files.items())
    hers.begin(Heading.of(_TICKET, b"", None, _hello()).encode())
    his.begin(b"", (Kind.HELLO, _hello().encode()))
    plan, receiver, rewinder = _hello().plan, AdaptiveReceiver(_hello(), io.BytesIO()), _rewinder()
    while not (sender := rewinder.after(hers.answers())).done:
        block = sender.unanswered[0] if sender.unanswered else None
        if block is None:
            sender.advance([], 1)
            continue
        feedback, work = receiver.answer(block.symbols, bytes)
        his.add(Kind.DELIVERED, wire.encode_block(plan, block.frame, block.index, block.symbols))
        verdict = getattr(work(), "data", b"") if work else None
        for journal in (hers, his):
            journal.add(Kind.FEEDBACK, wire.encode_feedback(plan, block.frame, feedback))
            if verdict is not None:
                journal.add(Kind.VERDICT, wire.encode_verdict(block.frame, block.index, verdict))
    return {role: file.getvalue() for role, file in files.items()}


def journal_seeds() -> list[bytes]:
    return list(_written().values())


def journals(data: bytes) -> None:
    """Any bytes, as either journal. What is kept of one that was written is a prefix of it."""
    for role, written in _written().items():
        with contextlib.suppress(UsageError):
            journal = Journal(file := io.BytesIO(data), role)
            assert written.startswith(file.getvalue())
            journal.add(Kind.FEEDBACK, b"more") if journal.size else journal.begin(b"")
            assert not Journal(file, role).lost


def contents(data: bytes) -> None:
    """Any messages, as if their checks were sound. Each end goes on, or says why it cannot."""
    records = []
    with contextlib.suppress(PeerError, ValueError):
        transcript = Transcript(io.BytesIO(data))
        while True:
            letter, message = transcript.read()
            records += [(Kind(letter), message)] * (letter != Kind.CHECK.value)
    heading_after(records[0][1][1:] if records else None, b"", None, _hello())
    with contextlib.suppress(PeerError):
        retrace(AdaptiveReceiver(_hello(), io.BytesIO()), records, bytes)
    with contextlib.suppress(PeerError):
        _rewinder().after(each for kind, each in records if kind in (Kind.FEEDBACK, Kind.VERDICT))


def claims(data: bytes) -> None:
    """Any bytes, as the first message each way on /resume."""
    with contextlib.suppress(PeerError):
        Position.parse(data)
    with contextlib.suppress(PeerError):
        claim = Claim.parse(data)
        wire.Hello.parse(claim.hello)
        assert wire.Hello.parse(claim.hello_from(7)).first == 7


def claim_seeds() -> list[bytes]:
    claim = Claim(_TICKET, 3, wire.load(_hello().encode()))
    return [claim.encode(), Position(3, bytes(32), ended=False).encode()]
