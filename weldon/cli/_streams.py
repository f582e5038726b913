"""Standard output and standard error, which may be closed, full, or in a legacy code page.

A result is written whole or the command hears of it. A remark that cannot be written is dropped.
"""

import codecs
import contextlib
import io
import os
import sys
import unicodedata
from collections.abc import Iterator
from typing import Any, TextIO

import click

from weldon_common.files.streams import write_all
from weldon_common.text import cause

_SIGNS = {"−": "-", "×": "x", "≤": "<=", "≥": ">=", "≈": "~", "²": "^2", "ℓ": "l", "λ": "lambda"}


class OutputError(OSError):
    """Standard output did not take all that it was given."""

    def __str__(self) -> str:
        return f"cannot write to standard output: {cause(self)}"


class _Whole(io.RawIOBase):
    """Holds nothing back, so a failure shows at the write that met it and not at exit."""

    #: Whether the last line written has no end yet.
    in_mid_line = False

    def __init__(self, descriptor: int) -> None:
        self._file = io.FileIO(descriptor, "w", closefd=False)

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._file.fileno()

    def write(self, data: Any) -> int:
        if len(data):
            self.in_mid_line = bytes(data[-1:]) != b"\n"
        try:
            write_all(self._file, data)
        except OSError as error:
            if self.fileno() == 1:
                raise OutputError(error.errno, cause(error)) from None
        return len(data)


def prepare() -> None:
    """Set up the process's streams. Any that a caller has replaced are left as they are."""
    codecs.register_error("weldon", _spell_out)
    for descriptor in range(3):
        try:
            os.fstat(descriptor)
        except OSError:
            # Or the next file to be opened would get its number, and with it stray output.
            os.set_inheritable(os.open(os.devnull, os.O_RDONLY), True)
    if sys.stdout is sys.__stdout__:
        sys.stdout = _prepared(sys.stdout, 1)
    if sys.stderr is sys.__stderr__:
        sys.stderr = _prepared(sys.stderr, 2)


def _prepared(stream: TextIO | None, descriptor: int) -> TextIO:
    if isinstance(stream, io.TextIOWrapper) and stream.isatty():
        stream.reconfigure(errors="weldon")
        return stream
    encoding = stream.encoding if stream else "utf-8"
    whole: Any = _Whole(descriptor)
    return io.TextIOWrapper(whole, encoding, "weldon", line_buffering=True)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """A symbol that the code page lacks becomes its name. Part of a word becomes an escape."""
    assert isinstance(error, UnicodeEncodeError)
    text, start = error.object, error.start
    char, beside = text[start], text[max(0, start - 1) : start] + text[start + 1 : start + 2]
    if char in _SIGNS and not char.isalpha():
        return _SIGNS[char], start + 1
    name = unicodedata.name(char, "").lower().split()
    if (char in _SIGNS or name[:1] == ["greek"]) and not any(map(str.isalpha, beside)):
        return _SIGNS.get(char, name[-1]), start + 1
    return ascii(char)[1:-1], start + 1


@contextlib.contextmanager
def printing_aside() -> Iterator[None]:
    """What a plug-in prints is no result, so it goes to standard error, even from a subprocess."""
    sys.stdout.flush()
    results = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(results, 1)
        os.close(results)


def remark(text: str) -> None:
    """A line on standard error, above any progress bar."""
    with contextlib.suppress(OSError, ValueError):
        if sys.stderr.isatty():
            from tqdm import tqdm

            tqdm.write(text, sys.stderr)
        else:
            click.echo(text, err=True)


def show_report(text: str) -> None:
    """Print what became of a transfer. Its status does not depend on whether this can be done."""
    try:
        click.echo(text)
    except OSError as error:
        remark(f"The report could not go to standard output ({cause(error)}):\n{text}")
