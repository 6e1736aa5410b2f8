"""Describe a study to the database, which knows neither studies nor models."""

from ..results.layout import Figure, Layout, PlanTable
from ..results.recording import FrozenFile, SweepDescription
from ..scenarios.document import from_python, to_json
from ..scenarios.study import Study
from ..solvers.model import Metric
from ..solvers.tables import Kind

_TYPES = {Kind.COUNT: "integer", Kind.AMOUNT: "number", Kind.FLAG: "flag", Kind.NAMES: "names"}


def layout_of(study: Study) -> Layout:
    def parts(metric: Metric) -> list[str] | None:
        if metric.per is None:
            return None
        return list(dict.fromkeys(name for entries in study.fields[metric.per].values for name in entries))

    return Layout(
        axes=[label.key for label in study.labels if label.is_axis],
        keys=[Figure(label.key, label.type, f"The value of {label.key}.") for label in study.labels],
        metrics=[Figure(metric.name, metric.type, metric.about, parts(metric)) for metric in study.model.metrics],
        plan=[
            PlanTable(
                table.name,
                table.about,
                [Figure(c.name, _TYPES.get(c.kind, "text"), c.about) for c in table.columns],
            )
            for table in study.model.plan
        ],
    )


def describe_sweep(study: Study, flow_run_id: str | None) -> SweepDescription:
    return SweepDescription(
        study=study.name,
        model=study.model.name,
        scenarios=len(study),
        flow_run_id=flow_run_id,
        study_text=study.file.text,
        overrides=to_json(from_python(study.overrides)),
        layout=layout_of(study),
        files=[FrozenFile(file.table.name, str(file.path), file.data) for file in study.input_files],
    )
