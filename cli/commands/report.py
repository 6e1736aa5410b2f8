"""`railsweep report`: one HTML page about a study."""

from pathlib import Path

from ...results.report.page import write_report
from ...tasks.coordinator.posing import pose_again
from ..output.terminal import say


def make_report(
    database: Path, output: Path, study: str | None, scenario: str | None
) -> None:
    """Write the page, and say which study it is about."""
    name = write_report(database, output.expanduser(), study, scenario, pose_again)
    say(f"Wrote the report on {name} to {output}.")
