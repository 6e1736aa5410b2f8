"""Values from Schrijver's paper, and from a separate plain implementation."""

from collections import Counter
from decimal import Decimal

import pytest

from railsweep.scenarios import load_study
from railsweep.solvers.circulation import MODEL
from railsweep.solvers.circulation.plan.tables import Plan, StageRow, StockRow
from railsweep.solvers.shared.clock import format_time
from railsweep.tasks.worker.answering import Answerer
from support.commands import as_json, railsweep
from support.programs import program_of
from support.studies import SHARED, answer_all, metrics, needs_shared, solve, write_paper_study

# The paper's tables, a train at a time, with its stages in running order.
TRAINS = [*range(2123, 2192, 4), *range(2108, 2177, 4)]
TABLE_4 = """13 322 432 332 322 222 222 222 222 343 454 443 432 222 221 11 21 1
    1 22 134 344 333 344 223 222 222 223 223 224 334 223 212 111 111 11"""
TABLE_5 = """13 322 432 332 322 222 222 222 222 543 554 443 432 222 221 11 21 1
    1 22 144 344 333 344 223 222 222 223 233 224 344 233 212 111 411 11"""
TABLE_8 = """01,02 02,02,02 03,02,02 40,40,20 02,02,01 02,02,01 12,13,02 02,03,02 11,11,20
    03,03,02 21,22,21 03,03,02 12,02,02 02,11,20 01,20,01 12,13 01,10 01
    01 12,02 10,30,40 03,03,03 12,02,03 02,12,12 02,02,02 01,21,20 11,13,02
    11,01,11 01,03,03 02,13,12 02,03,03 20,11,11 02,01,01 20,22,02 01,01,01 10,01"""
TABLE_6 = {"Amsterdam": (4,), "Rotterdam": (2,), "Roosendaal": (8,), "Vlissingen": (8,)}
TABLE_9 = {"Amsterdam": (0, 2), "Rotterdam": (0, 2), "Roosendaal": (3, 3), "Vlissingen": (2, 5)}


@pytest.fixture
def paper(tmp_path):
    return write_paper_study(tmp_path)


def scenario_and_timetable(path, **overrides):
    study = load_study(path, overrides)
    batch = study.batch(study.grid.positions)
    return batch.scenarios()[0], batch.inputs


def by_stage(table):
    """Each stage's digits, in the timetable's order."""
    one_type = "," not in table
    trains = dict(zip(TRAINS, table.split(), strict=True))
    return [cell for train in sorted(trains) for cell in (trains[train] if one_type else trains[train].split(","))]


def printed_plan(timetable, table, stock):
    def units(counts):
        return Counter(dict(zip(("III", "IV"), map(int, counts), strict=False)))

    stages = [
        StageRow(
            s.train,
            s.origin,
            format_time(s.departure),
            s.destination,
            format_time(s.arrival),
            tuple(units(cell).elements()),
        )
        for s, cell in zip(timetable.stages, by_stage(table), strict=True)
    ]
    overnight = [StockRow(station, *row) for station, counts in stock.items() for row in units(counts).items()]
    return Plan(tuple(stages), tuple(overnight))


def test_type_three_alone_needs_22_units(paper):
    found = metrics(paper, use_types=["III"])
    assert (found["units"], found["carriages"]) == (22, 66)


def test_the_stage_minima_are_table_4(paper):
    scenario, timetable = scenario_and_timetable(paper, use_types=["III"])
    hulls = program_of(timetable, scenario).choices.hulls
    assert [hull.lower[0] for hull in hulls] == [int(cell) for cell in by_stage(TABLE_4)]


@pytest.mark.parametrize(("objective", "value"), [("cost", 80), ("units", 17), ("carriages", 63)])
def test_two_types_save_five_units(paper, objective, value):
    answer = solve(paper, objective=objective)
    assert (answer.status, answer.figures.objective_value, answer.bound) == ("optimal", value, value)
    assert answer.figures.metrics == {
        "fleet": {"III": 5, "IV": 12},
        "units": 17,
        "carriages": 63,
        "cost": 80,
        "carriage_km": None,
    }


def test_the_hull_of_train_2132_is_the_papers(paper):
    scenario, timetable = scenario_and_timetable(paper)
    stage = [str(stage) for stage in timetable.stages].index("train 2132 Rotterdam–Amsterdam")
    hull = program_of(timetable, scenario).choices.hulls[stage]
    assert hull.facets == {(1, 1): 2, (1, 2): 3, (-3, -4): -15}
    assert (hull.lower, hull.upper[1]) == ((0, 0), 3)


