"""How far each unit has run since its last service, for those who read the plan."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from ...shared.clock import DAY
from ..model.problem import Railway
from ..model.rotation import InService, OnStage, Rotation
from .tables import MileageRow


def mileage_of(
    railway: Railway, rotation: Rotation, rows: Sequence[tuple[int, int]]
) -> Iterator[MileageRow]:
    """`rows` has the unit and the sequence of each of the rotation's runs, in turn."""
    limit_km, seconds, _ = railway.setting.upkeep[rotation.unit_type]
    limits = float(limit_km) or None, round(seconds / DAY, 6) or None
    if not any(isinstance(step, InService) for step in rotation.steps):
        return
    # The first time round is only to learn what the unit brings into the second.
    km, since = Decimal(0), []
    for step in [*rotation.steps, *rotation.steps]:
        if isinstance(step, InService):
            km = Decimal(0)
            continue
        stages = railway.network.stages
        runs = [stages[step.stage]] if isinstance(step, OnStage) else step.route.runs
        for run in runs:
            km += run.km
            since.append(km)
    for (unit, sequence), km in zip(rows, since[len(rows) :], strict=True):
        yield MileageRow(unit, sequence, float(km), *limits)
