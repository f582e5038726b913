"""Bob over a stream: he hands on each signed piece, and forgets what came before the one before.

docs/proofs.md shows, under "Streams", that he never forgets anything that Alice's reading needs.
"""

import contextlib
import hmac
import itertools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

from weldon_bob.adaptive import WholeReading
from weldon_bob.adaptive_receiver import AdaptiveReceiver
from weldon_bob.file_list import Account, FileList, Found, HandedOn
from weldon_bob.store import Appender, Store
from weldon_common.errors import PeerError, WeldonError
from weldon_common.files import stream_envelope
from weldon_common.network.events import VerdictGiven
from weldon_common.network.limits import Limits
from weldon_common.network.wire import Hello
from weldon_common.text import counted


class StreamReceiver(AdaptiveReceiver):
    """A piece is handed on before its verdict goes out, so a slow reader holds Alice back."""

    def _begin(self, spool: IO[bytes]) -> None:
        super()._begin(spool)
        key, transfer = self._key, self._hello.transfer
        if not key:
            raise PeerError(f"Bob has no key, and {stream_envelope.NO_KEY}")
        if not hmac.compare_digest(self._hello.stream, stream_envelope.proof(key, transfer)):
            raise PeerError("wrong key: the stream is not signed with Bob's key (--key-file)")
        self._opener = stream_envelope.Opener(key, transfer)
        self._store: Store | None = None
        self._appender: Appender | None = None
        #: The blocks that had come when he first saw the latest signed piece, and its account.
        self._signed_at, self._account = 0, Account(0, 0)

    @staticmethod
    def check(hello: Hello, limits: Limits) -> int:
        """A stream has no limit on its blocks or its bytes."""
        AdaptiveReceiver.check_first_stage(hello.plan, limits)
        return 0

    @property
    def may_rest(self) -> bool:
        # On a bare link he hears from Alice herself, and stray bytes may come while she rests.
        return bool(self._hello.bare) or self.decoder.last_whole == len(self.decoder.blocks)

    @contextlib.contextmanager
    def handing_on(self, store: Store) -> Iterator[None]:
        self._store = store
        try:
            yield
        finally:
            if self._appender:
                self._appender.close()

    @property
    def reason_to_stop(self) -> str:
        if self._opener.digest:
            return "the stream has ended"
        # What he saw may have been James's copy. Alice then has that piece to finish, and the next.
        return self._past_a_limit(self._signed_at + self.plan.give_up)

    def failed(self, error: WeldonError) -> None:
        """His report says how far the stream got."""

    def file_list(self, ending: str = "") -> FileList:
        opener, appender = self._opener, self._appender
        paths: list[Path] = [appender.path] if appender and appender.path else []
        files, reason = [], f"the stream was cut short after {counted(opener.size, 'byte')}"
        if opener.digest:
            files, reason = [Found(opener.label(), self._account, lambda: iter(()))], ""
        reason += f": {ending}" * bool(reason and ending)
        handed_on = HandedOn(opener.name, opener.size, opener.pieces, tuple(paths))
        return FileList(self._hello, files, reason, True, self._symbols(), handed_on)

    def _judge(self, judge: Callable[[], bytes], window: int, index: int) -> VerdictGiven:
        readings, known = self.decoder.readings, len(self.decoder.readings)
        verdict = super()._judge(judge, window, index)
        for reading in [*itertools.islice(reversed(readings.values()), len(readings) - known)]:
            # Alice cannot have signed another before she has heard this verdict.
            if isinstance(reading, WholeReading) and self._take(reading):
                break
        return verdict

    def _take(self, reading: WholeReading) -> bool:
        """Hand it on if it is the piece that is due, whoever sent it and whatever its parent."""
        decoder, opener = self.decoder, self._opener
        if (content := opener.open(decoder.blocks.get(reading.body), reading.last)) is None:
            return False
        if self._store:
            name, transfer = opener.name or "", self._hello.transfer
            self._appender = self._appender or self._store.begin(transfer, name)
            self._appender.append(content, reading.last)
        if reading.last:
            self._account = decoder.account(reading)
        decoder.forget_before(self._signed_at)
        self._signed_at = len(decoder.blocks)
        return True
