"""Each parser of what a stranger sends, as a function of bytes, with valid inputs to start from.

A target may reject its input with an expected error. Anything else that it raises is a fault.
"""

import contextlib
import functools
import hashlib
import io
import itertools
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fuzz import adaptive, resuming
from weldon.simulation.message import Run, send_message
from weldon.simulation.replay import Recording, replay
from weldon_bob.decoder import Candidate
from weldon_bob.feedback import answer
from weldon_bob.fixed import decode
from weldon_bob.fixed_receiver import FixedReceiver
from weldon_bob.names import safe_name
from weldon_common.arrays import Symbols
from weldon_common.code.plan import FixedPlan, Plan
from weldon_common.code.planner import Request, plan_frame
from weldon_common.code.stages.payload import DeadEnd, Payload
from weldon_common.errors import PeerError, UsageError
from weldon_common.files import envelope, open_envelope, short_envelope, stream_envelope
from weldon_common.files.transcript import Kind, Recorder, Role
from weldon_common.network import wire
from weldon_common.network.limits import Limits
from weldon_james.channel import JammedChannel
from weldon_james.loading import load_jammer

# Frames are short, so that a run takes milliseconds.
_REQUESTS = (
    Request(q=2, rho=0.05, feedback=None, n=1 << 15),
    Request(q=3, rho=0.15, feedback=None, n=1 << 15),
    Request(q=2, rho=0.05, feedback=0.2, n=1 << 17),
)
_LONGEST_FRAME = 1 << 17


@dataclass(frozen=True)
class Target:
    run: Callable[[bytes], None]
    seeds: Callable[[], list[bytes]]


@functools.cache
def _frame(choice: int) -> tuple[Plan, Run]:
    """A real frame under one of the plans."""
    plan = plan_frame(_REQUESTS[choice % len(_REQUESTS)])
    message = next(envelope.seal("seed", b"content", plan.message_bytes))
    channel = JammedChannel(plan, load_jammer("uniform")(), seed=0)
    return plan, send_message(plan, message, channel, draw_seed=np.random.default_rng(0).bytes)


def _symbols(data: bytes, q: int, count: int) -> Symbols:
    return (np.resize(np.frombuffer(data or b"\0", np.uint8), count).astype(int) % q).astype("u1")


def _decode(plan: Plan, received: Symbols, seeds: tuple[bytes, ...]) -> None:
    for candidate in decode(plan, received, seeds):
        assert len(candidate.message) == plan.message_bytes
        assert 0 <= candidate.distance <= plan.n
        assert sum(stage.blocks for stage in candidate.stages) == plan.blocks


def messages(data: bytes) -> None:
    """Any bytes, as each kind of wire message."""
    plan = _frame(1)[0]
    with contextlib.suppress(PeerError):
        fields = wire.Hello.load(data)
        wire.encode_accept(fields)
        hello = wire.Hello.parse(fields)
        assert wire.Hello.parse(wire.Hello.load(hello.encode())) == hello
    with contextlib.suppress(PeerError):
        symbols = wire.parse_block(data, plan, 0, 0)
        assert len(symbols) == plan.block
        assert symbols.max() < plan.q
    with contextlib.suppress(PeerError):
        assert len(wire.parse_feedback(wire.load(data), plan, 0, 0).samples) == plan.samples
    with contextlib.suppress(PeerError):
        assert wire.parse_count(wire.load(data), plan, 0) < plan.block
    with contextlib.suppress(PeerError):
        assert wire.Receipt.parse(wire.load(data)).reason.isprintable()


def _hellos() -> list[bytes]:
    return [wire.Hello("id", 1, _frame(choice)[0]).encode() for choice in range(len(_REQUESTS))]


def _messages() -> list[bytes]:
    plan, frame = _frame(1)
    block = frame.received[: plan.block]
    return [
        *_hellos(),
        wire.encode_block(plan, 0, 0, block),
        wire.encode_feedback(plan, 0, answer(plan, 0, block, b"")),
        wire.Receipt([bytes(32)], [1], [0], stages=[1]).encode(),
        wire.encode_refuse("no"),
        wire.encode_count(plan, 0, 0),
        wire.Hello("id", 1, plan, wire.Bare(True, 9600)).encode(),
    ]


def plans(data: bytes) -> None:
    """Whatever plan Bob accepts, he can answer blocks and decode a frame by it."""
    try:
        plan = wire.Hello.parse(wire.Hello.load(data)).plan
    except PeerError:
        return
    if plan.n <= _LONGEST_FRAME and not plan.adaptive:
        frames = (_frame(choice)[1].received for choice in range(len(_REQUESTS)))
        near = next((received for received in frames if len(received) == plan.n), np.zeros(1, "u1"))
        received, seed = _symbols(near.tobytes(), plan.q, plan.n), bytes(plan.seed_bytes)
        assert len(answer(plan, 0, received[: plan.block], seed).samples) == plan.samples
        _decode(plan, received, (seed,) * plan.blocks)


def headers(data: bytes) -> None:
    """Any payload, as a stage's header and the description of its noise."""
    plan, frame = _frame(data[0] % len(_REQUESTS) if data else 0)
    payload = Payload(int.from_bytes(data[1:], "little"))
    with contextlib.suppress(DeadEnd):
        shape = plan.headers.shape(plan.headers.pop_header(payload)[0])
        received = frame.received[: shape.blocks * plan.block]
        sent = shape.undo(payload, received, frame.seeds[: shape.blocks])
        assert len(sent) == len(received)
        assert sent.max() < plan.q


