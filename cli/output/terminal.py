"""Text for people.

What a user wrote is printed as text: never as markup, nor as a terminal's control code.
"""

import json
import re
import shlex
import shutil
import sys
import textwrap
from datetime import date, time
from decimal import Decimal
from pathlib import Path

from ..arguments import DEFAULT_DATABASE

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_WIDEST_PARAGRAPH = 100


def harmless(text: str) -> str:
    """Spell out the control characters in a text, but for tabs and newlines."""
    return _CONTROL.sub(_spelled_out, text)


def _spelled_out(control: re.Match[str]) -> str:
    return repr(control[0]).strip("'")


def say(text: str = "") -> None:
    """Print a line of the command's answer."""
    print(harmless(text))


def complain(text: str) -> None:
    """Print a line on standard error, where it stays out of a pipe."""
    print(harmless(text), file=sys.stderr)


def warn(text: object) -> None:
    """Tell of a doubt that does not stop the command."""
    complain(f"Warning: {text}")


def print_json(value: object) -> None:
    """Print the one line of a command's --json output."""
    print(json.dumps(value, default=jsonable, allow_nan=False))


def jsonable(value: object) -> object:
    """A number or a text that stands for a value for which JSON has no type."""
    if isinstance(value, Decimal):
        return int(value) if value == int(value) else float(value)
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, date | time):
        return value.isoformat()
    return str(value)


def screen_width() -> int | None:
    """The terminal's width, or None if the output goes to a file or a pipe."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else None


def paragraph(text: str) -> str:
    """Wrap running text to the screen, or to a width that is easy to read."""
    width = min(screen_width() or _WIDEST_PARAGRAPH, _WIDEST_PARAGRAPH)
    return textwrap.fill(text, width, break_on_hyphens=False)


def command(*words: str, database: Path | None = None) -> str:
    """A command to try next, safe to paste into a shell."""
    line = [_program(), *words]
    if database not in (None, DEFAULT_DATABASE):
        line += ["--db", str(database)]
    return shlex.join(line)


def _program() -> str:
    """The command as it was typed, unless its plain name finds it."""
    called = Path(sys.argv[0])
    found = shutil.which("railsweep")
    is_on_path = found is not None and Path(found).resolve() == called.resolve()
    if called.name == "railsweep" and not is_on_path:
        return sys.argv[0]
    return "railsweep"
