"""A shell command that stands in for James, by filtering the bytes of a bare link."""

import asyncio
import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import AsyncIterator
from typing import IO

from weldon_common.errors import WeldonError
from weldon_common.text import cause, printable


class Filter:
    def __init__(self, command: str) -> None:
        self._command = command

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator[tuple[IO[bytes], IO[bytes]]]:
        """Its input and its output, for other processes. Leaving ends all that it has started."""
        pipe = subprocess.PIPE
        try:
            process = subprocess.Popen(  # noqa: ASYNC220  # The loop must not hold its pipes.
                self._command, shell=True, stdin=pipe, stdout=pipe, start_new_session=True
            )
        except (OSError, ValueError) as error:
            why = cause(error) if isinstance(error, OSError) else error
            raise WeldonError(f"cannot start {printable(self._command)}: {why}") from None
        assert process.stdin is not None and process.stdout is not None  # noqa: PT018
        self._process = process
        with process:
            try:
                yield process.stdin, process.stdout
            finally:
                process.stdin.close()
                with contextlib.suppress(subprocess.TimeoutExpired):
                    await asyncio.to_thread(process.wait, 1)
                if sys.platform != "win32":
                    with contextlib.suppress(OSError):
                        os.killpg(process.pid, signal.SIGKILL)
                process.kill()

    def failure(self) -> str:
        """Empty unless the command has failed."""
        status = self._process.poll()
        return f"{printable(self._command)} ended with status {status}" if status else ""
