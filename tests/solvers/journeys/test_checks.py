"""What the model refuses: bad input, and broken plans."""

import re

import pytest

from railsweep.scenarios import InputError, load_study
from railsweep.solvers.contract.errors import BrokenPlanError
from railsweep.solvers.journeys.plan import Leg, Plan
from railsweep.solvers.journeys.search import Journeys
from support.journeys import write_journeys
from support.studies import check, metrics, solve

ROWS = """\
early,A,07:00,B,07:10
late,A,07:05,B,07:15
tight,B,07:16,C,07:25
next,B,07:20,C,07:30
through,A,07:02,D,07:30
through,D,07:30,C,08:00
gone,A,06:50,C,07:10
"""
EARLY, LATE, TIGHT, NEXT, _, _, GONE = ROWS.splitlines()
THROUGH = "through,A,07:02,C,08:00"


def plan(*journeys):
    return Plan(
        tuple(
            Leg(number, len(legs) - 1, place, *leg.split(","))
            for number, legs in enumerate(journeys, start=1)
            for place, leg in enumerate(legs, start=1)
        )
    )


def test_the_checker_works_out_a_right_plans_figures(tmp_path):
    figures = check(write_journeys(tmp_path, ROWS, transfer_minutes=2), plan([EARLY, TIGHT], [THROUGH]))
    assert figures == (25, {"minutes": 25, "transfers": 1, "fewest_transfers": 0, "travel_minutes": 25})


@pytest.mark.parametrize(
    ("broken", "question", "message"),
    [
        (plan([LATE, TIGHT], [THROUGH]), {}, "journey 1 has too little time to change in B"),
        (plan([GONE]), {}, "journey 1 leaves before 07:00"),
        (plan([EARLY]), {}, "does not lead from A to C"),
        (plan(["through,A,07:02,D,07:30", NEXT]), {}, "gets off in D, and on in B"),
        (plan(["through,A,07:02,C,07:20"]), {}, "train through, which does not run from A at 07:02 to C at 07:20"),
        (plan(["through,D,07:30,D,07:30"]), {}, "does not run from D"),
        (plan(["ghost,A,07:02,C,08:00"]), {}, "train ghost, which does not run"),
        (Plan((Leg(1, 1, 1, *THROUGH.split(",")),)), {}, "wrong numbers on leg 1"),
        (plan([THROUGH]), {}, "arrive at 07:25 with 1 transfer, 08:00 with 0 transfers"),
        (plan([EARLY, TIGHT]), {}, "no other beats arrive at"),
        (plan([LATE, NEXT], [THROUGH]), {}, "no other beats arrive at"),
        (plan([EARLY, TIGHT], [LATE, NEXT], [THROUGH]), {}, "no other beats arrive at"),
        (plan(), {}, "no other beats arrive at"),
        (plan(), {"leave_at": "09:00"}, "there is no journey"),
        (plan([EARLY, TIGHT], [THROUGH]), {"transfer_minutes": 1}, "journey 1 could leave later than 07:00"),
        (plan([THROUGH]), {"destination": "A"}, "no train is needed"),
    ],
)
def test_the_checker_refuses_a_broken_plan(tmp_path, broken, question, message):
    with pytest.raises(BrokenPlanError, match=message):
        check(write_journeys(tmp_path, ROWS, transfer_minutes=2), broken, question)


def test_a_search_that_misses_every_journey_is_not_stored_as_infeasible(tmp_path, monkeypatch):
    monkeypatch.setattr(Journeys, "best", lambda *_: [])
    answer = solve(write_journeys(tmp_path, ROWS))
    assert (answer.status, answer.message) == ("failed", "RuntimeError: the search found no journey, but there is one")


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"origin": "Hiltop"}, 'no train calls at the origin "Hiltop". Did you mean "Hilltop"?'),
        ({"destination": "Paris"}, 'no train calls at the destination "Paris". Choose from: Central, Coast'),
        ({"destination": "all"}, 'put "destination: {every: station}" under grid'),
        ({"leave_at": "seven"}, 'leave_at must be a time such as "17:15"'),
        ({"transfer_minutes": -1}, "transfer_minutes must be at least 0"),
        ({"transfer_minutes": 1441}, "transfer_minutes must be at most 1,440"),
    ],
)
def test_a_wrong_parameter_is_explained(overrides, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_study("journeys-example", overrides)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,A,01:50,C,00:10\n", "stages.csv, line 2: train 1 arrives in C .* write 00:10 as 24:10"),
        ("1,A,07:00,B,07:10\n1,D,07:20,C,07:30\n", "stages.csv, line 3: train 1 leaves D at 07:20, but"),
    ],
)
def test_a_fault_in_the_stages_is_located(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        load_study(write_journeys(tmp_path, rows))


def test_stations_are_found_in_any_case_and_by_number(tmp_path):
    study = write_journeys(tmp_path, "1,Den Haag,07:00,8400,07:30\n", origin="den  HAAG ", destination=8400)
    assert metrics(study)["minutes"] == 30


def test_a_timetable_that_seems_to_lack_its_calls_gets_a_warning(tmp_path):
    rows = "".join(f"{n},A,07:{n:02},{'BC'[n % 2]},08:00\n" for n in range(20))
    [warning] = load_study(write_journeys(tmp_path, rows)).warnings
    assert "each train is one stage" in warning
    assert "--all-calls" in warning
