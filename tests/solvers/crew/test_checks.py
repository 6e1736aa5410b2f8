"""What the model refuses: bad input, and broken plans."""

import re

import pytest

from railsweep.scenarios import InputError, load_study
from railsweep.solvers.contract.errors import BrokenPlanError
from railsweep.solvers.crew.pictures import pictures
from railsweep.solvers.crew.plan import Plan, Skipped
from support.crews import SHUTTLE, Trip, write_day, write_study, write_tasks
from support.studies import check, metrics, solve

TASKS = "3 100\n0 10\n20 30\n40 50\n1 2 5\n2 3 7\n"
DEPOT = {"A": (None, None)}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (TASKS, "\n", "tasks.txt: is empty"),
        ("3 100", "3", "line 1: expected the number of tasks and a duty's longest span"),
        ("3 100", "0 100", "line 1: 0 tasks with a span of 100 minutes cannot be planned"),
        ("3 100", "4 100", "line 5: expected a task's start and its end"),
        ("3 100", "2 100", "line 4: expected a move's first task, its second and its cost"),
        ("40 50\n1 2 5\n2 3 7\n", "", "line 3: the file ends after 2 of its 3 tasks"),
        ("20 30", "30 20", "line 3: task 2 must end (20) after it starts (30)"),
        ("20 30", "20 9999999", "line 3: task 2 ends too late"),
        ("1 2 5", "1 4 5", "line 5: there is no task 4"),
        ("1 2 5", "2 1 5", "line 5: task 1 starts (0) before task 2 ends (30)"),
        ("1 2 5", "1 2 -5", 'line 5: its cost is "-5"'),
        ("1 2 5", "1 2 5000000000", "line 5: the cost is too large"),
        ("2 3 7", "1 2 7", "line 6: the move from 1 to 2 already costs 5"),
        pytest.param(TASKS, "3001 100\n" + "0 1\n" * 3001, "line 1: 3,001 tasks are more than the limit", id="many"),
    ],
)
def test_a_fault_in_a_file_of_tasks_is_located(tmp_path, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_study(write_tasks(tmp_path, TASKS.replace(old, new)))


@pytest.mark.parametrize(
    "saved",
    [
        TASKS.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        TASKS.replace("\n", "\r"),
        TASKS.replace(" ", "\t").encode("utf-16"),
        TASKS.replace(" ", ","),
        "# Monday\n" + TASKS.replace("\n", "  # checked\n"),
    ],
    ids=["bom-crlf", "cr", "utf-16", "commas", "comments"],
)
def test_tasks_read_the_same_however_they_are_saved(tmp_path, saved):
    assert metrics(write_tasks(tmp_path, saved))["cost"] == 12


@pytest.mark.parametrize(
    ("depots", "message"),
    [
        ({"Aa": (1, 1)}, 'depots.csv, line 2: no stage starts or ends at "Aa". Did you mean "A"'),
        ({"A": (1, 1), "a": (1, 1)}, "depots.csv, line 3: A is listed twice"),
        ({"A": (-1, 1)}, "depots.csv, line 2"),
        ({"A": (1, 400.001)}, "line 2: max_average_minutes must be whole seconds"),
    ],
)
def test_a_fault_in_the_depots_is_located(tmp_path, depots, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_study(write_day(tmp_path, SHUTTLE, depots))


@pytest.mark.parametrize(
    ("inputs", "rules", "message"),
    [
        ({}, {}, "nothing to cover"),
        ({"stages": "stages.csv"}, {}, "these stages need depots"),
        ({"stages": "stages.csv", "tasks": "tasks.txt"}, {}, "stages cannot go with tasks"),
        ({"tasks": "tasks.txt"}, {"break_minutes": 30}, "break_minutes is for stages"),
        ({"tasks": "tasks.txt"}, {"skip_uncoverable": True}, "skip_uncoverable is for stages"),
        ({"tasks": "tasks.txt"}, {"crews": 0}, "crews"),
    ],
)
def test_inputs_and_parameters_must_fit_together(tmp_path, inputs, rules, message):
    write_day(tmp_path, SHUTTLE, DEPOT)
    write_tasks(tmp_path, TASKS)
    with pytest.raises(InputError, match=message):
        load_study(write_study(tmp_path, inputs, rules))


def test_too_many_stages_are_refused(tmp_path):
    with pytest.raises(InputError, match="3,001 stages are more than the limit of 3,000"):
        load_study(write_day(tmp_path, [Trip(str(train), "A", 0, "B", 1) for train in range(3001)], DEPOT))


def test_a_depot_to_which_no_train_returns_gives_a_warning(tmp_path):
    [warning] = load_study(write_day(tmp_path, SHUTTLE[:1], DEPOT)).warnings
    assert "depots.csv, line 2: no train comes to A after one has left it" in warning


@pytest.fixture(scope="module")
def legs(tmp_path_factory):
    """One duty over the four stages, with a break after the second."""
    return solve(write_day(tmp_path_factory.mktemp("crew"), SHUTTLE, DEPOT)).plan.duties


@pytest.mark.parametrize(
    ("depots", "rules", "message"),
    [
        (DEPOT, {"max_duty_minutes": 289}, "duty 1 lasts 290 minutes, and may last 289"),
        (DEPOT, {"max_minutes_without_break": 129}, "has no break from 06:00 to 08:10"),
        (DEPOT, {"break_minutes": 31}, "is wrong about a break after task 2"),
        (DEPOT, {"transfer_minutes": 11}, "cannot change from train 1 A–B to train 2 B–A"),
        (DEPOT, {"crews": 2}, "there are 1 duties, and crews is 2"),
        ({"B": (None, None)}, {}, "starts in A, which is no depot"),
        ({"A": (0, None)}, {}, "A has 1 duties, and may have 0"),
        ({"A": (None, 289)}, {}, "the duties of A average more than 289 minutes"),
    ],
)
def test_the_checker_holds_a_plan_to_each_rule(tmp_path, legs, depots, rules, message):
    with pytest.raises(BrokenPlanError, match=message):
        check(write_day(tmp_path, SHUTTLE, depots, rules), Plan(legs))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda legs: legs[:3], "task 4 is driven by 0 duties; duty 1 starts in A and ends in B"),
        (lambda legs: (*legs, *(leg._replace(duty=2) for leg in legs)), "task 1 is driven by 2 duties"),
        (lambda legs: (*legs, *(leg._replace(duty=2, role="rides") for leg in legs)), "duty 2 drives nothing"),
        (lambda legs: (legs[0], *legs[2:]), "cannot change from train 1 A–B to train 3 A–B"),
        (lambda legs: (legs[0]._replace(task=9), *legs[1:]), "there is no task 9"),
        (lambda legs: (legs[0]._replace(arrival="06:59"), *legs[1:]), "wrong times for task 1"),
        (lambda legs: (legs[0]._replace(depot="B"), *legs[1:]), "wrong depot, train or stations"),
    ],
)
def test_the_checker_refuses_a_spoilt_plan(tmp_path, legs, spoil, message):
    with pytest.raises(BrokenPlanError, match=message):
        check(write_day(tmp_path, SHUTTLE, DEPOT), Plan(spoil(legs)))


def test_the_checker_refuses_skips_that_are_not_allowed_or_not_needed(tmp_path, legs):
    with pytest.raises(BrokenPlanError, match=r"task 1 is skipped, yet a duty holds it.*without skip_uncoverable"):
        check(write_day(tmp_path, SHUTTLE, DEPOT), Plan(legs, (Skipped(1, "1", "A", "06:00", "B", ""),)))


def test_the_checker_refuses_a_move_that_the_file_lacks(tmp_path):
    plan = solve(write_tasks(tmp_path, TASKS)).plan
    with pytest.raises(BrokenPlanError, match="may not move from task 2 to 3"):
        check(write_tasks(tmp_path, TASKS.replace("2 3 7", "")), plan)


def test_the_picture_has_a_row_for_each_duty_and_shows_its_break(legs):
    duties, _ = pictures({"duties": [leg._asdict() for leg in legs]})
    assert duties.rows == ["A 1"]
    assert [stroke.series for stroke in duties.strokes] == [*["drives"] * 4, "takes a break"]
