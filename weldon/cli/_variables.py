"""Options that may come from the environment, which other commands and other tools share."""

import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click

from weldon_common.errors import UsageError

#: Kubernetes and Docker's links set NAME_PORT to such a value, for every service called NAME.
_SERVICE_LINK = re.compile(r"(tcp|udp|sctp)://\S+:\d+")
_WORD = re.compile(r"""(\s*)(?=\S)([\w-]+=|)(?:("[^"]*"|'[^']*')(?!\S)|(\S*))""")
#: Variables of our libraries, and the values that they can take. With another, a library would
#: raise over something that Weldon has no use for, or its kernels would not run.
_OF_LIBRARIES = {
    "NUMBA_DISABLE_JIT": "0",
    "NUMBA_NUM_THREADS": "[1-9][0-9]*",
    "SOURCE_DATE_EPOCH": "[0-9]{1,10}",
    "TQDM_ASCII": "..+",
    "TQDM_(M..INTERVAL|DELAY|SMOOTHING)|WEBSOCKETS_BACKOFF_.*": r"[0-9]*\.?[0-9]+",
    "TQDM_(N(COLS|ROWS)|POSITION|MINITERS)|WEBSOCKETS_MAX_.*": "[0-9]+",
}
#: The variables that this command has read, each with its option's name and its text.
_read: dict[str, tuple[str, str]] = {}


class Option(click.Option):
    """Reads its variable only `when` the command has a use for it, and names it in an error.

    `when` is given the values of all that was typed, and of the options declared before this one.
    """

    def __init__(
        self,
        *arguments: Any,
        when: Callable[[Mapping[str, Any]], object] = lambda given: True,
        **settings: Any,
    ) -> None:
        super().__init__(*arguments, **settings)
        self._when = when

    def resolve_envvar_value(self, ctx: click.Context) -> str | None:
        text, variable = super().resolve_envvar_value(ctx), str(self.envvar)
        if text is None or not text.strip():
            return None
        # Recent click holds a marker of its own for an argument that was left out.
        given = {name: value for name, value in ctx.params.items() if not _is_unset(value)}
        if not self._when(given) or (variable.endswith("_PORT") and _SERVICE_LINK.fullmatch(text)):
            return None
        _read[variable] = self.opts[0].removeprefix("--"), text
        return text

    def value_from_envvar(self, ctx: click.Context) -> Any:
        if not self.multiple:
            return super().value_from_envvar(ctx)
        text = self.resolve_envvar_value(ctx)
        # A number may hold spaces, so its variable has one value.
        return text and (split(text) if self.type is click.STRING else [text])

    def handle_parse_result(self, ctx: click.Context, opts: Any, args: list[str]) -> Any:
        _read.pop(str(self.envvar), None)
        try:
            return super().handle_parse_result(ctx, opts, args)
        except (click.BadParameter, UsageError) as error:
            if _read.pop(str(self.envvar), None) is None:
                raise
            reason = error.message if isinstance(error, click.BadParameter) else error
            raise UsageError(f"the variable {self.envvar} cannot be used: {reason}") from None


def drop_harmful() -> None:
    """Forget the variables that were set for another program, and would stop this one."""
    for variable, text in list(os.environ.items()):
        for names, values in _OF_LIBRARIES.items():
            if re.fullmatch(names, variable) and not re.fullmatch(values, text):
                del os.environ[variable]
    if log := os.environ.get("SSLKEYLOGFILE"):  # Python opens it for each TLS context.
        place = log if os.access(log, os.F_OK) else Path(log).parent
        if not os.access(place, os.W_OK) or Path(log).is_dir():
            del os.environ["SSLKEYLOGFILE"]


def _is_unset(value: object) -> bool:
    return getattr(value, "name", None) == "UNSET"


def split(text: str) -> list[str]:
    r"""The values of a repeated option. Quotes hold a space, and a backslash is only itself.

    After NAME=VALUE, a word with no = goes on with that value.

    >>> split(r"a=1 file=C:\My Data\x note='b=2 c=3' who=it's")
    ['a=1', 'file=C:\\My Data\\x', 'note=b=2 c=3', "who=it's"]
    """
    values: list[str] = []
    for gap, name, quoted, plain in _WORD.findall(text):
        word = name + (quoted[1:-1] or plain)
        if values and "=" in values[-1] and "=" not in word:
            values[-1] += gap + word
        else:
            values.append(word)
    return values


def behind(error: Exception) -> str:
    """Words that name the variables whose option or value this error speaks of, if any."""
    names = []
    for variable, (option, text) in _read.items():
        words = [option, text] if len(text) > 2 else [option]  # A digit or two may be chance.
        if any(re.search(rf"(?<![\w.]){re.escape(word)}(?!\w)", str(error)) for word in words):
            names.append(variable)
    mistake = names and isinstance(error, UsageError)
    return f" (the environment sets {' and '.join(names)})" if mistake else ""