@pytest.mark.parametrize(
    ("table", "stock", "fleet"), [(TABLE_5, TABLE_6, {"III": 22, "IV": 0}), (TABLE_8, TABLE_9, {"III": 5, "IV": 12})]
)
def test_the_papers_own_plans_pass_the_checker(paper, table, stock, fleet):
    scenario, timetable = scenario_and_timetable(paper)
    assert MODEL.checker(timetable)(scenario, printed_plan(timetable, table, stock)).metrics["fleet"] == fleet


def test_the_fleet_changes_at_ratios_four_thirds_and_three_halves(paper):
    ratios = ["1", "1.33", "1.3333333333333333", "1.3333333333333335", "1.34", "1.5", "1.5000000001", "1.51", "9"]
    answers = answer_all(load_study(paper, {"grid.cost_ratio": [Decimal(ratio) for ratio in ratios]}))
    fleets = [tuple(answer.figures.metrics["fleet"].values()) for _, answer in answers]
    assert fleets == [(5, 12)] * 3 + [(13, 6)] * 3 + [(22, 0)] * 3


def test_a_tie_in_cost_goes_to_the_fewest_units(paper):
    # 5 × 3 + 12 × 4 = 13 × 3 + 6 × 4.
    assert metrics(paper, {"unit_types.III.cost": 3, "unit_types.IV.cost": 4})["fleet"] == {"III": 5, "IV": 12}


def test_type_four_alone_is_too_short_for_train_2163(paper):
    answer = solve(paper, use_types=["IV"])
    assert (answer.status, answer.message) == (
        "infeasible",
        "train 2163 Rotterdam–Roosendaal needs 749 second-class seats; 15 carriages of IV give 654. 16 would do. "
        "max_load_factor 1.15 would do.",
    )
    assert metrics(paper, use_types=["IV"], max_carriages=16)["units"] == 17


def test_fourteen_carriages_are_enough_and_thirteen_are_not(paper):
    assert solve(paper, max_carriages=13).status == "infeasible"
    assert metrics(paper, max_carriages=14)["cost"] == 80


def test_turns_of_twenty_minutes_cost_units(paper):
    assert metrics(paper, turn_minutes=20)["cost"] == 101
    assert metrics(paper, turn_minutes=20, use_types=["III"])["units"] == 28


@pytest.mark.slow
def test_least_carriage_km(paper):
    after_cost = metrics(paper, objective=["cost", "carriage_km"])
    assert (after_cost["cost"], after_cost["carriage_km"]) == (80, 50_344)
    assert metrics(paper, objective="carriage_km")["carriage_km"] == 46_886


def solver_calls(path, overrides):
    study = load_study(path, overrides)
    batch = study.batch(study.grid.positions)
    answerer = Answerer(batch)
    assert {answer.status for _, answer in answerer.answer(batch.scenarios())} == {"optimal"}
    return answerer.effort.calls


def test_ten_times_the_ratios_take_no_more_solves(paper):
    coarse, fine = ({"cost_ratio": {"from": 1, "to": 2, "step": step}} for step in (0.01, 0.001))
    assert solver_calls(paper, fine) == solver_calls(paper, coarse)


def test_seat_counts_that_allow_the_same_compositions_are_one_problem(tmp_path):
    paper = write_paper_study(tmp_path)
    # From 134 seats up, one unit of IV holds the first class of any train.
    assert solver_calls(paper, {"unit_types.IV.seats.first": range(134, 200)}) == solver_calls(
        paper, {"unit_types.IV.seats.first": 134}
    )


def test_a_neighbours_plan_and_bound_answer_longer_trains(paper):
    assert solver_calls(paper, {"max_carriages": range(15, 22)}) == solver_calls(paper, {})


def test_one_type_takes_one_flow_and_no_integer_solve(paper):
    assert solver_calls(paper, {"use_types": ["III"]}) == 1


@needs_shared
def test_bostons_514_trains():
    study = SHARED / "studies/mbta.yaml"
    assert metrics(study)["cost"] == 455
    assert metrics(study, use_types=["short"])["units"] == 133


@pytest.mark.slow
def test_table_8_passes_with_free_coupling_and_fails_with_ordered(paper, tmp_path):
    plan = printed_plan(scenario_and_timetable(paper)[1], TABLE_8, TABLE_9)
    rows = "".join(f"{row.train},{row.origin},{'+'.join(row.composition)}\n" for row in plan.stages)
    (tmp_path / "table-8.csv").write_text("train,origin,composition\n" + rows)
    free = as_json("check", paper, tmp_path / "table-8.csv", "--json")
    assert (free["valid"], free["metrics"]["fleet"], free["gap"]) == (True, {"III": 5, "IV": 12}, 0)
    said = railsweep("check", paper, tmp_path / "table-8.csv", "--set", "coupling=ordered", status=1).stdout
    assert "units join at the front or leave from the rear, never both" in said
