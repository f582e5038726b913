"""The picture that the demo sends: raw pixels, so that every error shows and none is fatal.

Its size is fixed. One plan then serves every picture, and no upload is ever parsed: the browser
scales it and sends the pixels.
"""

from pathlib import Path

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from weldon_common.arrays import Symbols
from weldon_common.errors import UsageError
from weldon_common.files import envelope
from weldon_common.text import cause, printable

WIDTH, HEIGHT = 240, 160
#: Red, green and blue for each pixel, row by row.
BYTES = 3 * WIDTH * HEIGHT
FILE_NAME = "picture.ppm"

_HEADER = f"P6\n{WIDTH} {HEIGHT}\n255\n".encode()
#: Two pixels are written as one number in base q. It has a whole number of digits for most q = 2^m.
_GROUP_BYTES = 6


def to_file(pixels: bytes) -> bytes:
    return _HEADER + pixels


def from_file(file: bytes) -> bytes | None:
    """The pixels, if this is a file that `to_file` could have made."""
    pixels = file.removeprefix(_HEADER)
    return pixels if len(file) == len(_HEADER) + BYTES == len(_HEADER) + len(pixels) else None


def load(path: Path) -> bytes:
    """The pixels of an image file, scaled and cropped to fit."""
    shown = printable(str(path))
    try:
        with Image.open(path) as image:
            upright = ImageOps.exif_transpose(image).convert("RGBA")
    except (UnidentifiedImageError, Image.DecompressionBombError, ValueError):
        raise UsageError(f"{shown} is not a picture that can be read; try PNG or JPEG") from None
    except OSError as error:
        raise UsageError(f"cannot read {shown}: {cause(error)}") from None
    fitted = ImageOps.fit(upright, (WIDTH, HEIGHT), Image.Resampling.LANCZOS)
    paper = Image.new("RGBA", fitted.size, "white")
    return Image.alpha_composite(paper, fitted).convert("RGB").tobytes()


def _offset() -> int:
    """How many bytes of a frame's message come before the first pixel."""
    return next(envelope.seal(FILE_NAME, _HEADER, BYTES)).index(_HEADER) + len(_HEADER)


class Uncoded:
    """The pixels with the noise that they met at the start of a frame, and no correction.

    The first stage sends the message as it is. In a fixed frame where q is a power of two, these
    are the very bytes that reached Bob. Otherwise the noise is real, but Alice groups her digits
    in another way.
    """

    def __init__(self, pixels: bytes, q: int) -> None:
        self._q = np.uint64(q)
        digits = next(count for count in range(1, 64) if q**count >= 256**_GROUP_BYTES)
        self._places = self._q ** np.arange(digits, dtype=np.uint64)
        wide = np.zeros((len(pixels) // _GROUP_BYTES, 8), np.uint8)
        wide[:, :_GROUP_BYTES] = np.frombuffer(pixels, np.uint8).reshape(-1, _GROUP_BYTES)
        self._groups = wide.view("<u8").astype(np.uint64)
        self._unused = np.empty(0, np.uint8)
        self._before = round(_offset() * digits / _GROUP_BYTES)
        #: The pixels so far, the symbols that they took, and how many of those were changed.
        self.pixels = bytearray()
        self.symbols = self.changed = 0

    def add(self, noise: Symbols) -> None:
        """Take what James added, modulo q, to the next symbols of the frame."""
        digits, done = len(self._places), len(self.pixels) // _GROUP_BYTES
        if done == len(self._groups):
            return
        skipped = min(self._before, len(noise))
        self._before -= skipped
        noise = np.concatenate([self._unused, noise[skipped:]])
        groups = self._groups[done : done + len(noise) // digits]
        used, self._unused = np.split(noise, [len(groups) * digits])
        jammed = (groups // self._places + used.reshape(-1, digits)) % self._q
        values = (jammed * self._places).sum(axis=1).astype("<u8")
        self.pixels += values.view(np.uint8).reshape(-1, 8)[:, :_GROUP_BYTES].tobytes()
        self.symbols += len(used)
        self.changed += int(np.count_nonzero(used))
