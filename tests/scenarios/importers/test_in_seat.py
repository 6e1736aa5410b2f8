"""Trips that are linked by in-seat transfers are one train."""

import pytest

from support.importing import transfers

HALVES = ["1a: A 08:00, G 09:00", "1b: G 09:02, B 10:00"]
LINK = transfers("1a 1b 4")


def test_joined_trips_keep_their_ids_and_distance(feed):
    study = feed(HALVES, transfers=LINK)
    # Six steps of 0.2 degrees north, and five back.
    assert study.column("train", "arrival", "km") == [("1a + 1b", "10:00", "244.6")]


@pytest.mark.parametrize("links", [["1a 1b 5"], ["1a 1b 4", "1a 1b 5"], ["1a 1b 1"], ["1a nowhere 4"]])
def test_only_type_4_joins(feed, links):
    assert feed(HALVES, transfers=transfers(*links)).units(turn_minutes=5) == 2


@pytest.mark.parametrize("second", ["1b: G 08:58, B 10:00", "1b: H 09:02, B 10:00"])
def test_trips_that_do_not_meet_stay_apart(feed, second):
    study = feed([HALVES[0], second], transfers=LINK)
    assert len(study.stages) == 2
    assert "1 trip not joined in spite of an in-seat transfer, such as 1b" in study.said


def test_trips_are_joined_only_on_the_days_when_both_run(feed):
    study = feed([HALVES[0], "1b days=mon-fri: G 09:02, B 10:00"], "--days", 7, transfers=LINK)
    assert sorted(study.column("destination", "days")) == [("B", "Mon-Fri"), ("G", "Sat Sun")]


def test_a_train_runs_on_into_the_next_service_day(feed):
    study = feed(
        ["1a number=1 days=sun: A 23:00, G 24:00", "1b number=1: G 00:02, B 01:00"], "--days", 7, transfers=LINK
    )
    assert study.column("train", "arrival", "days", "trip_id") == [
        ("1", "01:00", "Tue-Sun", "1b"),
        ("1 (2)", "25:00", "Sun", "1a + 1b@+1d"),
    ]


def test_a_train_that_divides_keeps_both_portions(feed):
    trips = ["1a number=1: A 08:00, G 09:00", "1b number=2: G 09:02, B 10:00", "1c number=1: G 09:04, C 10:00"]
    study = feed(trips, transfers=transfers("1a 1b 4", "1a 1c 4"))
    assert study.column("trip_id") == ["1a + 1c", "1b"]
    assert study.units() == 2


def test_portions_that_are_listed_side_by_side_are_not_repeats(feed):
    trips = [*HALVES, "2a: A 08:00, G 09:00", "2b: G 09:04, C 10:00"]
    assert feed(trips, transfers=transfers("1a 1b 4", "2a 2b 4")).column("origin") == ["A", "A"]


def test_a_ring_of_transfers_loses_no_trip(feed):
    trips = ["1: A 06:00, B 12:00, A 17:50", "2: A 18:00, B 24:00, A 29:40"]
    for days in (1, 7, 28):
        assert feed(trips, "--days", days, transfers=transfers("1 2 4", "2 1 4")).units(turn_minutes=15) == 1


def test_a_train_that_changes_operator_has_a_stage_with_each(feed):
    trips = [HALVES[0], "1b route=Y: G 09:02, B 10:00", "2a route=Y: B 11:00, G 12:00", "2b: G 12:02, A 13:00"]
    study = feed(trips, transfers=transfers("1a 1b 4", "2a 2b 4"))
    assert study.column("line") == ["R", "Y", "Y", "R"]
    assert study.parameters["periodic"] is True
    assert "Pools that a through train runs in count as one." in study.said
    assert study.units(turn_minutes=5) == 1


@pytest.mark.parametrize(("exact", "trains"), [(1, 2), (0, 4)])
def test_runs_by_frequency_are_joined_only_if_their_times_are_exact(feed, exact, trains):
    periods = f"1a,08:00:00,09:00:00,1800,{exact}\n1b,09:02:00,10:00:00,1800,{exact}"
    study = feed(HALVES, transfers=LINK, frequencies=f"trip_id,start_time,end_time,headway_secs,exact_times\n{periods}")
    assert len(study.stages) == trains
    assert study.column("trip_id")[1] == ("1a@08:30 + 1b@09:32" if exact else "1a@08:30")


def test_a_joined_train_has_the_higher_load_of_its_trips(feed, tmp_path):
    (tmp_path / "loads.csv").write_text("train,station,load\n1a,A,80\n1b,G,120\n")
    assert feed(HALVES, "--loads", tmp_path / "loads.csv", transfers=LINK).column("demand_all") == ["120"]
