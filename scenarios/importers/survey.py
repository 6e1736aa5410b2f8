"""A file of passenger counts, a row for each call, in whatever columns its owner uses."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from ...solvers.contract.errors import InputError, listing, suggest
from ...solvers.contract.tables import Kind
from ..tables.column_values import cell_reader
from ..tables.decoding import MOST_TABLE_MEGABYTES, read_bytes, shown
from ..tables.delimited import Sheet, column_name
from ..tables.raw_cells import read_sheet

# The usual titles for each role, the likeliest first.
_TITLES = {
    "train": "train train_number train_no traincode train_code train_id trip_short_name trip trip_id",
    "station": "station station_name stop_name stop stop_id",
    "load": "load onboard on_board average_load avg_load occupancy passengers",
    "on": "on ons boardings boarding average_ons avg_ons",
    "off": "off offs alightings alighting average_offs avg_offs",
    "sequence": "sequence stop_sequence stopsequence seq",
    "time": "time stop_time departure departure_time",
    "arrival": "arrival arrival_time",
    "line": "line route route_name route_id",
}
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "?"}


class Count(NamedTuple):
    line_number: int
    station: str
    load: Decimal | None
    on: Decimal | None
    off: Decimal | None
    sequence: Decimal | None
    time: str | None
    arrival: str | None
    line: str | None


class Survey(NamedTuple):
    name: str
    columns: Mapping[str, str]  # By role.
    trains: Mapping[str, list[Count]]  # Each in the file's order.

    def loads(self, counts: Sequence[Count]) -> list[Decimal | None]:
        """On leaving each of a train's calls. After a missing on or off, the load is not known."""
        if "load" in self.columns:
            return [count.load for count in counts]
        loads: list[Decimal | None] = []
        aboard = Decimal(0)
        for index, count in enumerate(counts):
            off = (
                count.off if index or count.off is not None else Decimal(0)
            )  # Nobody can get off at the start.
            aboard = (
                None
                if aboard is None or count.on is None or off is None
                else max(aboard - off, 0) + count.on
            )
            loads.append(aboard)
        return loads


def read_survey(
    path: Path, mapped: Sequence[str], where: Sequence[str], warnings: list[str]
) -> Survey:
    """`mapped` holds items ROLE=COLUMN, and `where` items COLUMN=VALUE."""
    name, given = shown(path), {}
    for role, title in pairs(
        [part for text in mapped for part in text.split(",")],
        "--column",
        "load=Onboard",
    ):
        if (
            role := {"ons": "on", "offs": "off"}.get(role.casefold(), role.casefold())
        ) not in _TITLES:
            raise InputError(
                f'--column: unknown role "{role}". {suggest(role, _TITLES)}'
            )
        given[role] = column_name(title)
    known = [*given.values(), *" ".join(_TITLES.values()).split()]
    sheet = read_sheet(
        path, read_bytes(path, MOST_TABLE_MEGABYTES), "counts", known, warnings
    )
    columns = _columns(sheet, given, name)
    for title, value in pairs(where, "--where", "day_type=weekday"):
        cells = _cells(sheet, column_name(title), name)
        rows = [
            row
            for row, cell in zip(sheet.rows, cells, strict=True)
            if cell.casefold() == value.casefold()
        ]
        if not rows:
            raise InputError(
                f'{name}: no row has {title} "{value}". {suggest(value, dict.fromkeys(cells))}'
            )
        sheet = sheet._replace(rows=rows)
    if not sheet.rows:
        raise InputError(
            f"{name}, line {sheet.header.line}: there are no rows below the header. Add some."
        )

    texts = {role: _cells(sheet, title, name) for role, title in columns.items()}
    values = _numbers(sheet, texts, columns, name, warnings)
    values |= {
        role: [
            cell if cell.casefold() not in _MISSING else None for cell in texts[role]
        ]
        for role in ("time", "arrival", "line")
        if role in texts
    }
    values["station"] = list(
        map(cell_reader(Kind.STATION, texts["station"], ","), texts["station"])
    )
    trains: dict[str, list[Count]] = defaultdict(list)
    for index, row in enumerate(sheet.rows):
        if blank := next(
            (columns[role] for role in ("train", "station") if not texts[role][index]),
            None,
        ):
            raise InputError(
                f"{name}, line {row.line}: {blank} is blank. Fill it in, or remove the row."
            )
        fields = (
            values[role][index] if role in values else None
            for role in Count._fields[1:]
        )
        trains[texts["train"][index]].append(Count._make([row.line, *fields]))
    return Survey(name, columns, dict(trains))


