"""What the model refuses: bad input, and broken plans."""

import re
import shutil

import pytest

from railsweep.scenarios import InputError, load_study
from railsweep.scenarios.bundled import find_study
from railsweep.solvers.contract.errors import BrokenPlanError
from railsweep.solvers.cutback.plan import Plan
from support.studies import check, metrics, solve


def edited(folder, table, old, new):
    shutil.copytree(find_study("cutback-example").parent, folder, dirs_exist_ok=True)
    path = folder / f"{table}.csv"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))
    return folder


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("turnbacks", "Inner", "Iner", 'line 2: no cycle of line Main calls at "Iner". Did you mean "Inner"'),
        ("turnbacks", "Main,Outer,60\n", "", "counts.csv, line 5: cycle 1 (Main, 16:00) ends at Outer, but"),
        ("turnbacks", "Inner,20", "Inner,0", "line 2: the round trip to Inner must be more than 0"),
        ("turnbacks", "Inner,20", "Inner,", "line 2: Inner has no round trip"),
        ("turnbacks", "Inner,20", "Inner,20\nMain,Inner,25", "line 3: Inner on line Main has two round trips"),
        ("counts", "1,Main,16:00,Inner", "1,Main,16:05,Inner", "line 3: cycle 1 (Main, 16:00) has the departure 16:05"),
        ("counts", "1,Main,16:00,Inner", "1,Main,16:00,Middle", "line 4: cycle 1 (Main, 16:00) calls at Middle twice"),
        ("counts", "1,Main,16:00,Central", "1,Main,16:00,Depot", "starts at Depot, and others at Central"),
        ("counts", "Inner,0,100,false", "Inner,0,100,true", "is fixed on some rows"),
        ("counts", "Central,300", "Central,-300", "counts.csv, line 2"),
    ],
)  # fmt: skip
def test_a_fault_in_a_table_is_located(tmp_path, table, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_study(edited(tmp_path, table, old, new))


@pytest.mark.parametrize(
    ("cutbacks", "message"),
    [
        (["Midle"], 'Did you mean "Middle"'),
        (["Central"], "cannot turn at Central"),
        (["all", "Inner"], "grid.cutbacks"),
    ],
)
def test_a_cut_back_must_be_at_a_turn_back(cutbacks, message):
    with pytest.raises(InputError, match=message):
        load_study("cutback-example", {"cutbacks": cutbacks})


def test_more_off_than_aboard_is_a_warning_and_empties_the_train(tmp_path):
    folder = edited(tmp_path, "counts", "1,Main,16:00,Middle,0,100", "1,Main,16:00,Middle,450,250")
    warnings = load_study(folder).warnings
    assert "line 4: 250 get off cycle 1 (Main, 16:00) at Middle, with 200 aboard. Read as 200." in warnings[0]
    assert "350 never get off cycle 1 (Main, 16:00). They are read as riding to Outer." in warnings[1]
    assert solve(folder, cutbacks="none").plan.trains[0].railcars == 5  # All 450 who board at Middle.


def test_the_order_of_cycles_in_the_file_does_not_matter(tmp_path):
    lines = find_study("cutback-example").with_name("counts.csv").read_text().splitlines(keepends=True)
    folder = edited(tmp_path, "counts", "".join(lines[1:9]), "".join(lines[5:9] + lines[1:5]))
    assert load_study(folder).scenario_ids.equals(load_study("cutback-example").scenario_ids)
    assert metrics(folder)["railcars"] == 11


@pytest.mark.parametrize(
    ("change", "overrides", "message"),
    [
        (lambda trains: trains[1:], {}, "no train of cycle 1"),
        (lambda trains: (trains[0]._replace(railcars=2), *trains[1:]), {}, "has 2 railcars, and needs 3"),
        (lambda trains: (trains[0]._replace(back_at="16:59"), *trains[1:]), {}, "away from 16:00 to 17:00"),
        (lambda trains: (*trains, trains[0]), {}, "turn at one station"),
        (lambda trains: (*trains, trains[0]._replace(cycle="9")), {}, "there is no cycle 9"),
        (lambda trains: (*trains, trains[-1]._replace(turns_at="Inner")), {}, "has 2 trains, and may have 1"),
        (lambda trains: trains, {"cutbacks": "none"}, "may not cut back"),
        (lambda trains: trains, {"max_drivers": 4}, "5 trains are away at once"),
        (lambda trains: trains, {"max_railcars": 3}, "longer than 3 railcars"),
    ],
)
def test_the_checker_rejects_a_broken_plan(change, overrides, message):
    plan = Plan(change(solve("cutback-example").plan.trains))
    with pytest.raises(BrokenPlanError, match=message):
        check("cutback-example", plan, overrides)


def test_a_departure_after_midnight_must_say_so(tmp_path):
    folder = edited(tmp_path, "counts", "16:00", "16:00")
    text = (folder / "counts.csv").read_text()
    (folder / "counts.csv").write_text(text.replace(",16:", ",23:").replace(",17:", ",00:").replace(",18:", ",01:"))
    with pytest.raises(InputError, match=r"line 14: cycle 4 .* write 24:00"):
        load_study(folder)
    (folder / "counts.csv").write_text(text.replace(",16:", ",23:").replace(",17:", ",24:").replace(",18:", ",25:"))
    assert metrics(folder)["driver_minutes"] == 580


def test_cases_can_swap_one_of_two_input_files(tmp_path):
    study = edited(tmp_path, "counts", "16:00", "16:00") / "study.yaml"
    (tmp_path / "other.csv").write_text((tmp_path / "counts.csv").read_text().replace("true", "false"))
    study.write_text(study.read_text() + "cases: {today: {}, plan: {inputs.counts: other.csv}}\n")
    assert load_study(study).scenario_ids.n_unique() == 48
