"""A stream's two ends in memory, with whatever a test puts between them."""

import dataclasses
import gc
import io
import sys
import types

import numpy as np

from weldon_alice.encoder import Encoder
from weldon_alice.envelopes import hello_for
from weldon_bob.store import Stream
from weldon_bob.stream_receiver import StreamReceiver
from weldon_common.code.planner import Request
from weldon_common.files.stream_envelope import Sealer

KEY = b"k" * 32
STREAM = Request(adaptive=True, stream=True)


def lines(count):
    return [b"%99d\n" % number for number in range(count)]


class Pair:
    """`signed` has each piece from the moment that Alice makes it, when James may have it too."""

    def __init__(self, contents, limits=None, **changes):
        hello = hello_for(STREAM, None, "t", KEY)
        self.plan = dataclasses.replace(hello.plan, **changes)
        self.out, self.rng, self.signed = io.BytesIO(), np.random.default_rng(0), []
        hello = dataclasses.replace(hello, plan=self.plan)
        self.bob = StreamReceiver(hello, io.BytesIO(), KEY, limits)
        self._handing_on = self.bob.handing_on(Stream(self.out))
        self._handing_on.__enter__()
        self.alice = Encoder(self.plan, self._pieces(contents))

    def _pieces(self, contents):
        sealer = Sealer("log", KEY, "t")
        for number, content in enumerate(contents, 1):
            last = number == len(contents)
            self.signed.append((sealer.seal(content, last), last))
            yield self.signed[-1]

    def step(self, change=lambda block: block):
        """Pass one block, and return Bob's answer. None once either end has stopped."""
        if self.bob.reason_to_stop or (block := self.alice.next_block()) is None:
            return None
        feedback, work = self.bob.answer(change(block), self.rng.bytes)
        feedback = dataclasses.replace(feedback, verdict=work().data) if work else feedback
        self.alice.receive(feedback)
        return feedback

    def noisy(self, share):
        return lambda block: block ^ (self.rng.random(len(block)) < share)

    def run(self, share=0.1):
        while self.step(self.noisy(share)):
            pass

    def forge(self, pieces, parent=None):
        """James takes the channel until Bob has acknowledged these pieces of his."""
        fake = Encoder(self.plan, pieces, self.alice.given)
        fake.schedule.name = parent
        while (block := fake.next_block()) is not None:
            if (feedback := self.step(lambda _, block=block: block)) is None:
                return
            fake.receive(feedback)
        assert fake.confirmed


def bytes_held(root, *outside):
    """By all that it refers to, but for code and these objects."""
    seen, left, total = {id(each) for each in outside}, [root], 0
    while left:
        code = isinstance(each := left.pop(), type | types.ModuleType | types.FunctionType)
        if id(each) not in seen and not code:
            seen.add(id(each))
            total += sys.getsizeof(each)
            left += gc.get_referents(each)
    return total
