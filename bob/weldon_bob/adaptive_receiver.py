"""Bob over a whole adaptive transfer: from his readings to his list of files."""

from collections.abc import Iterator
from typing import IO

from weldon_bob.adaptive import AdaptiveDecoder, WholeReading
from weldon_bob.file_list import FileList, Found, Sieve
from weldon_common.code.adaptive.plan import AdaptivePlan
from weldon_common.errors import PeerError
from weldon_common.files import open_envelope
from weldon_common.network.limits import Limits
from weldon_common.network.wire import Hello
from weldon_common.text import counted

#: What Bob keeps on disk may be so many times his limit on a file, and so many bytes more.
_SPOOLED_A_BYTE, _LEAST_SPOOL = 64, 1 << 28
#: He keeps about a kilobyte in memory for each reading.
MOST_READINGS = 1 << 17


class AdaptiveReceiver:
    """Give `decoder` the blocks, until they stop or there is a `reason_to_stop`."""

    def __init__(
        self, hello: Hello, spool: IO[bytes], key: bytes | None = None, limits: Limits | None = None
    ) -> None:
        assert isinstance(hello.plan, AdaptivePlan)
        self._hello, self._key, self._limits = hello, key, limits or Limits()
        self.decoder = AdaptiveDecoder(hello.plan, spool)

    @property
    def reason_to_stop(self) -> str:
        decoder, plan, most = self.decoder, self.decoder.plan, self._limits.file_size
        blocks = len(decoder.blocks)
        if blocks >= self._hello.frames * plan.blocks:
            return "the transfer has had all the blocks that its hello allows"
        if blocks - decoder.last_whole > plan.patience:
            return "blocks kept coming after Alice would have given up"
        if len(decoder.readings) > MOST_READINGS:
            return f"Bob has {MOST_READINGS:,} readings, which is his limit"
        too_long = decoder.longest_file > open_envelope.sealed_size(most + 255)
        if too_long or decoder.blocks.size > _SPOOLED_A_BYTE * most + _LEAST_SPOOL:
            return f"the transfer is too long for Bob's limit of {most:,} bytes (--max-file-size)"
        return ""

    def file_list(self, ending: str = "") -> FileList:
        """Every intact file that he has acknowledged. `ending` is why no more blocks will come."""
        decoder, hello = self.decoder, self._hello
        symbols = len(decoder.blocks) * hello.plan.block
        reason = f"no file was whole after {counted(symbols, 'symbol')}"
        reason += f", and then {ending}" * bool(ending)
        sieve = Sieve(hello.transfer, self._key, self.content)
        accounts = [(decoder.account(reading), reading) for reading in decoder.files()]
        for account, reading in sorted(accounts, key=lambda each: each[0].noise):
            try:
                label = open_envelope.inspect(decoder.pieces(reading))
            except PeerError as error:
                sieve.broken(error)
                continue
            # Only this file is left out, so that James cannot void the list by forging a long one.
            if label.size > self._limits.file_size:
                sieve.faults.insert(0, self._limits.too_large)
            else:
                sieve.add(Found(label, reading, **account._asdict()))
        reason = "" if sieve.files else [*sieve.faults, reason][0]
        return FileList(hello, sieve.files, reason, bool(self._key), symbols)

    def content(self, file: Found) -> Iterator[bytes]:
        assert isinstance(file.origin, WholeReading)
        return open_envelope.content_of(self.decoder.pieces(file.origin))
