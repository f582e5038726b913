"""Wire version 1: each message, as an object and as a MessagePack map.

Every parser takes what a hostile peer sent, and either returns a valid message or raises PeerError.
"""

import itertools
import math
import re
import secrets
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import msgpack

from weldon_common.arrays import Symbols
from weldon_common.code.channel import count_bytes
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import Plan
from weldon_common.errors import Interrupted, PeerError, Refused, UsageError
from weldon_common.network.limits import Limits
from weldon_common.network.packing import pack_symbols, packed_size, symbol_bits, unpack_symbols
from weldon_common.text import printable, quoted

VERSION = 1
#: A transfer id goes into paths, URLs and logs as it is.
TRANSFER_ID = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_-]{0,63}")
#: Room for everything in a message but its symbols.
HEADING_BYTES = 256
MAX_HELLO_BYTES = 1 << 18
#: How Alice ends an adaptive transfer that is on a bare link, or can resume.
STOP: bytes = msgpack.packb({"type": "stop"})
#: A subscriber who ends his path with this gets a `busy` so often, while Bob makes his receipt.
ASK_FOR_BUSY, BUSY_SECONDS = "?busy", 0.5

# A few bytes of MessagePack can ask for far more memory, so containers are counted.
_MAX_CONTAINERS = 4096
_MAX_FIELDS = 256
# Bob echoes a hello, and MessagePack reads deeper than it writes. A plan is four deep.
_MAX_DEPTH = 64
_MAX_REASON = 1000
#: Alice never pauses for this many seconds, so Bob need not mention a longer timeout.
_SHORT_IDLE = 30
_KINDS = {int: "an integer", str: "a string", bytes: "binary", dict: "a map", list: "an array"}

T = TypeVar("T")
Fields = dict[str, Any]


def new_transfer_id() -> str:
    return secrets.token_hex(8)


def load(data: bytes | str, *types: str) -> Fields:
    """The map in a message, which must be of one of these types if any are given."""
    if isinstance(data, str):
        raise PeerError("a message came as text, and all must be binary")
    containers = itertools.count(1)

    def count(container: T) -> T:
        if next(containers) > _MAX_CONTAINERS:
            raise ValueError("too many containers")
        return container

    try:
        fields = msgpack.unpackb(
            data,
            object_hook=count,
            list_hook=count,
            max_array_len=_MAX_CONTAINERS,
            max_map_len=_MAX_FIELDS,
            max_ext_len=0,
        )
    except (ValueError, TypeError, msgpack.UnpackException):
        raise PeerError("a message is not valid MessagePack") from None
    if not isinstance(fields, dict) or not isinstance(fields.get("type"), str):
        raise PeerError("a message is not a map with a type")
    if next(containers) > _MAX_DEPTH and _too_deep(fields):
        raise PeerError(f"a message has maps or arrays more than {_MAX_DEPTH} deep")
    if types and fields["type"] not in types:
        raise PeerError(f"a message of type {quoted(fields['type'])} came when {types[0]} was due")
    return fields


def _too_deep(fields: Fields) -> bool:
    level: list[Any] = [fields]
    for _ in range(_MAX_DEPTH):
        members = (one for each in level for one in (each.values() if type(each) is dict else each))
        level = [member for member in members if type(member) in (dict, list)]
    return bool(level)


def dump(fields: Fields) -> bytes:
    data: bytes = msgpack.packb(fields)
    return data


def _dump(**fields: object) -> bytes:
    return dump(fields)


def get(fields: Fields, name: str, kind: type[T]) -> T:
    value = fields.get(name)
    if not isinstance(value, kind) or isinstance(value, bool):
        found = quoted(value) if name in fields else "missing"
        raise PeerError(f"{name} in {fields['type']} must be {_KINDS[kind]}, and is {found}")
    return value


def get_count(fields: Fields, name: str) -> int:
    if (count := get(fields, name, int)) < 0:
        raise PeerError(f"{name} in {fields['type']} must not be negative, and is {count}")
    return count


def _check_turn(fields: Fields, frame: int, index: int) -> None:
    came = get(fields, "frame", int), get(fields, "index", int)
    if came != (frame, index):
        raise PeerError(
            f"{fields['type']} {came[1]} of frame {came[0]} came "
            f"when {fields['type']} {index} of frame {frame} was due"
        )


@dataclass(frozen=True)
class Bare:
    """What a hello says of a bare link."""

    #: Whether the feedback's ceiling has room for Bob's counts of bytes.
    counts: bool
    baud: int | None = None

    @staticmethod
    def check(q: int) -> None:
        if q not in (2, 4, 16, 256):
            raise UsageError(
                f"a bare link needs a q of 2, 4, 16 or 256, so that any byte is symbols, not {q}"
            )

    @classmethod
    def parse(cls, fields: Fields, plan: Plan) -> "Bare":
        counts, baud = fields.get("counts"), fields.get("baud")
        if type(counts) is not bool or not (baud is None or (type(baud) is int and baud > 0)):
            raise PeerError("link in hello must say whether Bob counts, and may give a baud rate")
        if 1 << symbol_bits(plan.q) != plan.q or plan.block * symbol_bits(plan.q) % 8:
            raise PeerError("on a bare link, blocks must be whole bytes, and any byte symbols")
        return cls(counts, baud)


