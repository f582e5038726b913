"""HTML for a notebook. All text is escaped, since names and reasons come from other people."""

import html
from collections.abc import Iterable, Sequence

from weldon_common.text import printable


def html_table(rows: Iterable[Sequence[object]], heading: Sequence[str] = ()) -> str:
    """A table whose first column names its rows."""
    lines = ["".join(_cell("th", name) for name in heading)] if heading else []
    lines += [_cell("th", name) + "".join(_cell("td", x) for x in rest) for name, *rest in rows]
    # Without these classes, Jupyter reads the text between two dollar signs as mathematics.
    opening = '<table class="tex2jax_ignore mathjax_ignore">'
    return opening + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def html_text(text: str) -> str:
    """Lines as a terminal would show them."""
    return f"<pre>{html.escape(text)}</pre>"


def _cell(tag: str, value: object) -> str:
    if isinstance(value, float):
        value = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    text = html.escape(printable("" if value is None else str(value)))
    return f'<{tag} style="text-align: left">{text}</{tag}>'
