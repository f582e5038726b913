"""`weldon jammers`: what can be given to --jammer."""

import json
from typing import Any

import click

from weldon.cli._streams import printing_aside
from weldon_common.errors import WeldonError
from weldon_common.spellings import find_name


@click.command()
@click.argument("specs", nargs=-1, metavar="[NAME|FILE.py]...")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(specs: tuple[str, ...], as_json: bool) -> None:
    """List the built-in and installed jammers with their options, or describe those given."""
    from weldon_james.jammers import BUILT_IN
    from weldon_james.loading import installed_jammers

    origins = dict.fromkeys(BUILT_IN, "built in")
    for name, point in sorted(installed_jammers().items()):
        origins[name] = point.dist.name if point.dist else "installed"
    entries = []
    for typed in specs or origins:
        spec = find_name(typed, origins) or typed
        entry: dict[str, Any] = {"name": spec, "origin": origins.get(spec, "file")}
        try:
            with printing_aside():
                entry |= _describe(spec)
        except WeldonError as error:
            if specs:
                raise
            # One broken package must not hide the others.
            entry |= {"summary": f"Cannot be loaded: {str(error).splitlines()[-1]}", "options": []}
        entries.append(entry)
    if as_json:
        click.echo(json.dumps({"version": 1, "jammers": entries}, indent=2, default=str))
        return
    width = max(len(entry["name"]) for entry in entries)
    for entry in entries:
        origin = "" if entry["origin"] in ("built in", "file") else f" [{entry['origin']}]"
        click.echo(f"{entry['name']:{width}}  {entry['summary']}{origin}".rstrip())
        for option in entry["options"]:
            default = "" if option["default"] is None else f" (default {option['default']})"
            note = " (required)" if option["required"] else default
            click.echo(f"{'':{width}}    -o {option['name']}=<{option['type']}>{note}")


def _describe(spec: str) -> dict[str, object]:
    from weldon_james.loading import find_jammer

    summary, declared = find_jammer(spec).describe()
    options = [
        {"name": each.name, "type": each.kind, "required": each.required, "default": each.default}
        for each in declared
    ]
    return {"summary": summary, "options": options}
