"""Running a `weldon` command as a child process, for as long as a block lasts."""

import asyncio
import contextlib
import os
import sys
from collections.abc import AsyncIterator, Collection, Sequence
from typing import Any

from weldon_common import notices
from weldon_common.errors import WeldonError
from weldon_common.network.waiting import within
from weldon_common.text import to_system

#: How long a child has to stop by itself.
EXIT_SECONDS = 5.0
_LINE_BYTES = 1 << 20


@contextlib.asynccontextmanager
async def child(
    name: str, arguments: Sequence[str], hidden: Collection[str], **streams: Any
) -> AsyncIterator[asyncio.subprocess.Process]:
    """`weldon NAME ARGUMENTS`, without the `hidden` variables. Leaving stops it."""
    environment = {key: value for key, value in os.environ.items() if key not in hidden}
    environment |= notices.heritage()
    # -P keeps the current directory from hiding a module that the command needs.
    command = [sys.executable, "-P", "-m", "weldon", name, *map(to_system, arguments)]
    try:
        process = await asyncio.create_subprocess_exec(
            *command, env=environment, limit=_LINE_BYTES, **streams
        )
    except OSError as error:
        raise WeldonError(f"cannot start {name.title()}: {error}") from None
    try:
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):
            if process.returncode is None:
                process.terminate()
            try:
                await within(EXIT_SECONDS, process.wait())
            except TimeoutError:
                process.kill()
                await process.wait()
