from railsweep.results.queries.highlights import changes_since_last_run
from railsweep.results.store.snapshot import snapshot
from railsweep.scenarios import load_study
from support.recording import record
from support.studies import LARGE, SMALL, write_study


def changes(folder, **study):
    sweep = record(load_study(write_study(folder, **study)), folder / "results.duckdb")
    with snapshot(folder / "results.duckdb", "trial", sweep.sweep_id) as taken:
        return taken.last_run_id and changes_since_last_run(taken.connection, most=10)


def test_scenarios_are_compared_by_their_swept_values_in_any_order(tmp_path):
    assert changes(tmp_path, grid={"max_carriages": [3, 6], "demand_seed": [1, 2]}) is None
    reordered = {"unit_types": {"large": LARGE, "small": SMALL}}
    assert changes(tmp_path, parameters=reordered, grid={"demand_seed": [2, 3], "max_carriages": [3, 6]}) == (
        0,
        2,
        2,
        [],
    )

    # 165 seats no longer fit in three carriages.
    found = changes(tmp_path, parameters={"demand_factor": 1.1}, grid={"demand_seed": [2], "max_carriages": [3]})
    assert [change[2:] for change in found.first] == [("status", "optimal", "infeasible")]
