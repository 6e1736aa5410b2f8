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
    given = {
        "break_minutes": break_minutes,
        "max_minutes_without_break": max_minutes_without_break,
        "transfer_minutes": transfer_minutes,
        "skip_uncoverable": skip_uncoverable or None,
    }
    for key, value in given.items():
        if value is not None and isinstance(inputs, TaskList):
            raise ParameterError(
                key,
                f"{key} is for stages. With tasks, the moves say what may follow. Remove it.",
            )


def depots_can_be_used(inputs: Work) -> Iterator[RowWarning]:
    if not isinstance(inputs, Day):
        return
    for depot in inputs.depots:
        leaves = min(
            (
                stage.departure
                for stage in inputs.stages
                if stage.origin == depot.station
            ),
            default=None,
        )
        if leaves is None or not any(
            s.destination == depot.station and s.arrival >= leaves
            for s in inputs.stages
        ):
            message = f"no train comes to {depot.station} after one has left it, so this depot can have no duty."
            yield RowWarning("depots", depot.row, message)


RULES = (tasks_take_no_rules_for_stages, depots_can_be_used)
