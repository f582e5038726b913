"""Lines that damage bytes, and Alice's and Bob's sessions over one of them on a pretend clock."""

import dataclasses
import heapq
import io
import itertools
import math
import random

import numpy as np

from tests.network import noise
from weldon_alice.bare_session import BareAliceSession, bare_hello
from weldon_alice.envelopes import make_hello
from weldon_alice.source import Source
from weldon_bob.bare_session import BareBobSession
from weldon_bob.opening import receiver_for
from weldon_common.code.planner import Request
from weldon_common.network import wire
from weldon_common.network.session import Link

ADAPTIVE = Request(rho=0.05, feedback=0.1, adaptive=True, whole_bytes=True)
FIXED = Request(rho=0.1, feedback=None, n=1 << 18, kappa=1 / 256, whole_bytes=True)
DATA = noise(12_000)


class Line:
    """Flips a share of the bits. `slips` maps an offset to the bytes added there, or dropped."""

    def __init__(self, flips=0.0, slips=None, seed=0):
        self.flips, self.slips, self.rng = flips, dict(slips or {}), np.random.default_rng(seed)
        self.offset = self.dropping = 0

    def __call__(self, data):
        mask = np.packbits(self.rng.random(8 * len(data)) < self.flips)
        out = bytearray()
        for byte in (np.frombuffer(data, np.uint8) ^ mask).tobytes():
            size = self.slips.pop(self.offset, 0)
            out += self.rng.bytes(max(0, size))
            self.offset, self.dropping = self.offset + 1, self.dropping + max(0, -size)
            if self.dropping:
                self.dropping -= 1
            else:
                out.append(byte)
        return bytes(out)


def hello_for(request, size, baud=None):
    request = dataclasses.replace(request, whole_bytes=True)
    return bare_hello(make_hello(request, size, "id"), request, baud)


class Run:
    """One transfer. The line carries `speed` bytes a second in pieces, each after `delay`."""

    def __init__(
        self, line, request=ADAPTIVE, data=DATA, *, speed=1e6, piece=4096, delay=0.002, idle=120
    ):
        self.line, self.speed, self.piece, self.delay = line, speed, piece, delay
        self.now = self._free = 0.0
        self.hello = hello = hello_for(request, len(data))
        clock = {"clock": lambda: self.now}
        self.alice = BareAliceSession(
            hello, Source.from_bytes("file", data), None, 9, idle, **clock
        )
        #: What Alice said past James and wrote to the line, what Bob said, and their events.
        self.said, self.written, self.heard, self.events = [], bytearray(), [], []
        self.said.append(self.alice.take(Link.FEEDBACK))
        receiver, seeds = receiver_for(hello.plan)(hello, io.BytesIO()), random.Random(0).randbytes
        fields = wire.Hello.load(self.said[0])
        self.bob = BareBobSession(wire.Hello.parse(fields), fields, receiver, seeds, idle, **clock)
        self._coming, self._order, self._timeouts = [], itertools.count(), {}

    def finish(self):
        """Alice's report."""
        while not self.alice.done:
            self._catch_up()
            self.now, _, action, arguments = heapq.heappop(self._coming)
            action(*arguments)
        self.files = [b"".join(file.content()) for file in self.bob.listed.files]
        return self.alice.report(self.now)

    def _at(self, time, action, *arguments):
        heapq.heappush(self._coming, (time, next(self._order), action, arguments))

    def _time_out(self, session, timeout):
        if session.timeout is timeout:
            session.time_out(timeout.error)

    def _publish(self, message):
        self.heard.append(wire.load(message))
        self._at(self.now + self.delay, self.alice.receive, Link.FEEDBACK, message)

    def _catch_up(self):
        alice, bob = self.alice, self.bob
        while alice.jobs or bob.jobs or alice.offers(Link.OUTBOUND):
            if jobs := alice.jobs or bob.jobs:
                job = jobs.popleft()
                job.then(job.work())
                continue
            self.written += (data := alice.take(Link.OUTBOUND))
            data = self.line(data)
            for start in range(0, len(data), self.piece):
                piece = data[start : start + self.piece]
                self._free = max(self._free, self.now) + len(piece) / self.speed
                self._at(self._free + self.delay, bob.receive, Link.INBOUND, piece)
        if alice.offers(Link.FEEDBACK):
            self.said.append(alice.take(Link.FEEDBACK))
            self._at(self.now + self.delay, bob.receive, Link.FEEDBACK, self.said[-1])
        while bob.offers(Link.FEEDBACK):
            self._publish(bob.take(Link.FEEDBACK))
        if bob.done and self.heard[-1]["type"] != "receipt":
            self._publish(bob.receipt())
        for session in (alice, bob):
            self.events += session.events
            session.events.clear()
            timeout = session.timeout
            if (
                timeout
                and timeout is not self._timeouts.get(session)
                and timeout.seconds < math.inf
            ):
                self._timeouts[session] = timeout
                self._at(self.now + timeout.seconds, self._time_out, session, timeout)

    def feedback_bits(self):
        """After each of Bob's messages, the bits that he has said and the blocks that he has."""
        bits = blocks = 0
        for fields in self.heard[1:-1]:
            blocks += fields["type"] == "feedback"
            bits += 8 * sum(len(value) for value in fields.values() if isinstance(value, bytes))
            yield bits, blocks

    def all(self, kind):
        return [event for event in self.events if isinstance(event, kind)]
