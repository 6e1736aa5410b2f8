"""Text for people. What a user wrote is printed as text: never as markup, nor as a terminal's control code."""

import json
import re
import shlex
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from datetime import date, time
from decimal import Decimal
from itertools import zip_longest
from pathlib import Path

from ...solvers.shared.phrases import cell

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def harmless(text: str) -> str:
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def say(text: str = "") -> None:
    print(harmless(text))


def complain(text: str) -> None:
    print(harmless(text), file=sys.stderr)


def warn(text: object) -> None:
    complain(f"Warning: {text}")


def print_json(value: object) -> None:
    print(json.dumps(value, default=jsonable, allow_nan=False))


def jsonable(value: object) -> object:
    if isinstance(value, Decimal):
        return int(value) if value == int(value) else float(value)
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return value.isoformat() if isinstance(value, date | time) else str(value)


def screen_width() -> int | None:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else None


def paragraph(text: str) -> str:
    return textwrap.fill(text, min(screen_width() or 100, 100), break_on_hyphens=False)


def table_lines(
    titles: Sequence[str], rows: Iterable[Sequence[object]], room: int | None = None
) -> list[str]:
    """Aligned columns, with numbers to the right. Titles are folded to fit the room; no value is ever cut."""
    from rich.cells import cell_len

    rows = list(rows)
    texts = [
        [harmless(re.sub(r"[\n\t]", " ", cell(value))) for value in row]
        for row in [titles, *rows]
    ]
    widths = [max(map(cell_len, column)) for column in zip(*texts, strict=True)]
    right = [
        all(re.fullmatch(r"[-+–\d.,e]*", row[index]) for row in texts[1:])
        and any(row[index] for row in texts[1:])
        for index in range(len(titles))
    ]
    head = texts[:1]
    if room is not None and sum(widths) + 2 * len(widths) - 2 > room:
        folded = [
            _fold(title, max(map(cell_len, cells), default=0))
            for title, *cells in zip(*texts, strict=True)
        ]
        head = [
            list(line) for line in zip_longest(*map(reversed, folded), fillvalue="")
        ][::-1]
        widths = [
            max(map(cell_len, column)) for column in zip(*head, *texts[1:], strict=True)
        ]
    texts[:1] = [*head, ["-" * width for width in widths]]
    return [
        "  ".join(
            " " * (width - cell_len(text)) + text
            if to_right
            else text + " " * (width - cell_len(text))
            for text, width, to_right in zip(row, widths, right, strict=True)
        ).rstrip()
        for row in texts
    ]


def _fold(title: str, width: int) -> list[str]:
    words = re.split(r"(?<=[_.])", title)
    lines, width = [""], max(width, *map(len, words))
    for word in words:
        lines[-1:] = (
            [lines[-1] + word] if len(lines[-1] + word) <= width else [lines[-1], word]
        )
    return lines


def print_table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("\n".join(table_lines(titles, rows, screen_width())))


def command(*words: str, database: Path | None = None) -> str:
    """A command to try next, safe to paste into a shell."""
    where = (
        ["--db", str(database)]
        if database not in (None, Path("results.duckdb"))
        else []
    )
    return shlex.join([_program(), *words, *where])


def _program() -> str:
    """The command as it was typed, unless its plain name finds it."""
    called, found = Path(sys.argv[0]), shutil.which("railsweep")
    on_path = found is not None and Path(found).resolve() == called.resolve()
    return sys.argv[0] if called.name == "railsweep" and not on_path else "railsweep"
