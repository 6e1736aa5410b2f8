"""`railsweep import gtfs` and `railsweep import counts`."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ...scenarios.importers.counts import counted_trains
from ...scenarios.importers.drafting import (
    Draft,
    Wishes,
    draft_fleet_study,
    draft_peak_study,
    save,
)
from ...scenarios.importers.feed import open_feed
from ...scenarios.importers.gtfs import read_trains
from ...scenarios.importers.loads import with_loads
from ...scenarios.importers.peak import peak_tables
from ...scenarios.importers.routes import Choice
from ...scenarios.importers.survey import Survey, read_survey
from ...scenarios.spec.document import Place
from ...scenarios.spec.schedule import zone_named
from ...solvers.contract.errors import InputError
from ...solvers.shared.clock import parse_time
from ..output.terminal import command, paragraph, say, warn


class CountsFile(NamedTuple):
    path: Path
    columns: Sequence[str]
    where: Sequence[str]
    stations: Sequence[str]


class Clock(NamedTuple):
    timezone: str | None
    day_starts: str
    first: str
    last: str


def import_gtfs(
    path: Path,
    day: str | None,
    choice: Choice,
    counts: CountsFile | None,
    wishes: Wishes,
    folder: Path | None,
    force: bool,
) -> None:
    chosen = None if day is None else _date(day)
    with _warnings() as warnings:
        with open_feed(path, warnings) as feed:
            trains, stop_ids = read_trains(feed, chosen, choice)
        source = f"The trains of {chosen:%A} {chosen}, from {path.resolve().name}."
        if counts is not None:
            trains = with_loads(
                trains, stop_ids, _survey(counts, warnings), counts.stations, warnings
            )
            source += f" A stage's demand is its peak load in {counts.path.name}."
        draft = draft_fleet_study(_name(path), source, trains, wishes, warnings)
    _deliver([draft], folder or Path(f"{_name(path)}-{chosen}"), force)


def import_counts(
    counts: CountsFile,
    clock: Clock,
    terminus: str | None,
    wishes: Wishes,
    folder: Path | None,
    force: bool,
) -> None:
    zone = (
        None
        if clock.timezone is None
        else ZoneInfo(zone_named(clock.timezone, Place("--timezone")))
    )
    period = range(_time(clock.first, "--from"), _time(clock.last, "--to"))
    name, source = _name(counts.path), f"The trains and counts of {counts.path.name}."
    with _warnings() as warnings:
        survey = _survey(counts, warnings)
        trains = counted_trains(
            survey, zone, _time(clock.day_starts, "--day-starts"), warnings
        )
        drafts = [
            draft_fleet_study(
                name, source, [counted.train for counted in trains], wishes, warnings
            )
        ]
        if {"on", "off"} <= set(survey.columns):
            drafts.append(
                draft_peak_study(
                    name,
                    source,
                    peak_tables(trains, terminus, period, warnings),
                    wishes.seats,
                )
            )
        else:
            warnings.append(
                "No cut-back study is made: that needs ons and offs. Name them with --column."
            )
    _deliver(drafts, folder or Path(name), force)


@contextmanager
def _warnings() -> Iterator[list[str]]:
    warnings: list[str] = []
    yield warnings
    for warning in warnings:
        warn(warning)


def _survey(counts: CountsFile, warnings: list[str]) -> Survey:
    survey = read_survey(counts.path, counts.columns, counts.where, warnings)
    say(
        paragraph(
            f"Columns of {survey.name}: {', '.join(f'{role}={title}' for role, title in survey.columns.items())}."
        )
    )
    return survey


def _deliver(drafts: Sequence[Draft], folder: Path, force: bool) -> None:
    files = {name: text for draft in drafts for name, text in draft.files.items()}
    save(files, folder.expanduser(), force)
    for line in (line for draft in drafts for line in draft.summary):
        say(paragraph(line))
    say(f"Wrote {', '.join(files)} in {folder}.\n\nTry next:")
    for study in (str(folder / name) for name in files if name.endswith(".yaml")):
        say(f"  {command('solve', study)}\n  {command('run', study)}")


def _name(path: Path) -> str:
    return re.sub(r"[^\w-]+", "-", path.resolve().stem).strip("-")[:100] or "imported"


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text.strip())
    except ValueError:
        raise InputError(
            f'--date "{text}" is not a day. Write year, month and day, as 2024-01-31.'
        ) from None


def _time(text: str, option: str) -> int:
    try:
        return parse_time(text)
    except ValueError as error:
        raise InputError(f'{option} "{text}" {error}.') from None
