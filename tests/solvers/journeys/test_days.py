"""Journeys on one day of a timetable whose days differ."""

import random

import pytest

from railsweep.scenarios import InputError, load_study
from railsweep.solvers.contract.errors import BrokenPlanError
from railsweep.solvers.shared.clock import DAY, format_time
from support.journeys import HEADER, as_rows, every_journey, random_trains, write_journeys
from support.studies import answer_all, check, metrics, solve

WITH_DAYS = HEADER.replace("\n", ",days\n")
WEEK = "1,A,07:00,C,07:30,Mo-Fr\n1,A,07:10,C,07:50,Sa\n"
NIGHT = "N,X,23:30,A,24:10,Su\nN,A,24:12,C,24:40,Su\n"


def write(folder, rows, grid=None, **parameters):
    return write_journeys(folder, rows, grid, WITH_DAYS, **parameters)


def test_each_day_has_its_own_trains(tmp_path):
    study = load_study(write(tmp_path, WEEK, {"day": {"every": "day"}}))
    *running, (sunday, none) = answer_all(study)
    assert [answer.figures.objective_value for _, answer in running] == [30, 30, 30, 30, 30, 50]
    assert (sunday, none.status, none.message) == ({"day": "Sun"}, "infeasible", "No train runs on Sun.")
    assert "no train starts on Sun" in study.warnings[0]


def test_a_day_has_one_id_by_name_and_by_number(tmp_path):
    study = write(tmp_path, WEEK)
    assert len({load_study(study, {"day": day}).scenario_ids[0] for day in (6, "Sat", "saturday", "6")}) == 1


@pytest.mark.parametrize("day", [0, 29, "Mon-Fri", "daily", "Someday", True, 1.5, "2026-06-17"])
def test_anything_but_one_day_is_refused(tmp_path, day):
    with pytest.raises(InputError, match="day must be one day, such as Mon"):
        load_study(write(tmp_path, WEEK), {"day": day})


def test_a_day_is_asked_for_only_if_the_days_differ(tmp_path):
    with pytest.raises(InputError, match=r'train 1 is not the same every day.* Add "day: Mon"'):
        load_study(write(tmp_path, WEEK))
    assert metrics(write(tmp_path, "1,A,07:00,C,07:30,daily\n"))["minutes"] == 30


def test_sundays_night_train_is_there_early_on_monday(tmp_path):
    study = write(tmp_path, NIGHT, leave_at="00:00")
    assert solve(study, day="Mon").plan.legs == ((1, 0, 1, "N", "A", "00:12", "C", "00:40"),)
    assert metrics(study, day="Sun")["minutes"] == 24 * 60 + 40
    assert solve(study, day="Tue").status == "infeasible"
    assert solve(study, day="Mon", origin="X").message == "No train leaves X on Mon."


def test_yesterdays_and_todays_train_of_one_number_are_two(tmp_path):
    study = write(tmp_path, "N,A,22:00,B,24:30,\nN,B,24:32,C,25:00,\n", leave_at="00:00", day="Wed")
    assert metrics(study, origin="B")["minutes"] == 60
    assert metrics(study)["minutes"] == 25 * 60


def test_numbered_days_do_not_come_back_each_week(tmp_path):
    study = write(tmp_path, "1,A,07:00,C,07:30,2\n2,A,31:00,C,31:45,8\n")
    assert [metrics(study, day=day)["minutes"] for day in (2, 9)] == [30, 45]
    assert "lacks any trains that started before day 1" in load_study(study, {"day": 1}).warnings[-1]


def test_a_week_written_as_hours_takes_no_day(tmp_path):
    with pytest.raises(InputError, match='day needs a column "days"'):
        load_study(write_journeys(tmp_path, "1,A,07:00,C,08:00\n2,A,55:00,C,56:00\n", day="Tue"))


def test_times_too_late_for_the_search_are_refused(tmp_path):
    with pytest.raises(InputError, match="line 2: journeys takes times before 500:00"):
        load_study(write_journeys(tmp_path, "1,A,600:00,C,601:00\n"))
    assert solve(write_journeys(tmp_path, "1,A,300:00,C,301:00\n", leave_at="600:00")).status == "infeasible"


def test_the_checker_refuses_another_days_train(tmp_path):
    study = write(tmp_path, WEEK + NIGHT)
    with pytest.raises(BrokenPlanError, match="takes train 1, which does not run from A at 07:00"):
        check(study, solve(study, day="Fri").plan, {"day": "Sat"})
    with pytest.raises(BrokenPlanError, match="beats arrive at 00:40"):
        check(study, solve(study, day="Tue", leave_at="00:00").plan, {"day": "Mon", "leave_at": "00:00"})


@pytest.mark.parametrize("seed", range(25))
def test_the_earliest_arrival_on_each_day_is_that_of_brute_force(tmp_path, seed):
    rng = random.Random(seed)
    trains, start = random_trains(rng)
    while start < DAY / 2:
        trains, start = random_trains(rng)
    days = {name: rng.sample(range(1, 8), rng.randint(2, 6)) for name in trains}
    rows = [f"{row.strip()},{' '.join(map(str, days[row.partition(',')[0]]))}\n" for row in as_rows(trains)]
    origin, destination = (call[0] for call in next(iter(trains.values()))[:2])
    grid = {"day": list(range(1, 8))}
    study = write(tmp_path, "".join(rows), grid, origin=origin, destination=destination, leave_at="00:00")
    for swept, answer in answer_all(load_study(study)):
        today, yesterday = swept["day"], swept["day"] - 1 or 7
        running = {name: calls for name, calls in trains.items() if today in days[name]}
        for name, calls in trains.items():
            if yesterday in days[name]:
                running[f"{name} late"] = [(place, arrives - DAY, leaves - DAY) for place, arrives, leaves in calls]
        ends = [running[legs[-1][0]][legs[-1][2]] for legs in every_journey(running, origin, 0, 0)]
        arrivals = [arrival for station, arrival, _ in ends if station == destination]
        if arrivals:
            assert [leg for leg in answer.plan.legs if leg.journey == 1][-1].arrival == format_time(min(arrivals))
        else:
            assert answer.status == "infeasible"
