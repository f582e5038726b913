"""Bob's public answer to one block."""

from dataclasses import dataclass

import numpy as np

from weldon_common.arrays import Symbols
from weldon_common.code import serial


@dataclass(frozen=True, eq=False)
class Feedback:
    """What Bob says after block `index` of a frame has arrived whole. Public.

    `samples` holds what he received at `plan.sample_positions(seed)`. Under full feedback that is
    the whole block, and `seed` is empty. `sketch` holds one-bit hashes of further samples.
    """

    index: int
    seed: bytes
    samples: Symbols
    sketch: bytes = b""
    #: In an adaptive transfer, what he says after the last block of a slot.
    verdict: bytes | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Feedback) and self.to_bytes() == other.to_bytes()

    def to_bytes(self) -> bytes:
        """For a transport of one's own. Each sample takes as many bits as the largest needs."""
        samples = np.asarray(self.samples, np.uint8)
        width = max(1, int(samples.max(initial=0)).bit_length())
        bits = np.unpackbits(samples[:, None], axis=1, count=width, bitorder="little")
        packed = [len(samples), width, np.packbits(bits).tobytes()]
        return serial.dump("Feedback", [self.index, self.seed, *packed, self.sketch, self.verdict])

    @staticmethod
    def from_bytes(data: bytes) -> "Feedback":
        """Read what `to_bytes` wrote. The encoder checks that it suits the plan."""
        match serial.load("Feedback", data):
            case [
                int(index),
                bytes(seed),
                int(count),
                int(width),
                bytes(packed),
                bytes(sketch),
                bytes() | None as verdict,
            ] if min(index, count) >= 0 < width <= 8 and len(packed) == -(-count * width // 8):
                bits = np.unpackbits(np.frombuffer(packed, np.uint8), count=count * width)
                samples = np.packbits(bits.reshape(count, width), axis=1, bitorder="little")
                return Feedback(index, seed, samples.ravel(), sketch, verdict)
        raise serial.damaged("Feedback")
