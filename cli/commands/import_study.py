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
    """A file of passenger counts, with its --column, --where and --station options."""

    path: Path
    columns: Sequence[str]
    where: Sequence[str]
    stations: Sequence[str]


class Clock(NamedTuple):
    """The options about times: --timezone, --day-starts, --from and --to."""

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
    """Write a study of one day of a feed, with its demand from any counts."""
    chosen = None if day is None else _date(day)
    with _warnings() as warnings:
        with open_feed(path, warnings) as feed:
            trains, stop_ids = read_trains(feed, chosen, choice)
        source = f"The trains of {chosen:%A} {chosen}, from {path.resolve().name}."
        if counts is not None:
            survey = _survey(counts, warnings)
            trains = with_loads(trains, stop_ids, survey, counts.stations, warnings)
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
    """Write a fleet study from counts, and a cut-back study if they allow one."""
    zone = None
    if clock.timezone is not None:
        zone = ZoneInfo(zone_named(clock.timezone, Place("--timezone")))
    period = range(_time(clock.first, "--from"), _time(clock.last, "--to"))
    name = _name(counts.path)
    source = f"The trains and counts of {counts.path.name}."
    with _warnings() as warnings:
        survey = _survey(counts, warnings)
        day_starts = _time(clock.day_starts, "--day-starts")
        with_counts = counted_trains(survey, zone, day_starts, warnings)
        trains = [counted.train for counted in with_counts]
        drafts = [draft_fleet_study(name, source, trains, wishes, warnings)]
        if "on" in survey.columns and "off" in survey.columns:
            tables = peak_tables(with_counts, terminus, period, warnings)
            drafts.append(draft_peak_study(name, source, tables, wishes.seats))
        else:
            warnings.append(
                "No cut-back study is made: that needs ons and offs. "
                "Name them with --column."
            )
    _deliver(drafts, folder or Path(name), force)


@contextmanager
def _warnings() -> Iterator[list[str]]:
    """Collect warnings, and print them unless an error ends the import."""
    warnings: list[str] = []
    yield warnings
    for warning in warnings:
        warn(warning)


def _survey(counts: CountsFile, warnings: list[str]) -> Survey:
    survey = read_survey(counts.path, counts.columns, counts.where, warnings)
    roles = ", ".join(f"{role}={title}" for role, title in survey.columns.items())
    say(paragraph(f"Columns of {survey.name}: {roles}."))
    return survey


def _deliver(drafts: Sequence[Draft], folder: Path, force: bool) -> None:
    """Save the drafts' files, sum them up, and say how to run each study."""
    files = {}
    for draft in drafts:
        files.update(draft.files)
    save(files, folder.expanduser(), force)
    for draft in drafts:
        for line in draft.summary:
            say(paragraph(line))
    say(f"Wrote {', '.join(files)} in {folder}.\n\nTry next:")
    for name in files:
        if name.endswith(".yaml"):
            study = str(folder / name)
            say(f"  {command('solve', study)}")
            say(f"  {command('run', study)}")


def _name(path: Path) -> str:
    """A study's name, made from its source file's."""
    name = re.sub(r"[^\w-]+", "-", path.resolve().stem).strip("-")
    return name[:100] or "imported"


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
