"""What a bare link can be, other than TCP: a standard stream, a FIFO, a terminal or a serial port.

Every call blocks, and so belongs on a thread. It comes back soon, so that the thread can stop.
"""

import contextlib
import errno
import os
import select
import stat
import sys
from typing import Protocol

from weldon_common.errors import UsageError
from weldon_common.text import cause, printable

_WAIT_SECONDS = 0.1
_READ_BYTES = 1 << 16
#: A pipe that has any room takes so much without blocking.
_WRITE_BYTES = 4096
_NO_DEVICE = "there is no such device; check the name, and that it is plugged in"
_ADVICE = {
    errno.ENOENT: _NO_DEVICE,
    errno.EACCES: "permission denied; a serial device often needs the group dialout",
    errno.EBUSY: "another program is using it",
}


class Port(Protocol):
    """A port that has ended, or been unplugged, raises OSError or EOFError."""

    def read(self) -> bytes:
        """What has come, which may be nothing."""

    def write(self, data: bytes) -> int:
        """How many of the bytes it took, which may be none."""

    def close(self) -> None: ...


class NoReader(Exception):
    """A FIFO cannot be opened for writing until someone reads it."""


def open_port(link: str, baud: int | None, *, writing: bool) -> Port:
    """Raises UsageError with the likely cause."""
    if link == "-":
        return _standard_stream(writing=writing)
    try:
        if baud and sys.platform == "win32":
            return _Serial(link, baud)
        mode = os.stat(link).st_mode  # noqa: PTH116
        if not (stat.S_ISFIFO(mode) or stat.S_ISCHR(mode)) or sys.platform == "win32":
            raise UsageError(
                f"the link {printable(link)} must be a serial device, a pseudo-terminal or a FIFO"
                + ", with a --baud" * (sys.platform == "win32")
            )
        if baud and stat.S_ISCHR(mode):
            return _Serial(link, baud)
        # A reader who could also write sees no end of a FIFO between one Alice and the next.
        access = os.O_WRONLY if writing and stat.S_ISFIFO(mode) else os.O_RDWR
        return _Descriptor(os.open(link, access | os.O_NONBLOCK | os.O_NOCTTY))
    except UsageError:
        raise
    except (OSError, ValueError) as error:
        number = getattr(error, "errno", None) or 0
        if number == errno.ENXIO and stat.S_ISFIFO(mode):
            raise NoReader from None
        why = _ADVICE.get(number) or (cause(error) if isinstance(error, OSError) else str(error))
        raise UsageError(f"cannot open the link {printable(link)}: {why}") from None


def _standard_stream(*, writing: bool) -> Port:
    stream, name = (sys.stdout, "output") if writing else (sys.stdin, "input")
    if stream is None or stream.isatty():
        raise UsageError(
            f"the link - is standard {name}, which is closed or a terminal; "
            "use a pipe, or give a device's path as the link"
        )
    return _Descriptor(os.dup(stream.fileno()))


class _Descriptor:
    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        if sys.platform == "win32":
            import msvcrt

            msvcrt.setmode(descriptor, os.O_BINARY)
        elif os.isatty(descriptor):
            import termios

            # A terminal would edit lines, echo them, and take some bytes for flow control.
            _, _, control, _, *speeds, characters = termios.tcgetattr(descriptor)
            control &= ~(termios.CSIZE | termios.PARENB)
            control |= termios.CS8 | termios.CREAD | termios.CLOCAL
            characters[termios.VMIN], characters[termios.VTIME] = 1, 0
            termios.tcsetattr(descriptor, termios.TCSANOW, [0, 0, control, 0, *speeds, characters])

    def read(self) -> bytes:
        with contextlib.suppress(BlockingIOError):
            if self._ready([self._descriptor], []):
                if data := os.read(self._descriptor, _READ_BYTES):
                    return data
                raise EOFError
        return b""

    def write(self, data: bytes) -> int:
        with contextlib.suppress(BlockingIOError):
            if self._ready([], [self._descriptor]):
                return os.write(self._descriptor, data[:_WRITE_BYTES])
        return 0

    def close(self) -> None:
        os.close(self._descriptor)

    @staticmethod
    def _ready(reading: list[int], writing: list[int]) -> bool:
        """Windows cannot wait for a pipe, so there the call itself blocks."""
        return sys.platform == "win32" or any(select.select(reading, writing, [], _WAIT_SECONDS))


class _Serial:
    """Eight data bits, no parity, one stop bit and no flow control."""

    def __init__(self, path: str, baud: int) -> None:
        try:
            import serial
        except ImportError:
            raise UsageError("--baud needs pyserial: pip install 'weldon[serial]'") from None
        try:
            self._port = serial.Serial(path, baud, timeout=_WAIT_SECONDS)
        except (ValueError, OverflowError):
            raise UsageError(f"the link {printable(path)} cannot run at {baud:,} baud") from None
        #: What goes out in the time of one call, at ten bits a byte.
        self._step = max(1, int(baud / 10 * _WAIT_SECONDS))

    def read(self) -> bytes:
        return self._port.read(max(1, self._port.in_waiting))

    def write(self, data: bytes) -> int:
        return self._port.write(data[: self._step]) or 0

    def close(self) -> None:
        self._port.close()
