"""Bob over a transfer in fixed frames: he decodes each, and chains their lists into files."""

import functools
import time
from collections.abc import Iterator, Sequence
from typing import IO

from weldon_bob.chains import Chains
from weldon_bob.decoder import Candidate, DrawSeed
from weldon_bob.file_list import Account
from weldon_bob.fixed import FixedDecoder
from weldon_bob.receiver import Pieces, Receiver, Work
from weldon_common.arrays import Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.code.plan import FixedPlan
from weldon_common.errors import PeerError
from weldon_common.files import envelope, short_envelope
from weldon_common.network.events import FrameDecoded
from weldon_common.network.limits import Limits
from weldon_common.network.wire import Hello


class FixedReceiver(Receiver):
    plan: FixedPlan
    #: One frame is decoded while the next comes in.
    most_work = frames_held = 2

    def _begin(self, spool: IO[bytes]) -> None:
        single = self._hello.frames == 1  # Then there is nothing to link.
        self._envelope = short_envelope if single else envelope
        self._chains, self._frames = Chains(self.plan.message_bytes, spool, linked=not single), 0
        self._arriving = FixedDecoder(self.plan)

    @staticmethod
    def check(hello: Hello, limits: Limits) -> int:
        room = hello.plan.message_bytes - envelope.LINK_BYTES
        short = hello.frames == 1 and hello.plan.message_bytes >= short_envelope.sealed_size(0, 0)
        if not short and room * hello.frames < envelope.sealed_size(0):
            raise PeerError("these frames are too short to hold even an empty file")
        if room * (hello.frames - 1) >= envelope.sealed_size(limits.file_size):
            raise PeerError(limits.too_large)
        return hello.frames * hello.plan.message_bytes

    def answer(self, symbols: Symbols, draw_seed: DrawSeed) -> tuple[Feedback, Work | None]:
        feedback = self._arriving.receive(symbols, draw_seed)
        if not self._arriving.full:
            return feedback, None
        frame, self._arriving = self._arriving, FixedDecoder(self.plan)
        return feedback, functools.partial(self._decode, frame)

    @property
    def reason_to_stop(self) -> str:
        if not self._chains.alive:
            return "a frame is lost, and the rest cannot help"
        return "every frame is in" if self._frames == self._hello.frames else ""

    def add(self, candidates: Sequence[Candidate]) -> None:
        """Take the next frame, already decoded."""
        self._chains.extend(candidates)
        self._frames += 1

    def _decode(self, decoder: FixedDecoder) -> FrameDecoded:
        started, frame = time.monotonic(), self._frames
        self.add(candidates := decoder.candidates())
        distances = tuple(candidate.distance for candidate in candidates)
        stages = candidates[0].stages if candidates else ()
        seconds = time.monotonic() - started
        return FrameDecoded(self._hello.transfer, frame, distances, stages, seconds)

    def _sealed(self) -> Iterator[tuple[Pieces, Account]]:
        for chain in sorted(self._chains.alive, key=lambda chain: (chain.worst, chain.corrupted)):
            account = Account(chain.corrupted, chain.stages, self.plan.excess(chain.worst))
            yield functools.partial(self._chains.messages, chain), account

    def _why_none(self, ending: str) -> str:
        surely = "must have" if not self.plan.failure else "has almost surely"
        return (
            f"frame {self._frames} of {self._hello.frames} cannot be decoded, so James {surely} "
            f"changed more than the {self.plan.budget:,} symbols that the plan allows, "
            "unless the feedback was damaged on its way to Alice"
        )
