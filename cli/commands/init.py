"""`railsweep init`: the bundled examples."""

from pathlib import Path

from ...scenarios.bundled import STUDY_FILE, copy_example, examples
from ..output.terminal import command, print_table, say


def list_examples() -> None:
    print_table(["example", "question"], examples().items())


def copy(example: str, folder: Path) -> None:
    for path in copy_example(example, folder):
        say(f"Wrote {path}")
    say(f"\nEdit the files, then:\n  {command('run', str(folder / STUDY_FILE))}")
