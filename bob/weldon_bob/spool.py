"""What Bob keeps of an adaptive transfer, in a scratch file: blocks, and readings' payloads."""

from array import array
from typing import IO, NamedTuple

from weldon_bob.frame import PackedBlocks
from weldon_common.code.plan import AdaptivePlan
from weldon_common.code.stages.payload import DeadEnd
from weldon_common.network.packing import packed_size

_COPIED_BYTES = 1 << 20


class Shelved(NamedTuple):
    offset: int
    length: int


class SpooledBlocks(PackedBlocks):
    """Blocks are held in memory until `flush`, which must come at the end of every slot.

    To ask for anything that has been forgotten raises DeadEnd.
    """

    def __init__(self, plan: AdaptivePlan, file: IO[bytes]) -> None:
        super().__init__(plan)
        self._file, self._slot = file, plan.slot
        self._block_bytes = packed_size(plan.q, plan.block)
        #: The first block that is still kept, and where each slot is from there on.
        self.first, self._offsets = 0, array("q")
        #: Offsets count every byte that was ever put. The file holds those from `_base` on.
        self._base = 0
        #: The bytes in the file.
        self.size = 0

    def flush(self) -> None:
        self._offsets.append(self.put(b"".join(self._packed)).offset)
        self._packed.clear()

    def put(self, data: bytes) -> Shelved:
        self._file.seek(self.size)
        self._file.write(data)
        self.size += len(data)
        return Shelved(self._base + self.size - len(data), len(data))

    def keeps(self, shelved: Shelved) -> bool:
        return shelved.offset >= self._base

    def get(self, shelved: Shelved) -> bytes:
        if not self.keeps(shelved):
            raise DeadEnd
        self._file.seek(shelved.offset - self._base)
        if len(data := self._file.read(shelved.length)) != shelved.length:
            raise OSError("the scratch file was cut short")
        return data

    def seeds(self, start: int, stop: int) -> list[bytes]:
        if start < self.first:
            raise DeadEnd
        return super().seeds(start - self.first, stop - self.first)

    def forget_before(self, block: int) -> None:
        """Drop the slots before this block, and all that was put before the last of them came."""
        if (slots := (block - self.first) // self._slot) <= 0:
            return
        base, end = (
            self._offsets[slots - 1] + self._slot * self._block_bytes,
            self._base + self.size,
        )
        for offset in range(base, end, _COPIED_BYTES):
            data = self.get(Shelved(offset, min(_COPIED_BYTES, end - offset)))
            self._file.seek(offset - base)
            self._file.write(data)
        self._file.truncate(end - base)
        del self._offsets[:slots], self._seeds[: slots * self._slot * self._seed_bytes]
        self.first, self._base, self.size = self.first + slots * self._slot, base, end - base

    def _bytes(self, start: int, stop: int) -> bytes:
        if start < self.first:
            raise DeadEnd
        start, stop = start - self.first, stop - self.first
        slots = self._offsets[start // self._slot : -(-stop // self._slot)]
        data = b"".join(self.get(Shelved(at, self._slot * self._block_bytes)) for at in slots)
        return data[start % self._slot * self._block_bytes :][: (stop - start) * self._block_bytes]
