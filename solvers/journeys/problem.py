"""The trains that a passenger can take."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from unicodedata import normalize

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..contract.errors import RowError
from ..shared.clock import DAY
from ..shared.days import WEEK
from ..shared.runs import Calendar, Run, read_runs, table_with_days

STAGES = table_with_days("A row for each run of a train from one call to the next.")

LATEST_HOUR = 500  # The search packs a time into 21 bits.

Numbers = NDArray[np.int64]


class Timetable:
    """The model's inputs: all stages, as columns of numbers.

    Stations and trains are numbered by name. The arrays list the stages by train, in
    running order. A name is that of several trains if it has other times on other days,
    or if yesterday's still runs.
    """

    def __init__(self, runs: Sequence[Run], calendar: Calendar) -> None:
        trains = [run.stages for run in runs]
        self.calendar = calendar
        # For each train, a bit for each day on which it starts.
        masks = {days: _as_bits(days) for days in {run.days for run in runs}}
        self._days = _numbers(masks[run.days] for run in runs)

        stages = [stage for train in trains for stage in train]
        names = {name for stage in stages for name in (stage.origin, stage.destination)}
        self.trains = tuple(train[0].train for train in trains)
        self.stations = tuple(sorted(names))
        numbers = {name: number for number, name in enumerate(self.stations)}
        self._numbers = numbers
        self._folded = {name.casefold(): number for name, number in numbers.items()}

        lengths = _numbers(len(train) for train in trains)
        self.train = np.repeat(np.arange(len(trains), dtype=np.int64), lengths)
        self.origin = _numbers(numbers[stage.origin] for stage in stages)
        self.departure = _numbers(stage.departure for stage in stages)
        self.destination = _numbers(numbers[stage.destination] for stage in stages)
        self.arrival = _numbers(stage.arrival for stage in stages)

    def station(self, name: str) -> int:
        """A station's number, whatever its case and spacing. Raises KeyError."""
        if name in self._numbers:
            return self._numbers[name]
        tidied = " ".join(normalize("NFC", name).split())
        return self._folded[tidied.casefold()]

    def on(self, day: int | None) -> "Timetable":
        """The stages that can be boarded on a day, with times from that day's 00:00.

        They are those of its own trains, and what is left of the earlier days' trains.
        If all trains run daily, None is a day with no days before it.
        """
        if day is None:
            return self
        stages, days_back = self._stages_on(day)
        # The sort is stable, so each train's stages stay in running order.
        order = np.lexsort((-days_back, self.train[stages]))
        stages, days_back = stages[order], days_back[order]
        is_first = np.ones(len(stages), dtype=np.bool_)
        is_first[1:] = (np.diff(self.train[stages]) != 0) | (np.diff(days_back) != 0)

        one_day = copy(self)
        old_trains = self.train[stages[is_first]]
        one_day.trains = tuple(self.trains[train] for train in old_trains.tolist())
        one_day._days = np.full(len(old_trains), 1 << day)
        one_day.train = np.cumsum(is_first, dtype=np.int64) - 1
        one_day.origin = self.origin[stages]
        one_day.departure = self.departure[stages] - days_back * DAY
        one_day.destination = self.destination[stages]
        one_day.arrival = self.arrival[stages] - days_back * DAY
        return one_day

    @property
    def days_under_way(self) -> int:
        """How many days after its own a train can still be boarded."""
        return int(self.departure.max()) // DAY

    def _stages_on(self, day: int) -> tuple[Numbers, Numbers]:
        """The stages of a day, and for each how many days earlier its train started."""
        stages, days_back = [], []
        for back in range(self.days_under_way + 1):
            started = day - back
            if self.calendar.is_weekly:
                started = (started - 1) % WEEK + 1
            if started >= 1:
                runs = (self._days[self.train] >> started) & 1 == 1
                stages.append(np.flatnonzero(runs & (self.departure >= back * DAY)))
                days_back.append(np.full(len(stages[-1]), back))
        return np.concatenate(stages), np.concatenate(days_back)


def _as_bits(days: Iterable[int]) -> int:
    return sum(1 << day for day in days)


def _numbers(values: Iterable[int]) -> Numbers:
    return np.fromiter(values, np.int64)


def prepare(tables: Mapping[str, pl.DataFrame]) -> Timetable:
    """Turn the parsed table into a timetable, or raise RowError."""
    frame = tables["stages"]
    too_late = (frame["arrival"] >= LATEST_HOUR * 3600).arg_true()
    if len(too_late):
        raise RowError(
            "stages",
            too_late[0],
            f"journeys takes times before {LATEST_HOUR}:00. "
            'Give the times of the train\'s own day, and a column "days".',
        )
    return Timetable(*read_runs(frame))
