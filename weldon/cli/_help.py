"""Help that lists commands in groups, with each summary whole."""

import sys
from collections.abc import Mapping
from typing import Any

import click


class Grouped(click.Group):
    """`groups` gives each heading the names of its commands, with spaces between them."""

    def __init__(self, *arguments: Any, groups: Mapping[str, str], **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self._groups = {heading: names.split() for heading, names in groups.items()}

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        names = self.list_commands(ctx)
        others = [name for name in names if all(name not in each for each in self._groups.values())]
        width = max(map(len, names))
        for heading, group in {**self._groups, "Other commands": others}.items():
            rows = [
                (name.ljust(width), command.get_short_help_str(sys.maxsize))
                for name in group
                if (command := self.get_command(ctx, name))
            ]
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)
