"""Names for the arrays that are passed around."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

#: Channel symbols, one to a byte, each less than q.
Symbols: TypeAlias = NDArray[np.uint8]
#: Bits, one to a byte.
Bits: TypeAlias = NDArray[np.uint8]
Integers: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
