"""A plan's trip ids and days lead back to the feed's trips and dates."""

from datetime import date

import pytest

from railsweep.scenarios.importers.trip_ids import TripRun, cycle_dates, trip_cell, trips_in_cell


@pytest.mark.parametrize(
    ("runs", "cell"),
    [
        ([TripRun("a + b@%")], "a + b@%"),
        ([TripRun("1a"), TripRun("1b")], "1a + 1b"),
        ([TripRun("L7", start=4 * 3600 + 720)], "L7@04:12"),
        ([TripRun("L7", start=0), TripRun("x + y@%41", days_later=1)], "L7@00:00 + x %2B y%40%2541@+1d"),
    ],
)
def test_a_cell_reads_back_as_its_trips(runs, cell):
    assert trip_cell(runs) == cell
    assert trips_in_cell(cell, {run.trip_id for run in runs}) == runs
    assert trips_in_cell(cell, {"1a"}) == []


def test_a_trip_of_the_day_after_the_last_is_on_the_first():
    assert TripRun("1b", days_later=1).day(7, 7) == 1


def test_day_1_is_a_monday_in_whole_weeks_only():
    wednesday = date(2026, 6, 17)
    assert [cycle_dates(wednesday, 7)[day].day for day in range(1, 8)] == [22, 23, 17, 18, 19, 20, 21]
    assert [cycle_dates(wednesday, 14)[day].day for day in (1, 3, 8, 14)] == [29, 17, 22, 28]
    assert [cycle_dates(wednesday, 3)[day].day for day in (1, 2, 3)] == [17, 18, 19]
