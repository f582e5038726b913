"""A whole transfer in memory: the services' own sessions, with their messages passed by hand."""

import io
import os

from weldon_alice.session import AliceSession
from weldon_bob.opening import receiver_for
from weldon_bob.session import BobSession
from weldon_common.errors import PeerError
from weldon_common.network import wire
from weldon_common.network.events import Event, Observer, ignore
from weldon_common.network.session import Link, Session
from weldon_james.channel import JammedChannel
from weldon_james.session import JamesSession


def carry(
    alice: AliceSession,
    channel: JammedChannel,
    key: bytes | None = None,
    observer: Observer = ignore,
) -> list[bytes]:
    """Run Alice's session to its end, and return Bob's list. `observer` sees all three's events."""
    james = JamesSession(alice.hello, alice.take(Link.OUTBOUND), channel)
    fields = wire.Hello.load(james.take(Link.OUTBOUND))
    kind = receiver_for(alice.hello.plan, stream=bool(alice.hello.stream))
    receiver = kind(alice.hello, io.BytesIO(), key)
    bob = BobSession(alice.hello, fields, receiver, os.urandom)

    def catch_up(session: Session) -> None:
        while session.jobs:
            job = session.jobs.popleft()
            job.then(job.work())
        while session.events:
            if isinstance(event := session.events.popleft(), Event):
                observer(event)

    def publish(message: bytes) -> None:
        for listener in (james, alice):
            listener.receive(Link.FEEDBACK, message)
            catch_up(listener)

    # One block goes all the way round before the next, so a jammer never has to wait for Bob.
    while True:
        catch_up(bob)
        while bob.offers(Link.FEEDBACK):
            publish(bob.take(Link.FEEDBACK))
        if bob.listed is not None:
            publish(bob.receipt())
            return [b"".join(file.content()) for file in bob.listed.files]
        if alice.ends(Link.OUTBOUND):
            bob.lose(Link.INBOUND, PeerError("Alice closed the connection"))
            continue
        james.receive(Link.INBOUND, alice.take(Link.OUTBOUND))
        catch_up(james)
        bob.receive(Link.INBOUND, james.take(Link.OUTBOUND))
