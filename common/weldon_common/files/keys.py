"""Key files. A key is the text in its file, however an editor saved it."""

import os
import secrets
import unicodedata
from pathlib import Path

from weldon_common.errors import UsageError
from weldon_common.text import cause, marked_encoding

_MAX_BYTES = 1 << 16


def parse_key(data: bytes) -> bytes:
    """The lines of the text, trimmed, in UTF-8. What is not text is taken byte for byte."""
    encoding = marked_encoding(data) or "utf-8"
    try:
        text = unicodedata.normalize("NFC", data.decode(encoding).lstrip("\ufeff"))
    except UnicodeDecodeError:
        return data
    return "\n".join(filter(None, map(str.strip, text.splitlines()))).encode()


def read_key(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise UsageError(f"cannot read the key file {path}: {cause(error)}") from None
    if len(data) > _MAX_BYTES:
        raise UsageError(f"{path} is too long for a key file; `weldon keygen` makes one")
    if not (key := parse_key(data)):
        raise UsageError(f"the key file {path} is empty; `weldon keygen` makes one")
    return key


def new_key() -> str:
    return secrets.token_hex(32)


def write_key(path: Path) -> None:
    """Make a key file that only its owner can read. An existing file is left alone."""
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        try:
            with os.fdopen(descriptor, "w") as file:
                file.write(new_key() + "\n")
        except OSError:
            path.unlink()  # Part of a key would pass for a key.
            raise
    except OSError as error:
        raise UsageError(f"cannot write the key file {path}: {cause(error)}") from None
