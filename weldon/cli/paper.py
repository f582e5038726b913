"""`weldon paper`: the paper's own constructions, analysis and baselines."""

import dataclasses
import functools
import importlib
import sys
import typing
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Any, TextIO

import click
from tqdm import tqdm

from weldon.cli._help import Grouped
from weldon.cli._jammer_options import jammer_options
from weldon.cli._options import FRACTION, Parsed, parse_count
from weldon.paper.settings import EXPERIMENTS, Settings, flag

_WHOLE = Parsed("integer", lambda text: 0 if text.strip() == "0" else parse_count(text))


_GROUPS = {
    "Whole schemes": "weldon-qsc theorem-1 theorem-2",
    "Their parts": "protocol-1 protocol-2 semi-adversarial protocol-3 folded-rs",
    "Comparisons": "compare rubber reed-solomon",
    "The analysis": "recursion constants inequalities "
    "lemma-permutations lemma-estimation lemma-seeds",
}


@click.group(cls=Grouped, groups=_GROUPS)
def command() -> None:
    """Run the paper's schemes as written, beside what it predicts.

    Start with `weldon paper theorem-1 --trace`, which shows the payload shrink stage by stage.
    `weldon paper compare` puts every scheme on one channel. The paper is arXiv:2511.04088.
    """


def _option(field: dataclasses.Field[Any]) -> Callable[[Any], Any]:
    types = typing.get_args(field.type) or (field.type,)
    details: dict[str, Any] = {}
    if bool in types:
        details["is_flag"] = True
    elif "choices" in field.metadata:
        details["type"] = click.Choice(field.metadata["choices"])
    elif str not in types:
        details["type"] = _WHOLE if int in types else FRACTION
    return click.option(
        flag(field.name),
        default=field.default,
        show_default=True,
        help=field.metadata["help"],
        **details,
    )


def _print_past_bars(stream: TextIO, line: str) -> None:
    with tqdm.external_write_mode(file=sys.stderr):
        print(line, file=stream, flush=True)


def _subcommand(experiment: type[Settings]) -> click.Command:
    """A command with an option for each of the experiment's settings."""

    def run(as_json: bool, jammer: object = None, trace: bool = False, **values: Any) -> None:
        settings = experiment(**values)
        module = importlib.import_module(experiment.module())
        stream = sys.stderr if as_json else sys.stdout
        tracing = {"trace": functools.partial(_print_past_bars, stream)} if trace else {}
        with redirect_stdout(sys.stderr):  # What a plug-in prints is no result.
            report = module.run(settings, *([jammer] if experiment.faces_jammer else []), **tracing)
        if trace and not as_json:
            click.echo()
        click.echo(report.to_json() if as_json else report.to_text())
        if report.failed:
            sys.exit(1)

    function: Any = jammer_options(run) if experiment.faces_jammer else run
    function = click.option("--json", "as_json", is_flag=True, help="Print JSON.")(function)
    if experiment.has_stages:
        meaning = "Print what Alice had, sent, saw and kept in each stage."
        function = click.option("--trace", is_flag=True, help=meaning)(function)
    for field in reversed(dataclasses.fields(experiment)):
        function = _option(field)(function)
    text = experiment.__doc__
    return click.command(experiment.name, help=text, short_help=text)(function)


for _experiment in EXPERIMENTS:
    command.add_command(_subcommand(_experiment))
