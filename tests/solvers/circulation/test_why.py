"""The timetable changes of `show --why`: by hand, on the paper's line, and against brute force."""

import random
from itertools import product

import pytest

from railsweep.scenarios import load_study
from support.commands import as_json
from support.explaining import explain, offers, shifted
from support.recording import record
from support.studies import PAPER_STAGES, SMALL, metrics, solve, write_paper_study, write_study
from support.weeks import NAMES, ONE_UNIT, Train, fewest_units

HEADER = "train,origin,departure,destination,arrival"
# With 15 minutes to turn, train 1's unit misses train 2 by 5.
NEAR_MISS = f"{HEADER}\n1,A,07:00,B,08:00\n2,B,08:10,A,09:10\n"
TURN = {"turn_minutes": 15}


def study(folder, stages, parameters=None, **tables):
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    inputs = {name: f"{name}.csv" for name in ("stages", *tables)}
    return write_study(folder, stages, ONE_UNIT | (parameters or {}), inputs=inputs)


def units_after(path, stages, shifts):
    """What a planner gets who edits the stages and solves again."""
    text = shifted(stages, shifts)
    if text is None:
        return None
    (path.parent / "edited.csv").write_text(text)
    answer = solve(path, {"inputs.stages": str(path.parent / "edited.csv")})
    assert answer.status in ("optimal", "infeasible"), answer.message
    return answer.figures and answer.figures.metrics["units"]


def least_single_shifts(trains, most, units, units_with):
    """For each train and direction, the least shift that saves a unit."""
    found = []
    for train, sign in product(trains, (1, -1)):
        for minutes in range(1, most + 1):
            fewer = units_with({train: sign * minutes})
            if fewer is not None and fewer < units:
                found.append((minutes, fewer, train, sign))
                break
    return [({train: sign * minutes}, fewer) for minutes, fewer, train, sign in sorted(found)]


def test_a_few_minutes_on_one_train_save_a_unit_on_the_papers_line(tmp_path):
    path = write_paper_study(tmp_path, {"use_types": ["III"], "turn_minutes": 20})
    found = explain(path)
    assert found.sentences[0].startswith("No plan has fewer than 28 units.")
    # Train 2152 reaches Amsterdam at 17:38, and 2171 leaves at 17:56.
    assert offers(found) == [({"2152": -2}, 27), ({"2171": 2}, 27)]
    assert "If train 2171 ran 2 minutes later, 27 units would do (solved and checked)." in found.sentences
    stages = PAPER_STAGES.read_text()
    assert [units_after(path, stages, {"2171": minutes}) for minutes in (1, 2, 10)] == [28, 27, 27]
    assert [units_after(path, stages, {"2152": -minutes}) for minutes in (1, 2, 10)] == [28, 27, 27]


def test_the_least_change_is_offered_from_both_sides(tmp_path):
    assert offers(explain(study(tmp_path, NEAR_MISS, TURN))) == [({"1": -5}, 1), ({"2": 5}, 1)]


def test_a_part_of_a_minute_is_rounded_up(tmp_path):
    path = study(tmp_path, NEAR_MISS, {"turn_minutes": 12.25})
    assert offers(explain(path)) == [({"1": -3}, 1), ({"2": 3}, 1)]


def test_two_trains_share_a_gap_that_is_too_wide_for_one(tmp_path):
    found = explain(study(tmp_path, NEAR_MISS, TURN), shift=3)
    assert sorted(offers(found), key=str) == [({"1": -2, "2": 3}, 1), ({"1": -3, "2": 2}, 1)]
    sentence = "If train 1 ran 2 minutes earlier and train 2 3 minutes later, 1 unit would do (solved and checked)."
    assert sentence in found.sentences


def test_nothing_is_offered_beyond_the_bound(tmp_path):
    path = study(tmp_path, NEAR_MISS, TURN)
    found = explain(path, shift=2)
    assert offers(found) == []
    assert found.notes[0].startswith("No way was found to save a unit by moving trains up to 2 minutes.")
    assert explain(path, shift=0)[1:] == ((), ())


def test_a_move_that_breaks_the_next_turn_takes_the_next_train_along(tmp_path):
    # Trains 0, 1 and 2, 3 turn with no slack, and 1 misses 2 by 5 minutes.
    stages = f"{HEADER}\n0,B,05:45,A,06:45\n1,A,07:00,B,08:00\n2,B,08:10,A,09:10\n3,A,09:25,B,10:25\n"
    found = offers(explain(study(tmp_path, stages, TURN)))
    assert sorted(found[:2], key=str) == [({"0": -5, "1": -5}, 1), ({"2": 5, "3": 5}, 1)]


def test_both_peaks_must_give_up_a_unit(tmp_path):
    stages = f"{NEAR_MISS}3,A,17:00,B,18:00\n4,B,18:12,A,19:12\n"
    path = study(tmp_path, stages, TURN, empty_runs="origin,destination,minutes\nA,B,120\nB,A,120\n")
    (shifts, units), *_ = offers(explain(path))
    assert (sorted(map(abs, shifts.values())), units) == ([3, 5], 1)
    assert units_after(path, stages, shifts) == 1


