"""`railsweep init`: the bundled examples."""

from pathlib import Path

from ...scenarios.bundled import STUDY_FILE, copy_example, examples
from ..output.tables import print_table
from ..output.terminal import command, say


def list_examples() -> None:
    """Print each example's name, and the question that it asks."""
    print_table(["example", "question"], examples().items())


def copy(example: str, folder: Path) -> None:
    """Copy an example's files into a folder, and say how to run it."""
    for path in copy_example(example, folder):
        say(f"Wrote {path}")
    say(f"\nEdit the files, then:\n  {command('run', str(folder / STUDY_FILE))}")
