"""The ways in which a caller may name a jammer."""

import functools
import inspect
import os
import secrets
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from weldon_common.errors import UsageError
from weldon_james.guard import Guard, Guarded
from weldon_james.jammer import FunctionJammer, Jammer
from weldon_james.loading import JammerFactory, load_jammer

#: A name, a Python file, a function of a `View`, or a class or an object with a method `jam`.
JammerChoice: TypeAlias = str | os.PathLike[str] | Jammer | Callable[..., Any]
JammerOptions: TypeAlias = Mapping[str, object]


@dataclass(frozen=True, kw_only=True)
class LiveFactory(JammerFactory):
    """For a jammer who is an object in this process. He has no text, so he cannot travel."""

    make: Callable[[], Jammer]
    token: str = field(default_factory=secrets.token_hex)

    def __call__(self) -> Jammer:
        guard = Guard(self.spec, None)
        return Guarded(guard.call(self.make, "to start", may_refuse=True), guard)

    @property
    def code_digest(self) -> str:
        """Two functions may have one name, so each factory is unlike all others."""
        return self.token


def as_factory(choice: JammerChoice, options: JammerOptions | None = None) -> JammerFactory:
    """A class gives a new jammer for each transfer. A function or an object serves them all."""
    options = {} if options is None else options
    if not isinstance(options, Mapping) or not all(isinstance(name, str) for name in options):
        raise UsageError("jammer_options must be a dict from names to values")
    texts = {name: str(value) for name, value in options.items()}
    if isinstance(choice, str | os.PathLike):
        return load_jammer(os.fspath(choice), texts)
    name, is_class = getattr(choice, "__name__", type(choice).__name__), inspect.isclass(choice)
    if is_class and not hasattr(choice, "jam"):
        raise UsageError(f"jammer must have a method jam, and so not a class like {name}")
    target: Any = choice if is_class else getattr(choice, "jam", choice)
    if not callable(target):
        raise UsageError("jammer must be a name, a file, a function, or have a method jam")
    try:
        inspect.signature(target).bind(*([] if is_class else ["view"]), **options)
    except TypeError as error:
        raise UsageError(f"jammer {name} cannot be called with these options: {error}") from None
    except ValueError:  # Compiled code may have no signature.
        pass
    bound = functools.partial(target, **options)
    make = bound if is_class else functools.partial(FunctionJammer, bound)
    return LiveFactory(name, tuple(sorted(texts.items())), make=make)
