"""`weldon keygen`."""

from pathlib import Path

import click

from weldon.cli._service_options import PATH


@click.command()
@click.argument("file", required=False, type=PATH)
def command(file: Path | None) -> None:
    """Make a key for --key-file, in FILE or on standard output."""
    from weldon_common.files.keys import new_key, write_key

    if file is None or str(file) == "-":
        click.echo(new_key())
    else:
        write_key(file)
        click.echo(f"Wrote {file}. Give it to Alice and Bob as --key-file.", err=True)