@dataclass(frozen=True)
class Resume:
    """What a hello says of a transfer that can resume."""

    #: How many blocks Bob has answered, and so the first that this connection carries.
    block: int
    #: Random, so that only whoever carries this hello can pass it to Bob.
    call: bytes

    @classmethod
    def parse(cls, fields: Fields, plan: Plan) -> "Resume":
        if not plan.adaptive:
            raise PeerError("only an adaptive transfer can resume")
        fields = fields | {"type": "resume"}
        return cls(get_count(fields, "block"), get(fields, "call", bytes))


@dataclass(frozen=True)
class Hello:
    """Alice's opening: all that Bob is told outside the symbols."""

    transfer: str
    frames: int
    plan: Plan
    bare: Bare | None = None
    #: For a stream, what shows that Alice has Bob's key. It depends on the key and the id alone.
    stream: bytes = b""
    resume: Resume | None = None

    @property
    def first(self) -> int:
        """How many blocks came before this connection."""
        return self.resume.block if self.resume else 0

    def resumed_at(self, block: int) -> "Hello":
        assert self.resume is not None
        return replace(self, resume=replace(self.resume, block=block))

    @property
    def count_rate(self) -> float:
        """The most that Bob's counts add to the plan's feedback rate."""
        q, block = self.plan.q, self.plan.block
        return (
            count_bytes(q, block) / packed_size(q, block) if self.bare and self.bare.counts else 0
        )

    def encode(self) -> bytes:
        own = {"transfer": self.transfer, "frames": self.frames, "plan": self.plan.to_wire()}
        link = {"link": vars(self.bare)} if self.bare else {}
        stream = {"stream": self.stream} if self.stream else {}
        resume = {"resume": vars(self.resume)} if self.resume else {}
        return _dump(type="hello", version=VERSION, **own, **link, **stream, **resume)

    @staticmethod
    def load(data: bytes | str) -> Fields:
        """A hello of which only the id has been checked, so that a refusal has somewhere to go."""
        if len(data) > MAX_HELLO_BYTES:
            raise PeerError(f"hello may have {MAX_HELLO_BYTES:,} bytes, not {len(data):,}")
        fields = load(data, "hello")
        if not TRANSFER_ID.fullmatch(get(fields, "transfer", str)):
            raise PeerError("a transfer id has 1 to 64 letters, digits, '_' or '-'")
        return fields

    @classmethod
    def parse(cls, fields: Fields) -> "Hello":
        if (version := get(fields, "version", int)) != VERSION:
            raise PeerError(f"hello asks for wire version {version}, and only {VERSION} is known")
        if (frames := get(fields, "frames", int)) < 1:
            raise PeerError(f"a transfer has at least one frame, not {frames}")
        plan = Plan.from_wire(get(fields, "plan", dict))
        bare = Bare.parse(get(fields, "link", dict), plan) if "link" in fields else None
        stream = get(fields, "stream", bytes) if "stream" in fields else b""
        if stream and not plan.adaptive:
            raise PeerError("a stream must have an adaptive plan")
        resume = Resume.parse(get(fields, "resume", dict), plan) if "resume" in fields else None
        if stream and resume:
            raise PeerError("a stream cannot resume")
        return cls(fields["transfer"], frames, plan, bare, stream, resume)

    def check(self, limits: Limits, who: str) -> None:
        """Raise PeerError if the frames or blocks are longer than this service allows."""
        if self.plan.n > limits.frame:
            raise PeerError(
                f"a frame of {self.plan.n:,} symbols is over {who}'s limit of {limits.frame:,} "
                "(--max-frame); a smaller --n would do"
            )
        if (size := packed_size(self.plan.q, self.plan.block) + HEADING_BYTES) > limits.message:
            raise PeerError(
                f"a block of {size:,} bytes is over {who}'s limit of {limits.message:,} "
                "(--max-message); a smaller --kappa would do"
            )


def encode_block(plan: Plan, frame: int, index: int, symbols: Symbols) -> bytes:
    return encode_packed_block(frame, index, pack_symbols(symbols, plan.q))


def encode_packed_block(frame: int, index: int, packed: bytes) -> bytes:
    return _dump(type="block", frame=frame, index=index, symbols=packed)


def parse_block(data: bytes | str, plan: Plan, frame: int, index: int) -> Symbols:
    """The symbols of the block that is due."""
    if len(data) > plan.block + HEADING_BYTES:
        raise PeerError(f"a message of {len(data):,} bytes is too long for {plan.block} symbols")
    fields = load(data, "block")
    _check_turn(fields, frame, index)
    packed = get(fields, "symbols", bytes)
    if len(fields) != 4:
        raise PeerError("a block holds frame, index and symbols, and never anything else")
    return unpack_symbols(packed, plan.q, plan.block)


