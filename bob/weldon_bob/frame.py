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
        self.seeds: list[bytes] = []

    def __len__(self) -> int:
        return len(self._packed)

    def append(self, symbols: Symbols, seed: bytes) -> None:
        self._packed.append(pack_symbols(symbols, self._q))
        self.seeds.append(seed)

    def symbols(self, start: int, stop: int) -> Symbols:
        """The symbols of the blocks from `start` to before `stop`."""
        packed, per_byte = b"".join(self._packed[start:stop]), 8 // symbol_bits(self._q)
        rows = unpack_symbols(packed, self._q, len(packed) * per_byte).reshape(stop - start, -1)
        return np.ascontiguousarray(rows[:, : self._block]).reshape(-1)
