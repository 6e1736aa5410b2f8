"""The findings and the report start from one scenario. Distances are worked by hand."""

import pytest

from railsweep.results.database import opened
from railsweep.results.report.facts import Facts
from railsweep.results.store.snapshot import snapshot
from railsweep.scenarios import load_study
from railsweep.tasks.coordinator.findings import findings_of
from support.recording import record
from support.studies import write_study


@pytest.mark.slow
# The shuttle's base has 6 carriages at most. It needs 150 seats, which 2 carriages cannot give.
@pytest.mark.parametrize(
    ("base", "grid", "exclude", "chosen"),
    [
        ({}, {"max_carriages": [4, 6, 8]}, [], {"max_carriages": 6}),
        # By value, and not by place in the list.
        ({"max_carriages": 2}, {"max_carriages": [2, 9, 4]}, [], {"max_carriages": 4}),
        # 0.5 of 0.75 is further than 2 of 8.
        (
            {"max_carriages": 2},
            {"demand_factor": [0.25, 0.5, 1], "max_carriages": [2, 4, 10]},
            [],
            {"demand_factor": 1, "max_carriages": 4},
        ),
        # Equally near, though not in binary fractions: the first in the grid wins.
        ({"cost_ratio": 1.2}, {"cost_ratio": [1.3, 1.2, 1.1]}, [{"cost_ratio": 1.2}], {"cost_ratio": 1.3}),
        ({"cost_ratio": 1.2}, {"cost_ratio": [1.1, 1.2, 1.3]}, [{"cost_ratio": 1.2}], {"cost_ratio": 1.1}),
        # No value is not the base's value, unless the base has none.
        ({"cost_ratio": 2}, {"cost_ratio": [None, 1, 2]}, [], {"cost_ratio": 2}),
        ({}, {"cost_ratio": [1, None, 2]}, [], {"cost_ratio": None}),
        (
            {},
            {"use_types": [["small"], ["large"]], "periodic": [False, True]},
            [],
            {"use_types": ["small"], "periodic": True},
        ),
        # With no plan anywhere, the base stands.
        ({"max_carriages": 2}, {"max_carriages": [1, 2]}, [], {"max_carriages": 2}),
    ],
)
def test_findings_and_report_start_nearest_the_base(tmp_path, base, grid, exclude, chosen):
    study = load_study(write_study(tmp_path, parameters=base, grid=grid, exclude=exclude))
    database = tmp_path / "results.duckdb"
    sweep = record(study, database)
    with snapshot(database, study.name, sweep.sweep_id) as taken:
        findings = findings_of(study, taken.connection)
    with opened(database) as connection:
        reported = Facts(connection, None, None).chosen
    assert reported.scenario_id == findings.scenario_id
    assert reported.parameters == chosen
