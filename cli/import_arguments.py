"""The arguments of `railsweep import`."""

from pathlib import Path
from typing import Annotated

import typer

from .arguments import ForceOption

app = typer.Typer(
    help="Make a study from a GTFS feed or from passenger counts.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


def _many(name: str, metavar: str, about: str) -> object:
    return typer.Option(name, metavar=metavar, help=f"{about} Repeatable.")


Names = list[str] | None
Output = Annotated[
    Path | None,
    typer.Option(
        "-o", "--output", metavar="DIR", help="By default, named after the file."
    ),
]
CoupleAt = Annotated[
    Names,
    _many("--couple-at", "STATION", "Trains may change length here on their way."),
]
AllCalls = Annotated[
    bool, typer.Option("--all-calls", help="Trains may change length at every call.")
]
EmptyRuns = Annotated[
    bool,
    typer.Option(
        "--empty-runs", help="Derive empty runs from the trains' own run times."
    ),
]
Columns = Annotated[
    Names,
    _many(
        "--column",
        "ROLE=TITLE",
        "A column of the counts: train, station, load, on, off, sequence, time, line.",
    ),
]
Where = Annotated[
    Names, _many("--where", "TITLE=VALUE", "Keep only these rows of the counts.")
]
Seats = Annotated[
    int,
    typer.Option(
        metavar="N", min=1, max=10**6, help="Seats in the study's stand-in coach."
    ),
]
MissingLoad = Annotated[
    int,
    typer.Option(
        metavar="N", min=0, max=10**6, help="The load of a stage with no count."
    ),
]


@app.command()
def gtfs(
    feed: Annotated[Path, typer.Argument(metavar="FEED", help="A GTFS zip or folder.")],
    date: Annotated[
        str | None,
        typer.Option(metavar="DAY", help="As 2024-01-31. Leave it out for advice."),
    ] = None,
    output: Output = None,
    routes: Annotated[
        Names, _many("--route", "NAME", "Only this route, by id or name.")
    ] = None,
    agencies: Annotated[
        Names, _many("--agency", "NAME", "Only this agency, by id or name.")
    ] = None,
    types: Annotated[
        Names,
        _many(
            "--route-type",
            "TYPE",
            "A number, a range, tram, metro, bus or all; by default, rail.",
        ),
    ] = None,
    couple_at: CoupleAt = None,
    all_calls: AllCalls = False,
    empty_runs: EmptyRuns = False,
    loads: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Passenger counts, by train and station."),
    ] = None,
    columns: Columns = None,
    where: Where = None,
    stations: Annotated[
        Names,
        _many(
            "--station",
            "THEIRS=OURS",
            "A station's name in the counts and in the feed.",
        ),
    ] = None,
    seats: Seats = 100,
    missing_load: MissingLoad = 0,
    force: ForceOption = False,
) -> None:
    """Make stages.csv and study.yaml from one day of a GTFS feed."""
    from .commands.import_study import Choice, CountsFile, Wishes, import_gtfs

    if loads is None and (columns or where or stations):
        raise typer.BadParameter(
            "--column, --where and --station describe a file of counts. "
            "Add --loads FILE."
        )
    counts = None
    if loads is not None:
        path = loads.expanduser()
        counts = CountsFile(path, columns or [], where or [], stations or [])
    choice = Choice(routes or [], agencies or [], types or [])
    wishes = Wishes(couple_at or [], all_calls, empty_runs, seats, missing_load)
    import_gtfs(feed.expanduser(), date, choice, counts, wishes, output, force)


@app.command()
def counts(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A row for each call, with its time and counts."
        ),
    ],
    output: Output = None,
    columns: Columns = None,
    where: Where = None,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="The railway's, for times in UTC."),
    ] = None,
    day_starts: Annotated[
        str, typer.Option(metavar="TIME", help="Earlier times end the day before.")
    ] = "03:00",
    couple_at: CoupleAt = None,
    all_calls: AllCalls = False,
    empty_runs: EmptyRuns = False,
    terminus: Annotated[
        str | None,
        typer.Option(metavar="STATION", help="For cut-backs; by default, the busiest."),
    ] = None,
    first: Annotated[
        str,
        typer.Option(
            "--from", metavar="TIME", help="The first departure for cut-backs."
        ),
    ] = "00:00",
    last: Annotated[
        str,
        typer.Option(
            "--to", metavar="TIME", help="Departures for cut-backs are before this."
        ),
    ] = "48:00",
    seats: Seats = 100,
    missing_load: MissingLoad = 0,
    force: ForceOption = False,
) -> None:
    """Make a fleet study and a cut-back study from stop-by-stop counts."""
    from .commands.import_study import Clock, CountsFile, Wishes, import_counts

    wishes = Wishes(couple_at or [], all_calls, empty_runs, seats, missing_load)
    source = CountsFile(file.expanduser(), columns or [], where or [], [])
    clock = Clock(timezone, day_starts, first, last)
    import_counts(source, clock, terminus, wishes, output, force)