def pairs(items: Sequence[str], option: str, example: str) -> list[tuple[str, str]]:
    found = [tuple(part.strip() for part in item.partition("=")) for item in items]
    for item, (left, _, right) in zip(items, found, strict=True):
        if not (left and right):
            raise InputError(f"{option} {item}: write it as in {option} {example}.")
    return [(left, right) for left, _, right in found]


def _columns(sheet: Sheet, given: Mapping[str, str], name: str) -> dict[str, str]:
    titles = sheet.header.cells
    columns = {}
    for role, usual in _TITLES.items():
        if title := given.get(role) or next(
            (t for t in usual.split() if t in titles and t not in given.values()), None
        ):
            columns[role] = title
    if "load" not in given and ("on" in given or "off" in given):
        columns.pop("load", None)
    lacking = [role for role in ("train", "station") if role not in columns]
    if lacking or not ("load" in columns or {"on", "off"} <= set(columns)):
        role, more = (lacking[0], "") if lacking else ("load", ", or both on and off")
        raise InputError(
            f"{name}, line {sheet.header.line}: no column is known to hold the {role}. "
            f"Name it with --column {role}=TITLE{more}. The columns are: {listing(filter(None, titles), 30)}."
        )
    return columns


def _cells(sheet: Sheet, title: str, name: str) -> list[str]:
    titles = sheet.header.cells
    if titles.count(title) != 1:
        fault = f'there is no column "{title}". {suggest(title, filter(None, titles))}'
        twice = f'there are two columns "{title}". Remove or rename one.'
        raise InputError(
            f"{name}, line {sheet.header.line}: {twice if title in titles else fault}"
        )
    index = titles.index(title)
    return [row.cells[index] if index < len(row.cells) else "" for row in sheet.rows]


def _numbers(
    sheet: Sheet,
    texts: Mapping[str, list[str]],
    columns: Mapping[str, str],
    name: str,
    warnings: list[str],
) -> dict[str, list[object]]:
    """Surveys have gaps, and negative loads where more were counted off than on."""
    roles = [role for role in ("load", "on", "off", "sequence") if role in texts]
    read = cell_reader(
        Kind.AMOUNT,
        [text.lstrip("-−") for role in roles for text in texts[role]],
        sheet.delimiter,
    )
    values: dict[str, list[object]] = {}
    faults = []
    for role in roles:
        values[role], gaps, negative = [], [], []
        for row, text in zip(sheet.rows, texts[role], strict=True):
            value = None
            if text.casefold() in _MISSING:
                gaps.append(str(row.line))
            else:
                try:
                    value = read(text.lstrip("-−"))
                except ValueError as error:
                    faults.append((row.line, f'{columns[role]} "{text[:40]}" {error}.'))
                if value and text[0] in "-−":
                    value = Decimal(0)
                    negative.append(str(row.line))
            values[role].append(value)
        for lines, reading in (
            (gaps, "is missing"),
            (negative, "is negative, and read as 0,"),
        ):
            if lines:
                warnings.append(
                    f"{name}: {columns[role]} {reading} on line{'s' * (len(lines) > 1)} {listing(lines)}."
                )
    if faults:
        raise InputError(
            listing(
                (f"{name}, line {line}: {fault}" for line, fault in sorted(faults)),
                5,
                "\n",
            )
        )
    return values
