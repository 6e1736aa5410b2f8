"""What the report's pictures of a circulation show. The stock is counted by hand."""

from itertools import pairwise

from railsweep.scenarios import load_study
from railsweep.solvers.circulation.pictures import pictures, with_inputs
from support.studies import SHUTTLE, SMALL, solve, write_study

TITLES = "train,origin,departure,destination,arrival"
TABLES = ("stages", "overnight", "empty_runs", "diagrams", "rotations", "cycle")


def plan_of(folder, stages, **parameters):
    plan = solve(write_study(folder, stages, {"unit_types": {"small": SMALL}} | parameters)).plan
    return {name: [row._asdict() for row in getattr(plan, name)] for name in TABLES}


def stock_at(picture, station, hours):
    [points] = [stroke.points for stroke in picture.strokes if stroke.series == station]
    return [[level for time, level in points if time <= hour][-1] for hour in hours]


def test_a_train_that_is_under_way_as_the_week_starts_again_is_at_no_station(tmp_path):
    # One unit goes out on Wednesday. Another leaves C at 06:00 on Monday, before the first is back at 10:00.
    stages = f"{TITLES},days\n1,A,08:00,B,09:00,Wed\n2,B,22:00,A,34:00,Sun\n3,C,06:00,C,07:00,Mon\n"
    _, *trains, stock, diagrams = pictures(plan_of(tmp_path, stages))
    assert stock.title == "Stock through the week"
    assert stock_at(stock, "A", [8, 11, 55, 57, 166.1]) == [0, 1, 1, 0, 0]
    assert stock_at(stock, "B", [8, 56.5, 58, 165, 166.1]) == [0, 0, 1, 1, 0]
    assert "train 2: small; B Sun 22:00, A Mon 10:00" in [stroke.about for each in trains for stroke in each.strokes]
    assert diagrams.about == "Each row is one unit's week."
    assert {picture.days for picture in (*trains, stock, diagrams)} == {7}


def test_a_free_move_changes_the_stock_but_is_no_train(tmp_path):
    *_, trains, stock, diagrams = pictures(plan_of(tmp_path, f"{TITLES}\n1,A,08:00,B,09:00\n", periodic="loose"))
    assert [stroke.series for stroke in trains.strokes] == ["1 unit"]
    assert stock_at(stock, "A", [7.9, 10, 26.9, 27.1]) == [1, 0, 0, 1]
    assert stock_at(stock, "B", [7.9, 10, 26.9, 27.1]) == [0, 1, 1, 0]
    assert [(stroke.series, stroke.points[0][0]) for stroke in diagrams.strokes] == [("small", 8), ("free move", 27)]


def test_the_pools_at_a_station_are_added_up(tmp_path):
    rows = "1,A,06:00,B,07:00,tram\n2,B,08:00,A,09:00,tram\n3,A,10:00,B,11:00,rail\n4,B,12:00,A,13:00,rail\n"
    *_, stock, _ = pictures(plan_of(tmp_path, f"{TITLES},pool\n{rows}"))
    assert stock_at(stock, "A", [5.9, 7, 9.5, 11, 13.1]) == [2, 1, 2, 1, 2]
    assert "All pools are added up" in stock.about


def test_with_open_ends_a_late_train_stays_at_its_own_time(tmp_path):
    *_, diagrams = pictures(plan_of(tmp_path, f"{TITLES}\n1,A,06:00,B,08:00\n2,B,31:00,A,32:00\n", periodic=False))
    assert [stroke.points[0][0] for stroke in diagrams.strokes] == [6, 31]


def test_a_plan_that_was_stored_without_a_cycle_is_one_day(tmp_path):
    plan = plan_of(tmp_path, f"{TITLES}\n1,A,06:00,B,08:00\n2,B,23:00,A,31:00\n")
    del plan["cycle"]
    *_, stock, _ = pictures(plan)
    assert (stock.title, stock.days) == ("Stock through the day", 1)
    assert stock_at(stock, "A", [5.9, 6.5, 7.5]) == [1, 0, 1]


def titled(plan, title):
    return [picture for picture in pictures(plan) if picture.title.startswith(title)]


def test_units_are_in_use_while_their_train_stops_and_past_the_end_of_the_cycle(tmp_path):
    # The night train is under way until 07:00, and so still when the first leaves at 06:00.
    rows = "1,A,06:00,B,08:00\n1,B,08:30,C,09:00\n2,C,23:00,A,31:00\n"
    [in_use] = titled(plan_of(tmp_path, f"{TITLES}\n{rows}"), "Units in use")
    assert stock_at(in_use, "all in use", [6.5, 7.5, 8.2, 12, 25]) == [2, 1, 1, 0, 1]
    assert stock_at(in_use, "fleet", [12]) == [2]


def test_the_load_chart_says_who_stands(tmp_path):
    # One unit has 100 seats, for 150 passengers out and 50 back.
    study = load_study(write_study(tmp_path, parameters={"unit_types": {"small": SMALL}, "max_load_factor": 2}))
    batch = study.batch(study.grid.positions)
    plan = plan_of(tmp_path, SHUTTLE, max_load_factor=2)
    [loads] = titled(with_inputs(batch.inputs, batch.scenarios()[0], plan), "Loads")
    assert [(s.series, s.points[0][1], s.label) for s in loads.strokes] == [
        ("some stand", 150, "1: 50"),
        ("all seated", 50, ""),
    ]
    [standing] = titled(plan, "Loads")
    assert [stroke.points for stroke in standing.strokes] == [[(7, 50), (8, 50)]]


def test_each_branch_is_a_corridor_with_its_stations_in_running_order(tmp_path):
    # Three branches leave City. Trains to Mill turn short on the way to Zoo, and no name tells the order.
    routes = [["City", "Mill", "Zoo"]] * 3 + [["City", "Quay", "Bay"]] * 2 + [["City", "Mill"], ["City", "Hill"]]
    rows = [TITLES]
    for number, route in enumerate(routes):
        for leg, (origin, destination) in enumerate(pairwise(route)):
            rows.append(f"{number},{origin},{6 + number + leg}:00,{destination},{6 + number + leg}:50")
    plan = plan_of(tmp_path, "\n".join(rows), periodic=False)
    assert {picture.choice: list(picture.rows) for picture in titled(plan, "Trains")} == {
        "Zoo – City (4 trains)": ["Zoo", "Mill", "City"],
        "Bay – City (2 trains)": ["Bay", "Quay", "City"],
        "Hill – City (1 train)": ["Hill", "City"],
    }
    plan["stages"] = [row | {"line": "S1" if row["train"] < "5" else "S2"} for row in plan["stages"]]
    assert [picture.choice[:2] for picture in titled(plan, "Trains")] == ["S1", "S2"]
