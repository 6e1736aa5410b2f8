"""What a sweep's results look like. It is stored with the sweep, so that reading them needs no model."""

import json
from dataclasses import asdict, dataclass, field

SQL_TYPES = {
    "flag": "BOOLEAN",
    "integer": "BIGINT",
    "number": "DOUBLE",
    "names": "VARCHAR[]",
    "text": "VARCHAR",
}


@dataclass(frozen=True)
class Figure:
    """A swept key, a metric or a column of a plan. `type` is a key of SQL_TYPES.

    A metric with `parts` is a JSON object, with a value of that type for each part.
    """

    name: str
    type: str
    about: str
    parts: list[str] | None = None
    higher_is_better: bool = False


@dataclass(frozen=True)
class PlanTable:
    name: str
    about: str
    columns: list[Figure]


@dataclass(frozen=True)
class Layout:
    axes: list[str]
    keys: list[Figure]  # The axes, and the keys that the cases set.
    metrics: list[Figure]
    plan: list[PlanTable]
    base: dict[str, object] = field(
        default_factory=dict
    )  # By dotted key, the base scenario's parameters.

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @staticmethod
    def from_json(text: str) -> "Layout":
        data = json.loads(text)
        plan = [
            PlanTable(t["name"], t["about"], [Figure(**c) for c in t["columns"]])
            for t in data["plan"]
        ]
        keys, metrics = (
            [Figure(**figure) for figure in data[part]] for part in ("keys", "metrics")
        )
        return Layout(data["axes"], keys, metrics, plan, data.get("base", {}))
