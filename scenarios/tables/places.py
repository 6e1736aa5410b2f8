"""Where a row of a table stands, as a message says it."""

from collections.abc import Sequence

from ...solvers.contract.errors import listing

_FIRST_ROW = 2  # The line below the header.


def held_name(words: str) -> str:
    """Name a table that a program holds. The brackets tell it from a file."""
    return f"<{words.replace('/', '-')}>"


def at_line(name: str, line: int) -> str:
    """Name a line of a file, or the row of a frame that was written to that line."""
    return at_lines(name, [line])


def at_lines(name: str, lines: Sequence[int]) -> str:
    """Name the first few of some lines, or rows."""
    ending = "" if len(lines) == 1 else "s"
    is_held = name.startswith("<") and name.endswith(">")
    if not is_held:
        return f"{name}, line{ending} {listing(map(str, lines), most=5)}"
    rows = [str(line - _FIRST_ROW) for line in lines if line >= _FIRST_ROW]
    if not rows:
        return name
    return f"{name}, row{ending} {listing(rows, most=5)} (from 0)"
