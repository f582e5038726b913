"""Aliases, for programs that were written against release 0.1. Weldon itself never imports them."""
