"""A whole transfer in memory: the services' own sessions, with their messages passed by hand."""

import os

from weldon_alice.session import AliceSession
from weldon_bob.receiver import FileList, Receiver
from weldon_bob.session import BobSession
from weldon_common.network import wire
from weldon_common.network.events import Event, Observer, ignore
from weldon_common.network.session import Link, Session
from weldon_james.channel import JammedChannel
from weldon_james.session import JamesSession


def carry(
    alice: AliceSession, channel: JammedChannel, receiver: Receiver, observer: Observer = ignore
) -> FileList:
    """Run Alice's session to its end, and return Bob's list. `observer` sees all three's events."""
    james = JamesSession(alice.hello, alice.take(Link.OUTBOUND), channel)
    bob = BobSession(alice.hello, wire.Hello.load(james.take(Link.OUTBOUND)), receiver, os.urandom)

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
            return bob.listed
        james.receive(Link.INBOUND, alice.take(Link.OUTBOUND))
        catch_up(james)
        bob.receive(Link.INBOUND, james.take(Link.OUTBOUND))
