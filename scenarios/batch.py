"""Scenarios packed for a worker: everything that it needs, and no file to read."""

from collections.abc import Mapping, Sequence

from ..solvers.contract.model import AnyModel, Limits
from ..solvers.contract.values import Parameters
from .grid.positions import Positions


class Batch:
    """Scenarios on one set of inputs, in the form in which they go to a worker.

    `fields` holds each parameter's values, and each scenario's index into them.
    This is a plain class because Prefect walks through every item of a dataclass
    that a task receives.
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
        self.model = model
        self.limits = limits
        self.inputs = inputs
        self.inputs_key = inputs_key
        self.positions = positions
        self._fields = fields

    def __len__(self) -> int:
        return len(self.positions)

    def scenarios(self) -> list[Parameters]:
        """Unpack each scenario's parameters, in the order of `positions`."""
        first_values = {name: values[0] for name, (values, _) in self._fields.items()}
        template = self.model.parameters.model_construct(**first_values)
        varying = {}
        for name, (values, indices) in self._fields.items():
            if len(values) > 1:
                varying[name] = [values[index] for index in indices.tolist()]
        if not varying:
            return [template.model_copy() for _ in range(len(self))]
        return [
            template.model_copy(update=dict(zip(varying, row, strict=True)))
            for row in zip(*varying.values(), strict=True)
        ]
