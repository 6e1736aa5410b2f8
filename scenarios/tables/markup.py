"""Write small tables as HTML, for a notebook. Users' text stays text."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from ...solvers.shared.phrases import cell

# The classes keep a notebook from reading $...$ in a name as mathematics.
_OPENING = '<table class="tex2jax_ignore mathjax_ignore">'


def table_html(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table below its titles, or nothing if it has no rows."""
    body = "".join(_row(_cell("td", value) for value in row) for row in rows)
    if not body:
        return ""
    head = _row(_cell("th", title) for title in titles)
    return f"{_OPENING}<thead>{head}</thead><tbody>{body}</tbody></table>"


def pairs_html(pairs: Mapping[str, object]) -> str:
    """Names and values side by side, but for those that have no value."""
    body = "".join(
        _row([_cell("th", name), _cell("td", value)])
        for name, value in pairs.items()
        if value is not None
    )
    return f"{_OPENING}<tbody>{body}</tbody></table>"


def _row(cells: Iterable[str]) -> str:
    return f"<tr>{''.join(cells)}</tr>"


def _cell(tag: str, value: object) -> str:
    return f'<{tag} style="text-align: left">{escape(cell(value))}</{tag}>'
