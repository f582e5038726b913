"""Bob's side of an adaptive transfer. He answers each block, and judges each slot as a job.

He cannot tell Alice's stop from James's, so however the blocks end he lists what he has.
"""

import functools

from weldon_bob.adaptive_receiver import AdaptiveReceiver
from weldon_bob.session import AnsweringSession, DrawSeed
from weldon_common.arrays import Symbols
from weldon_common.code.channel import SEED_BYTES
from weldon_common.errors import PeerError
from weldon_common.files.transcript import Kind
from weldon_common.network import wire
from weldon_common.network.events import VerdictGiven
from weldon_common.network.phases import Phase, Step
from weldon_common.network.session import Job, Link, Recorded


class AdaptiveBobSession(AnsweringSession):
    def __init__(
        self,
        hello: wire.Hello,
        fields: wire.Fields,
        receiver: AdaptiveReceiver,
        draw_seed: DrawSeed,
        idle_seconds: float = float("inf"),
    ) -> None:
        super().__init__(hello, fields, draw_seed, idle_seconds)
        self._receiver, self._decoder = receiver, receiver.decoder
        self._judging = False

    def wants(self, link: Link) -> bool:
        return self.phase is Phase.STREAMING and not self._judging

    def receive(self, link: Link, message: bytes | str) -> None:
        try:
            super().receive(link, message)
        except PeerError as error:
            self.time_out(error)

    def lose(self, link: Link, error: PeerError) -> None:
        self._stop(str(error))

    def time_out(self, error: PeerError) -> None:
        if not self._decoder.files():
            raise error
        self._stop(str(error))

    def _keep(self, symbols: Symbols, seed: bytes) -> None:
        self._decoder.blocks.append(symbols, seed)
        if self._taken % self._decoder.plan.slot == 0:
            self._judging = True
            judge = functools.partial(self._decoder.verdict, seed or self._draw_seed(SEED_BYTES))
            self.jobs.append(Job(judge, self._judged))

    def _judged(self, verdict: bytes) -> None:
        frame, index = divmod(self._taken - 1, self.hello.plan.blocks)
        self._said.append(wire.encode_verdict(frame, index, verdict))
        self.events += [
            Recorded(Kind.VERDICT, self._said[-1]),
            VerdictGiven(self.hello.transfer, frame, index, verdict),
        ]
        self._judging = False
        if reason := self._receiver.reason_to_stop:
            self._stop(reason)
        self._wait()

    def _stop(self, reason: str) -> None:
        if self.phase is Phase.STREAMING:
            self._step(Step.LAST_BLOCK)
        if not self._listing:
            self._list(functools.partial(self._receiver.file_list, reason))
        self._wait()