def encode_feedback(plan: Plan, frame: int, feedback: Feedback) -> bytes:
    samples = pack_symbols(feedback.samples, plan.q)
    fields = {"frame": frame, "index": feedback.index, "seed": feedback.seed, "samples": samples}
    return _dump(
        type="feedback", **fields, **({"sketch": feedback.sketch} if feedback.sketch else {})
    )


def parse_feedback(fields: Fields, plan: Plan, frame: int, index: int) -> Feedback:
    """The answer that is due."""
    _check_turn(fields, frame, index)
    if len(seed := get(fields, "seed", bytes)) != plan.seed_bytes:
        raise PeerError(f"a seed has {len(seed)} bytes, and the plan says {plan.seed_bytes}")
    samples = unpack_symbols(get(fields, "samples", bytes), plan.q, plan.samples)
    sketch = get(fields, "sketch", bytes) if "sketch" in fields else b""
    if len(sketch) != plan.sketch_bytes:
        raise PeerError(f"a sketch has {len(sketch)} bytes, and the plan says {plan.sketch_bytes}")
    return Feedback(index, seed, samples, sketch)


def encode_verdict(frame: int, index: int, data: bytes) -> bytes:
    return _dump(type="verdict", frame=frame, index=index, data=data)


def parse_verdict(fields: Fields, frame: int, index: int) -> bytes:
    """The data of the verdict that is due."""
    _check_turn(fields, frame, index)
    data = get(fields, "data", bytes)
    if len(fields) != 4:
        raise PeerError("a verdict holds frame, index and data, and never anything else")
    return data


def encode_count(plan: Plan, answered: int, held: int) -> bytes:
    """Bob has answered so many blocks, and holds so many bytes of the next."""
    frame, index = divmod(answered, plan.blocks)
    data = held.to_bytes(count_bytes(plan.q, plan.block))
    return _dump(type="count", frame=frame, index=index, held=data)


def parse_count(fields: Fields, plan: Plan, answered: int) -> int:
    _check_turn(fields, *divmod(answered, plan.blocks))
    data = get(fields, "held", bytes)
    held = int.from_bytes(data)
    if len(data) != count_bytes(plan.q, plan.block) or held >= packed_size(plan.q, plan.block):
        raise PeerError("a count must be of fewer bytes than a block has")
    return held


def encode_accept(hello: Fields, idle: float = math.inf) -> bytes:
    return _dump(
        type="accept", hello=hello, **({"idle": float(idle)} if idle < _SHORT_IDLE else {})
    )


def parse_idle(fields: Fields) -> float:
    """How long Bob waits for a block, if his accept says so."""
    idle = fields.get("idle")
    return idle if isinstance(idle, float) and idle > 0 else math.inf


def encode_busy(*, stalled: bool) -> bytes:
    return _dump(type="busy", stalled=stalled)


def encode_refuse(reason: str, *, again: bool = False) -> bytes:
    """With `again`, the cause may pass by itself."""
    return _dump(type="refuse", reason=reason, **({"again": True} if again else {}))


def refusal(fields: Fields, *, resumable: bool = True) -> PeerError:
    again = fields.get("again") is True
    did = "paused" if again and resumable else "refused"
    return (Interrupted if again else Refused)(f"Bob {did} the transfer: {parse_reason(fields)}")


def parse_reason(fields: Fields) -> str:
    """The reason in a refusal or an empty receipt, safe to show."""
    return printable(get(fields, "reason", str)[:_MAX_REASON])


@dataclass(frozen=True)
class Receipt:
    """Bob's list. For each file: its checksum, and what James must have done if it is Alice's."""

    digests: list[bytes] = field(default_factory=list)
    #: Symbols changed in all frames together.
    corrupted: list[int] = field(default_factory=list)
    #: Symbols past the budget in the worst frame, or 0.
    excess: list[int] = field(default_factory=list)
    #: Why the list is empty, if it is.
    reason: str = ""
    #: Whether Bob has a key. The Bob of release 0.1 does not say.
    keyed: bool | None = None
    #: The stages that Bob undid for each file. Before release 0.3 he did not say.
    stages: list[int] = field(default_factory=list)

    def encode(self) -> bytes:
        return _dump(type="receipt", **vars(self))

    @classmethod
    def parse(cls, fields: Fields) -> "Receipt":
        columns = {"digests": bytes, "corrupted": int, "excess": int}
        columns |= {"stages": int} if fields.get("stages") else {}
        for name, kind in columns.items():
            column = get(fields, name, list)
            if len(column) != len(fields["digests"]) or any(type(x) is not kind for x in column):
                raise PeerError(f"{name} in receipt must hold {_KINDS[kind]} for each file")
        keyed = fields["keyed"] if isinstance(fields.get("keyed"), bool) else None
        return cls(
            reason=parse_reason(fields), keyed=keyed, **{name: fields[name] for name in columns}
        )
