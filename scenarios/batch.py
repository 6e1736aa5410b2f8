"""Scenarios packed for a worker: everything that it needs, and no file to read."""

from collections.abc import Mapping, Sequence

from ..solvers.contract.model import AnyModel, Limits
from ..solvers.contract.values import Parameters
from .grid.positions import Positions


class Batch:
    """Scenarios on one set of inputs. `fields` holds each parameter's values, and each scenario's index of them.

    This is a plain class because Prefect walks through every item of a dataclass that a task receives.
    """

    def __init__(
        self,
        model: AnyModel,
        limits: Limits,
        inputs: object,
        inputs_key: str,
        positions: Positions,
        fields: Mapping[str, tuple[Sequence[object], Positions]],
    ) -> None:
        self.model, self.limits = model, limits
        self.inputs, self.inputs_key = inputs, inputs_key
        self.positions, self._fields = positions, fields

    def __len__(self) -> int:
        return len(self.positions)

    def scenarios(self) -> list[Parameters]:
        first = self.model.parameters.model_construct(
            **{name: v[0] for name, (v, _) in self._fields.items()}
        )
        varying = {
            name: [values[index] for index in indices.tolist()]
            for name, (values, indices) in self._fields.items()
            if len(values) > 1
        }
        rows = zip(*varying.values(), strict=True) if varying else [()] * len(self)
        return [
            first.model_copy(update=dict(zip(varying, row, strict=True)))
            for row in rows
        ]
