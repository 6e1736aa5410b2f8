"""Print what a sweep found, and the commands to try next."""

import textwrap
from pathlib import Path

from ..results.highlights import commonest_messages
from ..results.named import named_queries
from ..results.snapshot import snapshot
from ..results.views import study_view
from ..scenarios.study import Study
from ..solvers.errors import counted
from ..tasks.describing import layout_of
from ..tasks.findings import findings_of
from .terminal import command, print_table, say


def print_findings(study: Study, sweep_id: str, database: Path) -> None:
    with snapshot(database, study.name, sweep_id) as taken:
        findings, messages = findings_of(study, taken.connection), commonest_messages(taken.connection)
    if findings:
        say()
        if findings.start:
            say(textwrap.fill(f"Changing one thing at a time, from {findings.start}:", 100))
        print_table(findings.titles, findings.rows)
    for status, message, count in messages:
        say("\n" + textwrap.fill(f"{status.capitalize()}, for example ({counted(count, 'scenario')}): {message}", 100))
    if not findings:
        return

    say("\nTry next:")
    say("  " + command("show", findings.scenario_id[:10], database=database))
    for name, query in named_queries().items():
        if query.suits(layout_of(study)):
            say("  " + command("query", name, "--study", study.name, database=database))
    say("  " + command("sql", f"SELECT * FROM {study_view(study.name)} LIMIT 10", database=database))
