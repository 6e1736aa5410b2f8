"""The models that a study can name."""

from . import circulation
from .model import AnyModel

MODELS: dict[str, AnyModel] = {
    model.name: model
    for model in (
        circulation.MODEL,
    )
}  # fmt: skip