def test_no_train_is_moved_to_before_midnight(tmp_path):
    stages = f"{HEADER}\n1,A,00:02,B,01:00\n2,B,01:10,A,02:10\n"
    assert offers(explain(study(tmp_path, stages, TURN))) == [({"2": 5}, 1)]


def test_a_shift_moves_a_train_on_all_its_days(tmp_path):
    # Train 2 leaves earlier on Saturday, so it takes 8 minutes to free the second unit all week.
    stages = f"{HEADER},days\n1,A,07:00,B,08:00,Mo-Sa\n2,B,08:10,A,09:10,Mo-Fr\n2,B,08:07,A,09:07,Sa\n"
    assert offers(explain(study(tmp_path, stages, TURN))) == [({"1": -8}, 1), ({"2": 8}, 1)]


def test_no_link_is_broken(tmp_path):
    # Train 1 is the through portion of train 0, which arrives only 2 minutes before it leaves.
    stages = f"{HEADER}\n0,C,06:00,A,06:58\n1,A,07:00,B,08:00\n9,A,07:05,D,20:00\n2,B,08:10,A,09:10\n"
    links = "from_train,to_train,kind,position\n0,1,split,front\n0,9,split,rear\n"
    path = study(tmp_path, stages, TURN | {"periodic": False, "max_carriages": 2}, links=links)
    assert offers(explain(path)) == [({"2": 5}, 2)]


def test_units_of_another_pool_are_no_help(tmp_path):
    stages = f"{HEADER},pool\n1,A,07:00,B,08:00,red\n2,B,08:10,A,09:10,blue\n"
    path = study(tmp_path, stages, TURN | {"periodic": False})
    assert offers(explain(path)) == []
    assert offers(explain(path, share_stock="all")) == [({"1": -5}, 1), ({"2": 5}, 1)]


def test_a_saving_may_need_other_compositions(tmp_path):
    # The cheapest plan has a small unit on train 2, which the large one of train 1 can replace.
    stages = f"{HEADER},demand_all\n1,A,07:00,B,08:00,150\n2,B,08:10,A,09:10,50\n"
    path = write_study(tmp_path, stages, TURN | {"periodic": False})
    assert offers(explain(path)) == [({"1": -5}, 1), ({"2": 5}, 1)]


def test_the_units_are_those_of_the_scenarios_own_objective(tmp_path):
    # Three small units are in hand. The shift frees one of them, though one large unit could run both trains.
    stages = f"{HEADER},demand_all\n1,A,07:00,B,08:00,150\n2,B,08:10,A,09:10,50\n"
    path = write_study(tmp_path, stages, TURN | {"periodic": False})
    found = explain(path, **{"unit_types.small.owned": 3})
    assert offers(found) == [({"1": -5}, 2), ({"2": 5}, 2)]
    assert found.sentences[0].startswith("No plan has fewer than 2 units.")
    assert "For its own objective, this scenario takes 3 units." in found.sentences


@pytest.mark.parametrize("seed", range(4))
def test_a_shift_holds_under_its_new_draw_of_demand_and_never_by_luck(tmp_path, seed):
    # Each train needs one unit or two, as its draw falls. Only 5 minutes or more make a connection.
    stages = f"{HEADER},demand_all\n1,A,07:00,B,08:00,100\n2,B,08:10,A,09:10,100\n"
    noise = {"unit_types": {"small": SMALL}, "periodic": False, "demand_noise": 0.2, "demand_seed": seed}
    path = write_study(tmp_path, stages, TURN | noise)
    units = metrics(path)["units"]

    def units_with(shifts):
        connects = shifts.get("2", 0) - shifts.get("1", 0) >= 5
        return units_after(path, stages, shifts) if connects else None

    expected = least_single_shifts("12", 10, units, units_with)
    assert expected
    assert offers(explain(path)) == expected


def test_an_unproved_answer_is_compared_with_its_own_compositions(tmp_path):
    stages = f"{HEADER},demand_all\n1,A,07:00,B,08:00,150\n2,B,08:10,A,09:10,150\n"
    path = write_study(tmp_path, stages, TURN)
    found = explain(path, is_proved=False, **{"unit_types.small.cost": 1})
    assert offers(found) == [({"1": -5}, 2), ({"2": 5}, 2)]
    assert [(each["instead_of"], each["proved"]) for each in found.suggestions] == [(4, False)] * 2
    assert any("compared with the best plan known" in sentence for sentence in found.sentences)


def test_with_no_time_nothing_is_claimed(tmp_path):
    found = explain(study(tmp_path, NEAR_MISS, TURN), seconds=0)
    assert offers(found) == []
    assert found.sentences[0].startswith("The fewest units are not proved")
    assert found.notes[-1].startswith("The time limit ended the search")


