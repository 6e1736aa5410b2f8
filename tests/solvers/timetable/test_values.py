"""The paper's timetable, PESPlib, and small cases worked by hand."""

import random
from collections import Counter

import pytest

from railsweep.scenarios import load_study
from railsweep.scenarios.bundled import find_study
from railsweep.solvers.timetable.pictures import pictures
from railsweep.solvers.timetable.plan import Plan, for_reading
from support.studies import SHARED, answer_all, check, metrics, needs_shared, solve, write_study
from support.timetables import write_timetable

SERIES_15, LINES_EXAMPLE = find_study("series-15"), find_study("lines-example")
PAPER = {"15 dep Asd": 27, "15 arr Hvs": 48, "15 dep Hvs": 49, "15 arr Amf": 2, "5 dep Amf": 10, "46 dep Asd": 20}
SHUTTLE = "S,A,,,,5\nS,B,12.5,20,22,5"


@pytest.fixture(scope="module")
def example():
    return solve(LINES_EXAMPLE)


def as_rows(plan):
    return {name: [row._asdict() for row in getattr(plan, name)] for name in ("events", "activities", "stages")}


def test_series_15_admits_the_papers_times():
    slack = 4 * 1 + 3 * 1 + 1 * 3
    assert check(SERIES_15, Plan(list(PAPER.items()))).objective_value == slack
    answer = solve(SERIES_15, fixed=PAPER)
    assert (answer.status, answer.bound, dict(answer.plan.events)) == ("optimal", slack, PAPER)


def test_the_train_to_groningen_leaves_38_to_45_minutes_after_series_15():
    # Each minute past 38 goes to the cheapest activity with room: three at 1, one at 2, one at 3, two at 4.
    slacks = [answer.figures and answer.figures.objective_value for _, answer in answer_all(load_study(SERIES_15))]
    assert slacks == [None, 0, 1, 2, 3, 5, 8, 12, 16, None]


def test_a_conflict_names_its_activities_and_fixed_times_but_no_others():
    answer = solve(SERIES_15, {"fixed.5 dep Amf": 13})
    assert answer.status == "infeasible"
    assert answer.message.startswith("These 6 conflict in a period of 60: ")
    assert "connection (15 arr Amf → 5 dep Amf) [5, 8]" in answer.message
    assert answer.message.endswith("5 dep Amf fixed at 13. Widen one of the activities, or free a fixed time.")
    assert "headway" not in answer.message
    assert solve(SERIES_15, {"fixed.5 dep Amf": 13}, upper_margin=1).status == "optimal"


def test_five_trains_do_not_fit_where_four_do_among_many_that_are_free(tmp_path):
    def clique(size, name, apart):
        return [(f"{name}{a}", f"{name}{b}", apart, 12 - apart, 0) for a in range(size) for b in range(a)]

    others = [row for name in "abcde" for row in clique(5, name, 2)]
    assert solve(write_timetable(tmp_path, {"period": 12}, activities=others + clique(4, "x", 3))).status == "optimal"
    message = solve(write_timetable(tmp_path, {"period": 12}, activities=others + clique(5, "x", 3))).message
    assert message.startswith("These 10 conflict")
    assert message.count("x") == 20


def test_any_timetable_leaves_the_slack_open():
    answer = solve(SERIES_15, objective="feasible")
    assert (answer.status, answer.bound, answer.figures) == ("optimal", None, (None, {"weighted_slack": None}))


def test_with_no_time_nothing_is_claimed(tmp_path):
    answer = solve(write_timetable(tmp_path, solver={"time_limit": "0.000000001"}, activities="a,b,1,2\nb,a,1,2"))
    assert (answer.status, answer.plan) == ("unknown", None)


def test_times_may_be_in_seconds(tmp_path):
    path = write_timetable(tmp_path, {"period": 3600}, activities="a,b,1201,1300,2\nb,a,2300,2350,1")
    assert metrics(path) == {"weighted_slack": 50 + 2 * 49}


def test_the_order_of_rows_does_not_change_the_plan(tmp_path):
    rng = random.Random(1)
    rows = [(*rng.sample(range(7), 2), lower, lower + 50, 1) for lower in rng.choices(range(60), k=14)]
    first = solve(write_timetable(tmp_path, activities=rows))
    assert solve(write_timetable(tmp_path, activities=rows[::-1])).plan.events == first.plan.events


def test_a_shuttles_day_has_as_many_trains_back_as_out(tmp_path):
    day = {"first_departure": "23:00", "last_departure": "24:15", "fixed": {"S to B dep A": 10, "S to A dep B": 40}}
    assert [tuple(row) for row in solve(write_timetable(tmp_path, day, lines=SHUTTLE)).plan.stages] == [
        ("S-1", "A", "23:10", "B", "23:30", 12.5, "S"),
        ("S-2", "B", "23:40", "A", "24:00", 12.5, "S"),
    ]


