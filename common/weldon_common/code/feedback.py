"""Bob's public answer to one block."""

from dataclasses import dataclass

from weldon_common.arrays import Symbols


@dataclass(frozen=True)
class Feedback:
    """What Bob says after block `index` of a frame has arrived whole.

    `samples` holds what he received at `plan.sample_positions(seed)`. Under full feedback that is
    the whole block, and `seed` is empty. `sketch` holds one-bit hashes of further samples.
    """

    index: int
    seed: bytes
    samples: Symbols
    sketch: bytes = b""
    #: In an adaptive transfer, what he says after the last block of a slot.
    verdict: bytes | None = None
