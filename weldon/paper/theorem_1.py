"""An alias, for programs that were written against release 0.1. Weldon itself never imports it."""

from weldon.paper.schemes.theorem_1 import run

__all__ = ["run"]
