"""What Alice and Bob say on /resume, past James. docs/wire.md has the order.

A transfer's id is a hash of a *ticket*, which only Alice has until she shows it to Bob. The ticket
decides who may go on with a transfer or end it. Bob's decoder never sees it.
"""

import hashlib
import re
import secrets
from dataclasses import dataclass
from typing import Self

from weldon_common.errors import PeerError, Refused
from weldon_common.network import wire

#: No other transfer may have such an id, so nobody can take it while Alice is away.
RESUMABLE_ID = re.compile(r"r-[0-9a-f]{32}")
#: Alice has the receipt, so Bob need keep nothing more.
DONE = wire.dump({"type": "done"})
_TICKET_BYTES = 32


def new_ticket() -> bytes:
    return secrets.token_bytes(_TICKET_BYTES)


def transfer_for(ticket: bytes) -> str:
    return "r-" + hashlib.sha256(b"transfer\0" + ticket).hexdigest()[:32]


@dataclass(frozen=True)
class Claim:
    """How Alice opens every connection of a transfer that can resume, the first included."""

    ticket: bytes
    #: How many of Bob's answers she has.
    heard: int
    #: The map of the hello that she will send, but for its block, which is for Bob to say.
    hello: wire.Fields

    def encode(self) -> bytes:
        return wire.dump({"type": "resume", **vars(self)})

    @classmethod
    def parse(cls, data: bytes | str) -> Self:
        if len(data) > wire.MAX_HELLO_BYTES:
            raise PeerError(f"resume may have {wire.MAX_HELLO_BYTES:,} bytes, not {len(data):,}")
        fields = wire.load(data, "resume")
        ticket, hello = wire.get(fields, "ticket", bytes), wire.get(fields, "hello", dict)
        if hello.get("type") != "hello" or "resume" not in hello:
            raise PeerError("resume must hold a hello that has the field resume")
        if hello.get("transfer") != transfer_for(ticket):
            raise PeerError("the ticket is not that of this transfer")
        return cls(ticket, wire.get_count(fields, "heard"), hello)

    def hello_from(self, block: int) -> wire.Fields:
        return self.hello | {"resume": self.hello["resume"] | {"block": block}}


@dataclass(frozen=True)
class Position:
    """Where Bob stands. The answers that Alice lacks come next, and then any receipt."""

    #: How many answers he has given.
    answers: int
    #: Of as many answers as he and she both have.
    digest: bytes
    #: Whether he has already made his receipt.
    ended: bool

    def encode(self) -> bytes:
        return wire.dump({"type": "position", **vars(self)})

    @classmethod
    def parse(cls, data: bytes | str) -> Self:
        fields = wire.load(data, "position", "refuse")
        if fields["type"] == "refuse":
            raise wire.refusal(fields)
        try:
            answers, digest = wire.get_count(fields, "answers"), wire.get(fields, "digest", bytes)
        except PeerError as error:
            raise Refused(str(error)) from None
        return cls(answers, digest, fields.get("ended") is True)
