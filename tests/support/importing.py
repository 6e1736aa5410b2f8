"""Run `railsweep import` in this process, which saves a start-up for each case."""

import csv
from pathlib import Path

from typer.testing import CliRunner

from railsweep.cli.main import app


def imported(*arguments):
    """What it printed, on one line. Bad input raises InputError."""
    result = CliRunner().invoke(app, ["import", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return " ".join(result.output.split())


def table(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return [tuple(row) for row in csv.reader(file)][1:]