def test_a_shift_must_leave_time_for_the_workshop(tmp_path):
    # One unit would do if train 1 left 5 minutes earlier, but then it would miss the slot that ends at 07:00.
    path = study(tmp_path, NEAR_MISS, TURN | {"maintenance_days": 2}, maintenance="station,start,end\nA,03:00,07:00\n")
    assert offers(explain(path)) == [({"2": 5}, 1)]


def test_a_shift_that_only_reaches_the_workshop_saves_a_unit(tmp_path):
    # The unit is free at A at 09:10, and so misses the slot. A second unit stands in for it.
    path = study(tmp_path, NEAR_MISS, {"maintenance_days": 2}, maintenance="station,start,end\nA,09:06,12:00\n")
    assert offers(explain(path)) == [({"2": -4}, 1)]


def close_trains(rng, is_week):
    """Out and back within a few hours around 03:00, so that many connections are near misses."""
    trains = []
    for number in range(4):
        there, back = rng.sample("ABC", 2)
        days = tuple(sorted(rng.sample(range(7), rng.choice([2, 7])))) if is_week else tuple(range(7))
        pool = rng.choice("PPPQ")
        for name, origin, destination in ((f"{number}a", there, back), (f"{number}b", back, there)):
            leaves = rng.choice([rng.randrange(8), *(rng.randrange(130, 230) for _ in range(5))])
            trains.append(Train(name, origin, leaves, destination, leaves + rng.randrange(10, 40), days, "", pool))
    return trains


def as_csv(trains):
    rows = [f"{HEADER},pool,days"]
    for t in trains:
        times = f"{t.departure // 60}:{t.departure % 60:02},{t.destination},{t.arrival // 60}:{t.arrival % 60:02}"
        rows.append(f"{t.name},{t.origin},{times},{t.pool},{' '.join(NAMES[day] for day in t.days)}")
    return "\n".join(rows) + "\n"


@pytest.mark.parametrize("seed", range(9))
def test_single_shifts_are_those_of_an_assignment_problem(tmp_path, seed):
    rng = random.Random(seed)
    trains, periodic, empty_minutes = close_trains(rng, True), [True, False, "loose"][seed % 3], [None, 15][seed % 2]
    runs = "".join(f"{a},{b},{empty_minutes}\n" for a, b in product("ABC", repeat=2))
    tables = {"empty_runs": f"origin,destination,minutes\n{runs}"} if empty_minutes else {}
    path = study(tmp_path, as_csv(trains), {"turn_minutes": 5, "periodic": periodic}, **tables)

    def units_with(shifts):
        moved = [(t, shifts.get(t.name, 0)) for t in trains]
        moved = [t._replace(departure=t.departure + by, arrival=t.arrival + by) for t, by in moved]
        if min(t.departure for t in moved) >= 0:
            return fewest_units(moved, periodic, 5, "pool", empty_minutes)
        return None

    units, found = units_with({}), offers(explain(path, shift=12))
    expected = least_single_shifts([t.name for t in trains], 12, units, units_with)
    assert [each for each in found if len(each[0]) == 1] == expected[:10]
    for shifts, fewer in found:
        assert units_with(shifts) == fewer < units
        assert max(map(abs, shifts.values())) <= 12


RULES = {
    "two types": {},
    "standing": {"max_load_factor": 1.5, "prices": {"standing_minutes": 0.01}},
    "ordered": {"coupling": "ordered", "unit_types": {"small": SMALL}},
    "uncoupling": {"coupling_minutes": 8, "unit_types": {"small": SMALL}},
}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("rule", RULES)
def test_single_shifts_are_those_of_solving_each_edited_table(tmp_path, rule, seed):
    rng, rows = random.Random(seed), [f"{HEADER},demand_all"]
    for number in range(4):
        start, end = "AC" if number % 2 else "CA"
        leaves = 12 * number + rng.randrange(5)
        rows.append(f"{number},{start},7:{leaves:02},B,7:{leaves + 3:02},{rng.randrange(250)}")
        rows.append(f"{number},B,7:{leaves + 4:02},{end},7:{leaves + 9:02},{rng.randrange(250)}")
    stages = "\n".join(rows) + "\n"
    path = write_study(tmp_path, stages, {"turn_minutes": 5, "periodic": False} | RULES[rule])
    units, found = metrics(path)["units"], offers(explain(path, shift=6))
    expected = least_single_shifts("0123", 6, units, lambda shifts: units_after(path, stages, shifts))
    assert [each for each in found if len(each[0]) == 1] == expected
    for shifts, fewer in found:
        assert units_after(path, stages, shifts) == fewer < units


@pytest.mark.slow
def test_the_command_gives_suggestions_within_its_shift(tmp_path):
    stored = load_study(study(tmp_path, NEAR_MISS, TURN))
    record(stored, tmp_path / "results.duckdb")
    shown = as_json("show", stored.scenario_ids[0], "--why", "--shift", "3", "--json", cwd=tmp_path)
    assert shown["scenario_id"] == stored.scenario_ids[0]
    assert shown["why"][0].startswith("No plan has fewer than 2 units.")
    assert {"shifts": {"1": -2, "2": 3}, "units": 1, "instead_of": 2, "proved": True} in shown["suggestions"]