def test_a_frequency_spaces_the_trains_evenly(tmp_path):
    day = {"last_departure": "06:59", "fixed": {"S to B dep A": 45}}
    stages = solve(write_timetable(tmp_path, day, lines="S,A,,,,,,3,,yes\nS,B,1,70")).plan.stages
    assert [(s.departure, s.arrival) for s in stages] == [("06:05", "07:15"), ("06:25", "07:35"), ("06:45", "07:55")]


def test_turning_times_can_force_slack_on_the_runs(tmp_path):
    # The round trip takes 2 × 20 + 2 × 8 minutes at most without slack, and must fill the hour.
    assert metrics(write_timetable(tmp_path, lines="S,A,,,,5,8\nS,B,1,20,22,5,8,,3")) == {"weighted_slack": 4 * 3}


@pytest.mark.parametrize(("run", "status"), [(27, "optimal"), (28, "infeasible")])
def test_a_single_track_holds_both_runs_and_two_headways(tmp_path, run, status):
    assert solve(write_timetable(tmp_path, lines=f"S,A\nS,B,1,{run}", tracks="A,B,,yes")).status == status


def test_an_express_slows_down_behind_a_stopping_train(tmp_path):
    # It leaves 5 minutes after a train that takes 31, and must arrive 3 after it: 29 minutes, not 20.
    lines = "Slow,A,,,,,,,,yes\nSlow,B,1,15,,1\nSlow,C,1,15\nFast,A,,,,,,,,yes\nFast,C,2,20,35"
    fixed = {"fixed": {"Slow to C dep A": 0, "Fast to C dep A": 5}}
    assert metrics(write_timetable(tmp_path, fixed, lines=lines, tracks="A,C")) == {"weighted_slack": 9}
    assert metrics(write_timetable(tmp_path, fixed, lines=lines, tracks="A,C,0")) == {"weighted_slack": 0}


def test_no_train_overtakes_on_a_single_track_even_with_no_headway(tmp_path):
    # It leaves 5 minutes after a train that takes 20, and must arrive a minute after it: 16 minutes, not 13.
    lines = "Slow,A,,,,,,,,yes\nSlow,B,1,20\nFast,A,,,,,,,,yes\nFast,B,1,13,17"
    fixed = {"fixed": {"Slow to B dep A": 0, "Fast to B dep A": 5}}
    assert metrics(write_timetable(tmp_path, fixed, lines=lines, tracks="A,B,0,yes")) == {"weighted_slack": 3}


def test_a_headway_with_no_room_says_what_to_change(tmp_path):
    message = solve(write_timetable(tmp_path, lines="S,A,,,,,,30\nS,B,1,5")).message
    assert message.endswith("in an interval of 2. Lower the headway or a frequency, or change the running times.")


def test_a_connection_is_made_with_the_first_train_that_can_be_reached(tmp_path):
    # S arrives at 20, and T leaves at 7, 22, 37 and 52.
    fixed = {"fixed": {"S to B dep A": 0, "T to C dep B": 7}}
    lines = "S,A\nS,B,1,20\nT,B,,,,,,4\nT,C,1,9"
    path = write_timetable(tmp_path, fixed, lines=lines, connections="B,S,T,3,,,,10")
    assert metrics(path) == {"weighted_slack": 10 * (37 - 20 - 3)}


def test_listed_activities_add_to_the_lines(tmp_path):
    path = write_timetable(tmp_path, lines=SHUTTLE, activities="s to b arr b,Ferry,10,10")
    times = dict(solve(path).plan.events)
    assert (times["Ferry"] - times["S to B arr B"]) % 60 == 10


def test_the_example_is_a_balanced_day_that_a_fleet_can_run(tmp_path, example):
    stages = example.plan.stages
    assert (example.status, len(stages)) == ("optimal", 16 * 2 * 4)
    assert Counter(stage.origin for stage in stages) == Counter(stage.destination for stage in stages)
    text = "\n".join([",".join(stages[0]._fields), *(",".join(map(str, stage)) for stage in stages)])
    assert solve(write_study(tmp_path, text, {"unit_types": {"one": {"carriages": 1, "cost": 1}}})).status == "optimal"
    assert solve(LINES_EXAMPLE).plan.stages == stages


def test_the_pictures_show_two_hours_of_trains_and_the_costliest_slack(example):
    trains, slack = pictures(as_rows(example.plan))
    assert (list(trains.rows), len(trains.strokes)) == (["Aston", "Brayford", "Carwick", "Dunmere"], 2 * 6)
    assert list(slack.rows) == [row["name"] for row in for_reading(as_rows(example.plan))["costliest_slack"]]


@needs_shared
@pytest.mark.parametrize("name", ["R1L1", "BL1"])
def test_pesplib_has_a_timetable(name):
    path = SHARED / f"data/pesplib/{name}.txt"
    times = dict(solve(SHARED / "studies/pesplib.yaml", {"inputs.activities": str(path)}).plan.events)
    for line in path.read_text().splitlines()[1:]:
        _, start, end, lower, upper, _ = line.split("; ")
        assert (times[end] - times[start] - int(lower)) % 60 <= int(upper) - int(lower)
