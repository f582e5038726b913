"""What Bob keeps of an adaptive transfer, in a scratch file: blocks, and readings' payloads."""

from array import array
from typing import IO, NamedTuple

from weldon_bob.frame import PackedBlocks
from weldon_common.code.plan import AdaptivePlan
from weldon_common.network.packing import packed_size


class Shelved(NamedTuple):
    offset: int
    length: int


class SpooledBlocks(PackedBlocks):
    """Blocks are held in memory until `flush`, which must come at the end of every slot."""

    def __init__(self, plan: AdaptivePlan, file: IO[bytes]) -> None:
        super().__init__(plan)
        self._file, self._slot = file, plan.slot
        self._block_bytes = packed_size(plan.q, plan.block)
        #: Where each slot is.
        self._offsets = array("q")
        #: The bytes in the file.
        self.size = 0

    def flush(self) -> None:
        self._offsets.append(self.put(b"".join(self._packed)).offset)
        self._packed.clear()

    def put(self, data: bytes) -> Shelved:
        self._file.seek(self.size)
        self._file.write(data)
        self.size += len(data)
        return Shelved(self.size - len(data), len(data))

    def get(self, shelved: Shelved) -> bytes:
        self._file.seek(shelved.offset)
        if len(data := self._file.read(shelved.length)) != shelved.length:
            raise OSError("the scratch file was cut short")
        return data

    def _bytes(self, start: int, stop: int) -> bytes:
        slots = self._offsets[start // self._slot : -(-stop // self._slot)]
        data = b"".join(self.get(Shelved(at, self._slot * self._block_bytes)) for at in slots)
        return data[start % self._slot * self._block_bytes :][: (stop - start) * self._block_bytes]
