"""What the model refuses: bad input, and broken plans."""

from dataclasses import replace

import pytest

from railsweep.scenarios import InputError, load_study
from railsweep.solvers.contract.errors import BrokenPlanError
from railsweep.solvers.stop_schedule.plan import CallRow, Plan, TrainRow
from support import suburbs
from support.studies import check, solve

EXAMPLE = "stop-schedule-example"
# The schedule with fewest stops in the thesis's Table 3.
CALLS = (
    CallRow(1, "S2", "17:21", 7, 4),
    CallRow(1, "S5", "17:32", 7, 10),
    CallRow(2, "S1", "17:20", 5, 2),
    CallRow(2, "S3", "17:28", 5, 6),
    CallRow(2, "S4", "17:33", 5, 8),
)
THESIS = Plan(CALLS, (TrainRow(1, "17:15", "S5", 7), TrainRow(2, "17:17", "S4", 5)))


def study(folder, rows):
    stations = "station,distance,passengers,can_turn\n" + rows.replace(" ", "\n")
    return suburbs.write(folder, "stop_schedule", {"stations": stations}, {"trains": 2, "railcar_capacity": 100})


def second_train(**changes):
    return replace(THESIS, trains=(THESIS.trains[0], THESIS.trains[1]._replace(**changes)))


def test_the_checker_finds_the_thesis_figures():
    assert check(EXAMPLE, THESIS).metrics == {"passenger_stops": 800, "railcar_distance": 220, "cycle_minutes": 10}


@pytest.mark.parametrize(
    ("plan", "overrides", "message"),
    [
        (replace(THESIS, calls=CALLS[1:]), {}, "S2 is served by 0 trains"),
        (replace(THESIS, calls=(*CALLS, CALLS[0]._replace(train=2))), {}, "S2 is served by 2 trains"),
        (replace(THESIS, calls=(*CALLS, CALLS[0]._replace(station="S9"))), {}, "there is no station S9"),
        (second_train(railcars=4), {}, "train 2 has 4 railcars, and needs 5"),
        (second_train(turns_at="S3"), {}, "cannot turn at S3"),
        (second_train(departure="17:16"), {}, "train 2 catches up with train 1"),
        (THESIS, {"trains": 3}, "there must be 3 trains"),
        (THESIS, {"pattern": "zone"}, "skips a station"),
        (THESIS, {"stop_minutes": 3}, "train 1 reaches S5 at 17:33"),
        (THESIS, {"first_departure": "17:00"}, "must leave at 17:00"),
    ],
)
def test_the_checker_rejects_a_broken_plan(plan, overrides, message):
    with pytest.raises(BrokenPlanError, match=message):
        check(EXAMPLE, plan, overrides)


def test_the_checker_rejects_a_turn_where_there_is_no_turn_back(tmp_path):
    path = study(tmp_path, "S1,2,200, S2,4,400, S3,6,100, S4,8,200,no S5,10,300,")
    with pytest.raises(BrokenPlanError, match="train 2 cannot turn at S4"):
        check(path, THESIS, {"first_departure": "17:15"})


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,1,5, A,2,5,", "line 3: A is listed twice"),
        ("A,1,5, B,1,5,", "line 3: B and A are at the same distance"),
        ("A,0,5, B,1,5,", "line 2: A is at distance 0"),
        ("A,0,0,", "there is no other"),
        ("A,1,5,yes B,2,5,no", "line 3: B is the last station"),
        ("A,1,5,yes B,2,5, C,3,5,no D,4,5,yes", "line 3: can_turn is blank for B"),
        ("A,1,5, B,2,-5,", "line 3"),
        (" ".join(f"S{i},{i},5," for i in range(1, 202)), "limit of 200 stations"),
    ],
    ids=range(8),
)
def test_a_fault_in_the_stations_is_located(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        load_study(study(tmp_path, rows))


@pytest.mark.parametrize("rows", ["C,3,5, T,0,0, B,2,5, A,1,5,x", "A,1,5, B,2,5,no C,3,5,"])
def test_rows_may_come_in_any_order_and_mark_either_kind_of_station(tmp_path, rows):
    plan = solve(study(tmp_path, rows.replace("x", "yes"))).plan
    assert sorted(train.turns_at for train in plan.trains) == ["A", "C"]


def test_a_row_of_totals_is_no_station(tmp_path):
    path = study(tmp_path, "A,1,5, B,2,5, Total,3,10,")
    assert [call.station for call in solve(path).plan.calls] == ["B", "A"]
    assert 'line 4: "Total" is read as a row of totals' in load_study(path).warnings[0]
