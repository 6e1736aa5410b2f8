"""The models that a study can name."""

from . import circulation, cutback, journeys, stop_schedule
from .model import AnyModel

MODELS: dict[str, AnyModel] = {
    model.name: model
    for model in (
        circulation.MODEL,
        cutback.MODEL,
        stop_schedule.MODEL,
        journeys.MODEL,
    )
}  # fmt: skip
