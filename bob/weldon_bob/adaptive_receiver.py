"""Bob over a whole adaptive transfer: from his readings to his list of files.

He cannot tell Alice's stop from James's, so however the blocks end he lists what he has.
"""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import IO

from weldon_bob.adaptive import AdaptiveDecoder
from weldon_bob.decoder import DrawSeed
from weldon_bob.file_list import Account
from weldon_bob.memory import decode_memory, symbols_memory
from weldon_bob.receiver import Pieces, Receiver, Work
from weldon_common.arrays import Symbols
from weldon_common.code.feedback import Feedback
from weldon_common.code.limits import MAX_ADAPTIVE_BLOCKS
from weldon_common.code.plan import AdaptivePlan, Plan
from weldon_common.code.planner.adaptive import most_segment_bytes
from weldon_common.code.stages.payload import DeadEnd, Payload
from weldon_common.errors import Interrupted, PeerError, WeldonError
from weldon_common.files import envelope, open_envelope
from weldon_common.network.events import VerdictGiven
from weldon_common.network.limits import Limits
from weldon_common.network.wire import Hello
from weldon_common.text import counted

#: What Bob keeps on disk may be so many times his limit on a file, and so many bytes more.
_SPOOLED_A_BYTE, _LEAST_SPOOL = 64, 1 << 28
#: What he keeps in memory for each block, and for each reading.
_BLOCK_BYTES, _READING_BYTES = 16, 1024
MOST_READINGS = 1 << 17


def _known_bytes(plan: Plan) -> int:
    """The bytes of the first segment. A pipe is planned with the longest, and may bring none."""
    return 0 if plan.message_bytes == most_segment_bytes(plan.q) else plan.message_bytes


def _most_sealed(limits: Limits) -> int:
    """The largest file that he takes, in its envelope, with room to spare for any name."""
    return open_envelope.sealed_size(limits.file_size + envelope.NAME_BYTES)


def _check_stage(symbols: int, limits: Limits) -> None:
    if symbols > limits.frame:
        raise PeerError(
            f"a stage of {symbols:,} symbols is over Bob's limit of {limits.frame:,} "
            "(--max-frame); a smaller file would do"
        )


class AdaptiveReceiver(Receiver):
    plan: AdaptivePlan
    #: Each verdict is out before he takes the next block, and the blocks go to the spool.
    most_work, frames_held, claims = 1, 0, True
    _envelope = open_envelope

    def _begin(self, spool: IO[bytes]) -> None:
        self.decoder = AdaptiveDecoder(self.plan, spool)
        self.decoder.make_room = self._make_room
        #: The limit of his that a reading has run into, if any.
        self._over_limit = ""
        # Only a file that is too long is left out, so that James cannot void the list with one.
        self._largest = self._limits.file_size

    @staticmethod
    def check(hello: Hello, limits: Limits) -> int:
        if hello.frames * hello.plan.blocks > MAX_ADAPTIVE_BLOCKS:
            raise PeerError(f"an adaptive transfer may have {MAX_ADAPTIVE_BLOCKS:,} blocks at most")
        if _known_bytes(hello.plan) > _most_sealed(limits):
            raise PeerError(limits.too_large)
        AdaptiveReceiver.check_first_stage(hello.plan, limits)
        return _known_bytes(hello.plan)

    @staticmethod
    def check_first_stage(plan: Plan, limits: Limits) -> None:
        _check_stage(AdaptiveReceiver.first_unrolling(plan), limits)

    @staticmethod
    def first_unrolling(plan: Plan) -> int:
        assert isinstance(plan, AdaptivePlan)
        catalogue = plan.gears[0].catalogue
        choice = catalogue.choice(8 * _known_bytes(plan))
        return plan.block * (1 if choice is None else catalogue.shape(choice).blocks)

    def answer(self, symbols: Symbols, draw_seed: DrawSeed) -> tuple[Feedback, Work | None]:
        feedback, judge = self.decoder.answer(symbols, draw_seed)
        if judge is None:
            return feedback, None
        window, index = divmod(len(self.decoder.blocks) - 1, self.plan.blocks)
        return feedback, functools.partial(self._judge, judge, window, index)

    def _judge(self, judge: Callable[[], bytes], window: int, index: int) -> VerdictGiven:
        plan, due = self.plan, self.plan.gears_due(len(self.decoder.blocks))
        longest = max((plan.gears[number].window for number in due), default=0) * plan.block
        try:
            self._claim(symbols_memory(plan.q, longest))
            verdict = judge()
        except DeadEnd:
            verdict = b""
        finally:
            self._allowance.release()
        undone = tuple(self.decoder.undone) if verdict else ()
        return VerdictGiven(self._hello.transfer, window, index, verdict, undone)

    def _make_room(self, symbols: int, payload: Payload) -> None:
        with self._within_limits():
            _check_stage(symbols, self._limits)
        self._claim(decode_memory(self.plan.q, symbols) + payload.value.bit_length())

    def _claim(self, needed: int) -> None:
        blocks, readings = self.decoder.blocks, self.decoder.readings
        kept = _BLOCK_BYTES * (len(blocks) - blocks.first) + _READING_BYTES * len(readings)
        with self._within_limits():
            self._allowance.claim(needed + kept)

    @contextlib.contextmanager
    def _within_limits(self) -> Iterator[None]:
        """Work that is past a limit may be James's, so Bob drops it and still lists the rest."""
        try:
            yield
        except PeerError as error:
            if isinstance(error, Interrupted) and self._hello.resume:
                raise  # Others' memory must not cost him this transfer, which can wait.
            self._over_limit = str(error)
            raise DeadEnd from None

    @property
    def reason_to_stop(self) -> str:
        too_long = self.decoder.longest_file > _most_sealed(self._limits)
        return self._past_a_limit(self.decoder.last_whole, too_long)

    def _past_a_limit(self, began: int, too_long: bool = False) -> str:
        """Alice began her present piece at block `began` or before."""
        decoder, plan, most = self.decoder, self.decoder.plan, self._limits.file_size
        blocks = len(decoder.blocks)
        if self._symbols() >= self._hello.frames * plan.window:
            return "the transfer has had all the blocks that its hello allows"
        if blocks - began > plan.give_up:
            return "blocks kept coming after Alice would have given up"
        if len(decoder.readings) > MOST_READINGS:
            return f"Bob has {MOST_READINGS:,} readings, which is his limit"
        if too_long or decoder.blocks.size > _SPOOLED_A_BYTE * most + _LEAST_SPOOL:
            return f"the transfer is too long for Bob's limit of {most:,} bytes (--max-file-size)"
        return self._over_limit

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
