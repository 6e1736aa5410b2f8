"""The models that a study can name."""

from . import (
    circulation,
    crew,
    cutback,
    journeys,
    max_flow,
    station_routing,
    stop_schedule,
    timetable,
    transportation,
)
from .contract.model import AnyModel

MODELS: dict[str, AnyModel] = {
    model.name: model
    for model in (
        circulation.MODEL,
        cutback.MODEL,
        stop_schedule.MODEL,
        max_flow.MODEL,
        transportation.MODEL,
        journeys.MODEL,
        timetable.MODEL,
        crew.MODEL,
        station_routing.MODEL,
    )
}
