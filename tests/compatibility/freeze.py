"""How the files in released/ were written, by the Python of an installed first release (commit 87e6981):

    PYTHONPATH=tests python tests/compatibility/freeze.py /tmp/study

The folder must be new, and its name goes into the database. Never write these files again to make a test pass.
"""

import json
import os
import re
import sys
import tarfile
from pathlib import Path

import duckdb

from railsweep.results import ResultDatabase
from railsweep.scenarios import load_study
from support import releases
from support.commands import as_json, railsweep
from support.prerequisites import SHARED

# Each bundled example, and what its sweep sets to keep the files small.
EXAMPLES = {
    "amsterdam-vlissingen": [
        "cost_ratio=[1.25, 1.4]",
        "unit_types.III.seats.second=163",
        "unit_types.IV.seats.second=218",
        "max_carriages=[13, 15]",
    ],
    "boldyreff-network": [],
    "crew-example": [],
    "cutback-example": [],
    "journeys-example": [],
    "lines-example": [],
    "series-15": [],
    "split-and-combine": [],
    "station-routing-example": [],
    "stop-schedule-example": [],
    "transportation-example": [],
}
QUERIES = {
    "break-even": ["amsterdam-vlissingen"],
    "compare": ["split-and-combine"],
    "compare-timetables": ["journeys-example"],
    "critical-links": ["boldyreff-network"],
    "cutback-savings": ["cutback-example"],
    "feasibility": ["amsterdam-vlissingen"],
    "pareto": ["amsterdam-vlissingen", "units", "carriages"],
    "railcars-vs-drivers": ["cutback-example"],
    "robust-fleet": ["amsterdam-vlissingen"],
    "rule-cost": ["split-and-combine"],
    "sensitivity": ["amsterdam-vlissingen"],
    "station-capacity": ["station-routing-example"],
    "stops-vs-distance": ["stop-schedule-example"],
    "units-vs-carriages": ["amsterdam-vlissingen"],
}


def save(name, content):
    text = json.dumps(content, indent=1, ensure_ascii=False)
    short_lists = re.compile(r"\[\n[^\[\]{}]{1,400}?\n *\]")
    text = short_lists.sub(lambda found: json.dumps(json.loads(found[0]), ensure_ascii=False), text)
    (releases.RELEASED / f"{name}.json").write_text(text + "\n", encoding="utf-8")


def freeze_interface():
    commands, waiting = {}, [""]
    for command in waiting:
        commands[command] = releases.command_help(command)
        waiting += [f"{command} {name}".strip() for name in commands[command]["commands"]]
    save("commands", commands)
    python = {"names": releases.python_names(), "summary_fields": releases.summary_fields()}
    save("python", python | {"signatures": releases.python_signatures()})
    save("study-keys", releases.study_keys())
    examples = {name: releases.scenario_ids(load_study(name)) for name in EXAMPLES}
    shared = {path.name: releases.scenario_ids(load_study(path)) for path in sorted(SHARED.glob("studies/*.yaml"))}
    save("scenario-ids", {"examples": examples, "shared": shared})


def without_owner(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


def run_sweeps(folder):
    """One sweep enters the database. Then a reader holds it open, so that a sweep of each example must wait."""
    folder.mkdir()
    database = folder / "results.duckdb"
    environment = os.environ | {"PREFECT_HOME": str(folder / "prefect")}

    def run(example, settings):
        options = [word for setting in settings for word in ("--set", setting)]
        return as_json("run", f"{example}/study.yaml", *options, "--workers", 1, "--json", cwd=folder, env=environment)

    for example in EXAMPLES:
        railsweep("init", example, cwd=folder)
    run("split-and-combine", ["turn_minutes=[0, 30]"])
    with duckdb.connect(database, read_only=True):
        for example, settings in EXAMPLES.items():
            assert run(example, settings)["waiting_in"]


def freeze_database(folder):
    """Keep the files as they wait, and then what the release itself makes of them."""
    database = folder / "results.duckdb"
    with tarfile.open(releases.RELEASED / "waiting.tar.xz", "w:xz") as archive:
        for name in ("results.duckdb", "results.duckdb.pending"):
            archive.add(folder / name, name, filter=without_owner)

    queries, results = {}, ResultDatabase(database)
    for name in releases.query_names():
        study, *arguments = QUERIES[name]
        if name == "compare":
            arguments = results.sql("FROM sweeps WHERE study = ? ORDER BY started_at", [study])["sweep_id"].to_list()
        answer = releases.query_answer(results.query(name, study, arguments=arguments))
        queries[name] = {"study": study, "arguments": arguments, "answer": answer}
    save("taken-in", {"settings": EXAMPLES, "views": releases.views(database), "queries": queries})


if __name__ == "__main__":
    freeze_interface()
    run_sweeps(Path(sys.argv[1]))
    freeze_database(Path(sys.argv[1]))