def frames(data: bytes) -> None:
    """A real frame, overwritten from the start of one of its stages, where a header is."""
    choice, stage = data[:2].ljust(2, b"\0")
    plan, frame = _frame(choice % len(_REQUESTS))
    start = frame.stages[stage % len(frame.stages)].start * plan.block
    received = frame.received.copy()
    count = min(len(data[2:]), plan.n - start)
    received[start : start + count] = _symbols(data[2:], plan.q, count)
    _decode(plan, received, frame.seeds)


def envelopes(data: bytes) -> None:
    """Any sealed file, in linked frames, as it is and with its checksum put right."""
    size, body = int.from_bytes(data[1:9]), envelope.sealed_size(0) - 64
    repaired = data[: body + size] + hashlib.sha256(data[: body + size]).digest() + bytes(32)
    for sealed in (data, repaired):
        pieces = [sealed[at : at + 100].ljust(100, b"\0") for at in range(0, len(sealed) + 1, 100)]
        plan = FixedPlan(2, 0.1, 2000, 100, 1, message_bytes=envelope.LINK_BYTES + 100)
        receiver, link = FixedReceiver(wire.Hello("id", len(pieces), plan), io.BytesIO()), bytes(32)
        for piece in pieces:
            receiver.add([Candidate(link + piece, 0, ())])
            link = envelope.link_to(link + piece)
        listed = receiver.file_list()
        assert listed.files or listed.reason
        assert str(listed.report(0)).replace("\n", "").isprintable()
        for file in listed.files:
            assert b"".join(file.content()) == sealed.ljust(body + size, b"\0")[body:][:size]
            name = safe_name(file.label.name)
            assert Path("out", name).resolve().parent == Path("out").resolve()


def _envelopes() -> list[bytes]:
    files = [("a.txt", b"content"), ("../..", b""), ("é" * 127, bytes(200))]
    return [next(envelope.seal(*file, 600))[envelope.LINK_BYTES :] for file in files]


def small_envelopes(data: bytes) -> None:
    """Any bytes in versions 2 and 3, as they are and with their tags put right."""
    tagged = data + hashlib.sha256(data).digest()[:16] + bytes(16)
    for sealed in (data, tagged):
        pieces, message = [sealed[:3], sealed[3:]], [short_envelope.fill(sealed, 300)]
        for module, parts in ((open_envelope, pieces), (short_envelope, message)):
            with contextlib.suppress(PeerError):
                size = module.inspect(parts).size
                assert b"".join(module.content_of(parts)) == sealed[:-32][len(sealed) - 32 - size :]
    opener, sealer = stream_envelope.Opener(b"key", "id"), stream_envelope.Sealer("", b"key", "id")
    assert opener.open(data, last=True) is None
    sealer._heading = b""  # So the data is its own heading, from someone who has the key.
    with contextlib.suppress(PeerError):
        assert opener.open(sealer.seal(data, last=True), last=True) == data[2 + data[1] :]


def _small_envelopes() -> list[bytes]:
    return [bytes([version, 5]) + b"a.txt" + b"content" for version in (2, 3)]


def transcripts(data: bytes) -> None:
    """Any bytes, as Bob's transcript."""
    with contextlib.suppress(UsageError, PeerError):
        replay(Recording("fuzz", io.BytesIO(data)), limits=Limits(frame=_LONGEST_FRAME))


def _transcripts() -> list[bytes]:
    plan, frame = _frame(0)
    with tempfile.TemporaryDirectory() as folder:
        with Recorder(Path(folder), "id", Role.BOB) as recorder:
            recorder.add(Kind.HELLO, wire.Hello("id", 1, plan).encode())
            for index, block in enumerate(frame.received.reshape(-1, plan.block)):
                feedback = answer(plan, index, block, frame.seeds[index])
                recorder.add(Kind.DELIVERED, wire.encode_block(plan, 0, index, block))
                recorder.add(Kind.FEEDBACK, wire.encode_feedback(plan, 0, feedback))
        return [path.read_bytes() for path in Path(folder).iterdir()]


def _choices() -> list[bytes]:
    pairs = itertools.product(range(len(_REQUESTS)), range(8))
    return [bytes(pair) + hashlib.sha256(bytes(pair)).digest() for pair in pairs]


TARGETS = {
    "messages": Target(messages, _messages),
    "plans": Target(plans, _hellos),
    "headers": Target(headers, _choices),
    "frames": Target(frames, _choices),
    "envelopes": Target(envelopes, _envelopes),
    "small-envelopes": Target(small_envelopes, _small_envelopes),
    "transcripts": Target(transcripts, _transcripts),
    "verdicts": Target(adaptive.verdicts, adaptive.verdict_seeds),
    "segments": Target(adaptive.segments, adaptive.segment_seeds),
    "adaptive-plans": Target(adaptive.adaptive_plans, adaptive.hellos),
    "journals": Target(resuming.journals, resuming.journal_seeds),
    "journal-contents": Target(resuming.contents, resuming.journal_seeds),
    "claims": Target(resuming.claims, resuming.claim_seeds),
}
