"""Checks across parameters and inputs, made before anything is solved."""

from collections.abc import Iterator
from decimal import Decimal

from ..contract.errors import ParameterError, RowWarning
from .work import Day, TaskList, Work


def tasks_take_no_rules_for_stages(
    inputs: Work,
    break_minutes: Decimal | None,
    max_minutes_without_break: Decimal | None,
    transfer_minutes: Decimal | None,
    skip_uncoverable: bool,
) -> None:
    """Refuse a parameter that a list of tasks would silently ignore."""
    if not isinstance(inputs, TaskList):
        return
    is_given = {
        "break_minutes": break_minutes is not None,
        "max_minutes_without_break": max_minutes_without_break is not None,
        "transfer_minutes": transfer_minutes is not None,
        "skip_uncoverable": skip_uncoverable,
    }
    for key in is_given:
        if is_given[key]:
            message = (
                f"{key} is for stages. With tasks, the moves say what may follow. "
                "Remove it."
            )
            raise ParameterError(key, message)


def depots_can_be_used(inputs: Work) -> Iterator[RowWarning]:
    """Warn of each depot to which no crew could return."""
    if not isinstance(inputs, Day):
        return
    for depot in inputs.depots:
        if not _can_leave_and_return(inputs, depot.station):
            message = (
                f"no train comes to {depot.station} after one has left it, "
                "so this depot can have no duty."
            )
            yield RowWarning("depots", depot.row, message)


def _can_leave_and_return(day: Day, station: str) -> bool:
    departures = [stage.departure for stage in day.stages if stage.origin == station]
    arrivals = [stage.arrival for stage in day.stages if stage.destination == station]
    if not departures or not arrivals:
        return False
    return max(arrivals) >= min(departures)


RULES = (tasks_take_no_rules_for_stages, depots_can_be_used)
