"""The trains that a passenger can take."""

from collections.abc import Iterable, Mapping, Sequence
from unicodedata import normalize

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..contract.tables import Table
from ..shared.stages import STAGE_COLUMNS, BareStage, read_trains

STAGES = Table(
    "stages", "A row for each run of a train from one call to the next.", STAGE_COLUMNS
)

Numbers = NDArray[np.int64]


class Timetable:
    """The model's inputs: all stages, as columns of numbers.

    Stations and trains are numbered by name. The arrays list the stages by train, in
    running order.
    """

    def __init__(self, trains: Sequence[Sequence[BareStage]]) -> None:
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


def _numbers(values: Iterable[int]) -> Numbers:
    return np.fromiter(values, np.int64)


def prepare(tables: Mapping[str, pl.DataFrame]) -> Timetable:
    """Turn the parsed table into a timetable, or raise RowError."""
    return Timetable(read_trains(tables["stages"]))
