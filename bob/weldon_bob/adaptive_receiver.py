"""Bob over a whole adaptive transfer: from his readings to his list of files.

He cannot tell Alice's stop from James's, so however the blocks end he lists what he has.
"""

import functools
from collections.abc import Iterator
from typing import IO

from weldon_bob.adaptive import AdaptiveDecoder
from weldon_bob.decoder import DrawSeed
from weldon_bob.file_list import Account
from weldon_bob.receiver import Pieces, Receiver, Work
from weldon_common.arrays import Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.code.limits import MAX_ADAPTIVE_BLOCKS
from weldon_common.code.plan import AdaptivePlan
from weldon_common.errors import PeerError, WeldonError
from weldon_common.files import open_envelope
from weldon_common.network.events import VerdictGiven
from weldon_common.network.limits import Limits
from weldon_common.network.wire import Hello
from weldon_common.text import counted

#: What Bob keeps on disk may be so many times his limit on a file, and so many bytes more.
_SPOOLED_A_BYTE, _LEAST_SPOOL = 64, 1 << 28
#: He keeps about a kilobyte in memory for each reading.
MOST_READINGS = 1 << 17


class AdaptiveReceiver(Receiver):
    plan: AdaptivePlan
    #: Each verdict is out before he takes the next block, and the blocks go to the spool.
    most_work, frames_held = 1, 0
    _envelope = open_envelope

    def _begin(self, spool: IO[bytes]) -> None:
        self.decoder = AdaptiveDecoder(self.plan, spool)
        # Only a file that is too long is left out, so that James cannot void the list with one.
        self._largest = self._limits.file_size

    @staticmethod
    def check(hello: Hello, limits: Limits) -> int:
        if hello.frames * hello.plan.blocks > MAX_ADAPTIVE_BLOCKS:
            raise PeerError(f"an adaptive transfer may have {MAX_ADAPTIVE_BLOCKS:,} blocks at most")
        return hello.plan.message_bytes

    def answer(self, symbols: Symbols, draw_seed: DrawSeed) -> tuple[Feedback, Work | None]:
        feedback, judge = self.decoder.answer(symbols, draw_seed)
        if judge is None:
            return feedback, None
        window, index = divmod(len(self.decoder.blocks) - 1, self.plan.blocks)
        return feedback, lambda: VerdictGiven(self._hello.transfer, window, index, judge())

    @property
    def reason_to_stop(self) -> str:
        decoder, plan, most = self.decoder, self.decoder.plan, self._limits.file_size
        blocks = len(decoder.blocks)
        if self._symbols() >= self._hello.frames * plan.window:
            return "the transfer has had all the blocks that its hello allows"
        if blocks - decoder.last_whole > plan.give_up:
            return "blocks kept coming after Alice would have given up"
        if len(decoder.readings) > MOST_READINGS:
            return f"Bob has {MOST_READINGS:,} readings, which is his limit"
        too_long = decoder.longest_file > open_envelope.sealed_size(most + 255)
        if too_long or decoder.blocks.size > _SPOOLED_A_BYTE * most + _LEAST_SPOOL:
            return f"the transfer is too long for Bob's limit of {most:,} bytes (--max-file-size)"
        return ""

    def closed(self, error: WeldonError) -> None:
        """That is how Alice stops."""

    def failed(self, error: WeldonError) -> None:
        if not self.decoder.files():
            raise error

    def _symbols(self) -> int:
        return len(self.decoder.blocks) * self.plan.block

    def _sealed(self) -> Iterator[tuple[Pieces, Account]]:
        decoder = self.decoder
        files = [(decoder.account(reading), reading) for reading in decoder.files()]
        files.sort(key=lambda each: each[0].corrupted / (each[0].symbols or 1))
        return ((functools.partial(decoder.pieces, reading), account) for account, reading in files)

    def _why_none(self, ending: str) -> str:
        reason = f"no file was whole after {counted(self._symbols(), 'symbol')}"
        return reason + f", and then {ending}" * bool(ending)
