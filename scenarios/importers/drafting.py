"""Write imported trains as tables and a study that solves as it is."""

import json
import textwrap
from collections.abc import Mapping, Sequence
from decimal import Decimal
from math import ceil
from pathlib import Path
from typing import NamedTuple

from jinja2 import Template

from ...solvers.contract.errors import InputError, counted, listing
from ...solvers.shared.clock import format_time
from ..tables.decoding import shown
from ..tables.writer import csv_text
from .peak import TURN_MINUTES, Peak
from .trains import Stage, Train, coupling_stations, fastest_runs, imbalance, stages_of

_MOST_STAGES = 1_000_000


class Wishes(NamedTuple):
    couple_at: Sequence[str] = ()
    all_calls: bool = False
    empty_runs: bool = False
    seats: int = 100
    missing_load: int = 0


class Draft(NamedTuple):
    files: dict[str, str]
    summary: list[str]


def draft_fleet_study(
    name: str, source: str, trains: Sequence[Train], wishes: Wishes, warnings: list[str]
) -> Draft:
    coupling = coupling_stations(trains, wishes.couple_at, wishes.all_calls)
    stages = [stage for train in trains for stage in stages_of(train, coupling)]
    if len(stages) > _MOST_STAGES:
        raise InputError(
            f"That makes {len(stages):,} stages, past the limit of {_MOST_STAGES:,}. Choose fewer."
        )
    has_loads, has_km = (
        any(train.peak is not None for train in trains),
        all(s.km is not None for s in stages),
    )
    notes = []
    if has_loads and (
        uncounted := list(
            dict.fromkeys(stage.train for stage in stages if stage.load is None)
        )
    ):
        fault = f"Stages with no count are given a load of {wishes.missing_load} (see --missing-load), in these trains"
        warnings.append(f"{fault}: {listing(uncounted, most=None)}.")
        notes.append(f"{fault}: {listing(uncounted, 200)}.")
    loads = [
        wishes.missing_load if stage.load is None else stage.load for stage in stages
    ]
    files = {"stages.csv": _stage_table(stages, loads if has_loads else None, has_km)}
    stations = {
        station for stage in stages for station in (stage.origin, stage.destination)
    }
    summary = [
        f"{counted(len(trains), 'train')} in {counted(len(stages), 'stage')}, between {len(stations):,} stations."
    ]

    runs = fastest_runs(trains) if wishes.empty_runs else {}
    if runs:
        rows = [
            (*ends, ceil(seconds / 60), km)[: 3 + has_km]
            for ends, (seconds, km) in runs.items()
        ]
        files["empty_runs.csv"] = csv_text(
            [("origin", "destination", "minutes", "km")[: 3 + has_km], *rows]
        )
    if uneven := imbalance(trains):
        places = listing(
            (f"{station} {count:+}" for station, count in uneven.items()), most=None
        )
        remedy = (
            "Empty runs make up for it."
            if runs
            else "So periodic is false; --empty-runs would close the day."
        )
        summary.append(
            f"These stations do not balance (trains that end, less those that start): {places}. {remedy}"
        )
        notes.append(summary[-1])
    files["study.yaml"] = _render(
        "fleet",
        name=name,
        notes=[source, *notes],
        seats=wishes.seats if has_loads else None,
        longest=max(10, ceil(max(loads) * Decimal("1.2") / wishes.seats)),
        has_km=has_km,
        has_empty_runs=bool(runs),
        periodic=bool(runs) or not uneven,
    )
    return Draft(files, summary)


def draft_peak_study(name: str, source: str, peak: Peak, seats: int) -> Draft:
    note = f"{counted(peak.cycles, 'departure')} from {peak.terminus}"
    study = _render(
        "peak",
        name=f"{name[:90]}-cutback",
        notes=[source, f"{note}."],
        seats=seats,
        turn=TURN_MINUTES,
    )
    files = {
        "counts.csv": csv_text(peak.counts),
        "turnbacks.csv": csv_text(peak.turnbacks),
        "cutback.yaml": study,
    }
    return Draft(
        files,
        [
            f"{note} for the cut-back study. Narrow them with --terminus, --from and --to."
        ],
    )


def _stage_table(
    stages: Sequence[Stage], loads: Sequence[object] | None, has_km: bool
) -> str:
    columns: dict[str, Sequence[object]] = {
        "train": [stage.train for stage in stages],
        "origin": [stage.origin for stage in stages],
        "departure": [format_time(stage.departure) for stage in stages],
        "destination": [stage.destination for stage in stages],
        "arrival": [format_time(stage.arrival) for stage in stages],
    }
    columns |= {"km": [stage.km for stage in stages]} if has_km else {}
    columns |= {"demand_all": loads} if loads else {}
    if any(stage.trip_id not in (None, stage.train) for stage in stages):
        columns["trip_id"] = [stage.trip_id for stage in stages]
    return csv_text([tuple(columns), *zip(*columns.values(), strict=True)])


def _render(template: str, name: str, notes: Sequence[str], **values: object) -> str:
    text = Path(__file__).with_name(f"{template}.yaml.j2").read_text(encoding="utf-8")
    printable = (
        "".join(letter if letter.isprintable() else " " for letter in note)
        for note in notes
    )
    comment = "\n".join(
        f"# {line}" for note in printable for line in textwrap.wrap(note[:20_000], 100)
    )
    page = Template(
        text, trim_blocks=True, lstrip_blocks=True, keep_trailing_newline=True
    )
    return page.render(
        name=json.dumps(name, ensure_ascii=False), comment=comment, **values
    )


def save(files: Mapping[str, str], folder: Path, force: bool) -> None:
    if not force and (present := [name for name in files if (folder / name).exists()]):
        raise InputError(
            f"{shown(folder)}: already has {listing(present)}. Choose another -o, or add --force."
        )
    drafts = {name: folder / f".{name}.draft" for name in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, draft in drafts.items():
            draft.write_text(files[name], encoding="utf-8", newline="")
        for name, draft in drafts.items():
            draft.replace(folder / name)
    except OSError as error:
        raise InputError(
            f"{shown(folder)}: cannot be written ({error.strerror}). Choose another -o."
        ) from None
