"""A frame as Bob holds it: packed as on the wire, and unpacked a stage at a time."""

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.code.channel import Channel
from weldon_common.network.packing import pack_symbols, symbol_bits, unpack_symbols


class PackedBlocks:
    """Blocks in the order that they came, with the seed that Bob drew for each."""

    def __init__(self, channel: Channel) -> None:
        self._q, self._block = channel.q, channel.block
        self._packed: list[bytes] = []
        self._seeds, self._seed_bytes, self._count = bytearray(), channel.seed_bytes, 0

    def __len__(self) -> int:
        return self._count

    def append(self, symbols: Symbols, seed: bytes) -> None:
        self._packed.append(pack_symbols(symbols, self._q))
        self._seeds += seed
        self._count += 1

    def seeds(self, start: int, stop: int) -> list[bytes]:
        size = self._seed_bytes
        return [bytes(self._seeds[at * size : (at + 1) * size]) for at in range(start, stop)]

    def symbols(self, start: int, stop: int) -> Symbols:
        """The symbols of the blocks from `start` to before `stop`."""
        packed, per_byte = self._bytes(start, stop), 8 // symbol_bits(self._q)
        rows = unpack_symbols(packed, self._q, len(packed) * per_byte).reshape(stop - start, -1)
        return np.ascontiguousarray(rows[:, : self._block]).reshape(-1)

    def _bytes(self, start: int, stop: int) -> bytes:
        return b"".join(self._packed[start:stop])
