"""A jammer's options: the keyword parameters of his function or class, read from text."""

import functools
import inspect
import re
import types
import typing
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from weldon_common.errors import UsageError
from weldon_common.spellings import find_name, parse_boolean, parse_integer, parse_real
from weldon_common.text import without_secrets

_SECRET_NAME = re.compile(r"(?i)(password|passwd|passphrase|secret|token|credentials?|key)$")
_PARSERS: dict[object, Callable[[str], object]] = {
    int: parse_integer,
    float: parse_real,
    bool: parse_boolean,
    str: str,
    Path: Path,
}


@dataclass(frozen=True)
class Option:
    """One option. `kind` names its type, or lists its choices as a|b."""

    name: str
    kind: str
    required: bool
    default: object
    parse: Callable[[str], object]


def declared_options(target: Callable[..., Any], jammer: str) -> list[Option]:
    """The options of a class, or those of a function after its view.

    The type is the annotation's, or failing that the default's.
    """
    try:
        signature = inspect.signature(target, eval_str=True)
    except (NameError, AttributeError):  # Such as a name imported only for the type checker.
        signature = inspect.signature(target)
    parameters = list(signature.parameters.values())[0 if inspect.isclass(target) else 1 :]
    options = []
    for parameter in parameters:
        if parameter.kind not in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            continue
        required = parameter.default is parameter.empty
        if typed := _type_of(parameter):
            default = None if required else parameter.default
            options.append(Option(parameter.name, typed[0], required, default, typed[1]))
        elif required:
            raise UsageError(
                f"the parameter {parameter.name} of jammer {jammer} needs a default, or one of "
                "the types int, float, bool, str, Path and Literal"
            )
    return options


def parse_options(
    declared: Iterable[Option], given: Mapping[str, str], jammer: str
) -> dict[str, object]:
    """Keyword arguments from the text in `given`."""
    known = {option.name: option for option in declared}
    values = {}
    for name, text in given.items():
        option = known.get(find_name(name, known) or "")
        if option is None:
            offer = f"its options are {', '.join(known)}" if known else "it takes none"
            raise UsageError(f"jammer {jammer} has no option {name!r}: {offer}")
        try:
            values[option.name] = option.parse(text)
        except (KeyError, ValueError):
            raise UsageError(
                f"the option {name} of jammer {jammer} takes {option.kind}, not {text!r}"
            ) from None
    for option in known.values():
        if option.required and option.name not in values:
            raise UsageError(f"jammer {jammer} needs the option {option.name} ({option.kind})")
    return values


def shown_option(name: str, value: str) -> str:
    """NAME=VALUE for a report or a log, unless the name says that the value is a secret.

    >>> shown_option("api_key", "sk-123"), shown_option("key", "3"), shown_option("tokens", "many")
    ('api_key=***', 'key=3', 'tokens=many')
    """
    if _SECRET_NAME.search(name) and not re.fullmatch(r"[\d.]{,3}", value):
        return f"{name}=***"
    return f"{name}={without_secrets(value) if '://' in value else value}"


def _choose(choices: Mapping[str, object], text: str) -> object:
    if (name := find_name(text, choices)) is None:
        name = str(parse_integer(text))
    return choices[name]


def _type_of(parameter: inspect.Parameter) -> tuple[str, Callable[[str], object]] | None:
    kind = parameter.annotation
    if isinstance(kind, str):
        names = {getattr(known, "__name__", ""): known for known in _PARSERS}
        kind = names.get(kind.removesuffix(" | None"), parameter.empty)
    if kind is parameter.empty:
        untyped = parameter.default is parameter.empty or parameter.default is None
        kind = str if untyped else type(parameter.default)
    if typing.get_origin(kind) in (typing.Union, types.UnionType):
        members = [member for member in typing.get_args(kind) if member is not type(None)]
        kind = members[0] if len(members) == 1 else None
    if typing.get_origin(kind) is Literal:
        choices = {str(choice): choice for choice in typing.get_args(kind)}
        return "|".join(choices), functools.partial(_choose, choices)
    if isinstance(kind, type) and issubclass(kind, Path):
        kind = Path
    return (kind.__name__.lower(), _PARSERS[kind]) if kind in _PARSERS else None
