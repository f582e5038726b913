"""The `weldon` command. Each subcommand is the `command` of a module in this package.

Those modules import numpy and the rest inside their functions, so that `--help` is quick.
"""

import atexit
import gc
import importlib
import pkgutil
import re
import sys
from pathlib import Path
from typing import Any

import click

from weldon.cli import _streams, _variables
from weldon.cli._help import Grouped
from weldon.processes import parent
from weldon_common import notices, ownership
from weldon_common.errors import UsageError, WeldonError
from weldon_common.text import cause, printable, without_secrets

_YOUNG_OBJECTS = 50_000
_GROUPS = {
    "See it work": "demo dashboard",
    "Study the code": "plan simulate arena jammers paper",
    "Send files": "bob james alice keygen",
    "Check and debug": "check check-proxy replay",
}


class _Commands(Grouped):
    """Finds a subcommand in each module here whose name has no leading underscore."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        modules = (module.name for module in pkgutil.iter_modules(__path__))
        return sorted(name.replace("_", "-") for name in modules if not name.startswith("_"))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        module = importlib.import_module(f"{__name__}.{cmd_name.replace('-', '_')}")
        command: click.Command = module.command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except click.ClickException as error:
            vars(error).update(message=_discreet(error.message))
            raise


def _discreet(message: str) -> str:
    """The message without the secret of any address that was typed, even in the wrong place."""
    for word in sys.argv[1:]:
        if found := re.search(r"(?s)\w+://.*", word):
            for typed in found[0], str(Path(found[0])):
                if (shown := without_secrets(found[0])) != found[0]:
                    message = message.replace(typed, shown)
    return message


@click.group(
    cls=_Commands, groups=_GROUPS, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(package_name="weldon")
def weldon() -> None:
    """Send files through a channel that an adversary rewrites, at rates near capacity.

    Alice sends, James jams, and Bob receives. Start with `weldon demo`, which runs all three, and
    then try `weldon plan`. `weldon COMMAND --help` lists a command's options.
    """


def main() -> None:
    """Run the command line, turning each expected failure into a sentence and an exit status."""
    # numba's objects are many and lasting. Looking through them takes a fifth of a short command.
    gc.set_threshold(_YOUNG_OBJECTS)
    atexit.register(gc.freeze)
    _streams.prepare()
    _variables.drop_harmful()
    parent.connect()
    ownership.claim()
    notices.listen(_streams.remark)
    try:
        # Otherwise on Windows, click would take `scan[1].txt` for a pattern, quoted or not.
        weldon(prog_name="weldon", windows_expand_args=False)
    except WeldonError as error:
        click.echo(f"Error: {_discreet(str(error))}{_variables.behind(error)}", err=True)
        sys.exit(2 if isinstance(error, UsageError) else 1)
    except OSError as error:
        where = f"{printable(str(error.filename))}: " if error.filename else ""
        reason = error if isinstance(error, _streams.OutputError) else where + cause(error)
        click.echo(f"Error: {reason}", err=True)
        sys.exit(1)
