"""Print what a sweep found, and the commands to try next."""

from pathlib import Path

from ...results.queries.highlights import commonest_messages
from ...results.queries.named import named_queries
from ...results.store.snapshot import snapshot
from ...results.store.views import study_view
from ...scenarios.study import Study
from ...solvers.contract.errors import counted
from ...tasks.coordinator.describing import layout_of
from ...tasks.coordinator.findings import Findings, findings_of
from .terminal import command, paragraph, print_table, say, screen_width, table_lines

_QUERIES_SUGGESTED = 3


def print_findings(study: Study, sweep_id: str, database: Path) -> None:
    with snapshot(database, study.name, sweep_id) as taken:
        findings, messages = (
            findings_of(study, taken.connection),
            commonest_messages(taken.connection),
        )
    if findings:
        say()
        if findings.start:
            say(paragraph(f"Changing one thing at a time, from {findings.start}:"))
        _print_rows(findings)
    for status, message, count in messages:
        say(
            "\n"
            + paragraph(
                f"{status.capitalize()}, for example ({counted(count, 'scenario')}): {message}"
            )
        )
    if not findings:
        return

    say("\nTry next:")
    say("  " + command("show", findings.scenario_id[:10], database=database))
    layout = layout_of(study)
    suited = [
        (name, query) for name, query in named_queries().items() if query.suits(layout)
    ]
    # Those that use most of this study's columns have most to say about it.
    for name, _ in sorted(suited, key=lambda item: -len(item[1].columns))[
        :_QUERIES_SUGGESTED
    ]:
        say("  " + command("query", name, "--study", study.name, database=database))
    say(
        "  "
        + command(
            "sql", f"SELECT * FROM {study_view(study.name)} LIMIT 10", database=database
        )
    )


def _print_rows(findings: Findings) -> None:
    """On a narrow screen, each axis gets a line in place of a column."""
    room = screen_width()
    if (
        not findings.start
        or room is None
        or len(table_lines(findings.titles, findings.rows)[1]) <= room
    ):
        print_table(findings.titles, findings.rows)
        return
    lines = table_lines(
        findings.titles[1:], (row[1:] for row in findings.rows), room - 2
    )
    axes = [""] * (len(lines) - len(findings.rows)) + [row[0] for row in findings.rows]
    for axis, line in zip(axes, lines, strict=True):
        say(f"{axis}\n  {line}" if axis else f"  {line}")
