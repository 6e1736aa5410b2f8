"""Join passenger counts to a feed's trains, and report all that does not match."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal

from ...solvers.contract.errors import InputError, counted, listing, suggest
from .matching import match_stations
from .survey import Count, Survey, pairs
from .trains import Train


def with_loads(
    trains: Sequence[Train],
    stop_ids: Mapping[str, str],
    survey: Survey,
    renamed: Sequence[str],
    warnings: list[str],
) -> list[Train]:
    stations = _stations(
        survey,
        {call.station for train in trains for call in train.calls},
        stop_ids,
        renamed,
        warnings,
    )
    numbers = _numbers(survey, trains)
    if not numbers:
        raise InputError(
            f"{survey.name}: none of its trains ({listing(survey.trains, 3)}) is one of the day's "
            f"({listing((train.name for train in trains), 3)}). Check --date and --column train=TITLE."
        )
    if unused := [
        number for number in survey.trains if number not in set(numbers.values())
    ]:
        warnings.append(
            f"{survey.name}: the day has no train {listing(unused, most=None)}, so these counts are not used."
        )
    sharing = Counter(numbers.values())
    if shared := [number for number, count in sharing.items() if count > 1]:
        warnings.append(
            f"{survey.name}: several trains share the counts of {listing(shared, most=None)}."
        )
    doubts: dict[str, list[str]] = defaultdict(list)
    loaded = [
        _loaded(train, survey, survey.trains[numbers[train.name]], stations, doubts)
        if train.name in numbers
        else train
        for train in trains
    ]
    warnings += [
        f"{survey.name}: {doubt}: {listing(names, most=None)}."
        for doubt, names in doubts.items()
    ]
    return loaded


def _stations(
    survey: Survey,
    ours: set[str],
    stop_ids: Mapping[str, str],
    renamed: Sequence[str],
    warnings: list[str],
) -> dict[str, set[str]]:
    theirs = list(
        dict.fromkeys(
            count.station for counts in survey.trains.values() for count in counts
        )
    )
    found = match_stations(theirs, ours, stop_ids)
    guessed = {
        name: min(found[name])
        for name in found
        if name.casefold() not in min(found[name]).casefold()
    }
    for pair in pairs(renamed, "--station", '"Central=Central Station"'):
        spelt = []
        for name, known, holder in zip(
            pair, (theirs, sorted(ours)), (survey.name, "the feed"), strict=True
        ):
            spelt.append(
                next(
                    (other for other in known if other.casefold() == name.casefold()),
                    None,
                )
            )
            if spelt[-1] is None:
                raise InputError(
                    f'--station: {holder} has no "{name}". {suggest(name, known)}'
                )
        found[spelt[0]] = {spelt[1]}
        guessed.pop(spelt[0], None)
    if guessed := [
        f"{name} as {station}"
        for name, station in guessed.items()
        if name not in stop_ids
    ]:
        warnings.append(
            f"{survey.name}: read {listing(guessed, most=None, separator='; ')}. If that is wrong, use --station."
        )
    if unmatched := [name for name in theirs if name not in found]:
        warnings.append(
            f"{survey.name}: {counted(len(unmatched), 'station')} matched none at which the day's trains call: "
            f'{listing(unmatched, most=None)}. To match one, add --station "{unmatched[0]}=NAME".'
        )
    return found


def _numbers(survey: Survey, trains: Sequence[Train]) -> dict[str, str]:
    """For each train that has counts, its number in the survey. A spreadsheet may have dropped leading zeros."""
    numbers: dict[str, str] = {}
    for plain in (str, lambda number: number.casefold().lstrip("0")):
        theirs = {
            plain(number): number
            for number in survey.trains
            if number not in set(numbers.values())
        }
        for train in trains:
            # A trip's id is its own, so it comes before a number that others may share.
            keys = [plain(name) for name in (train.name, *train.known_as)]
            if (
                train.name not in numbers
                and (key := next((key for key in keys if key in theirs), None))
                is not None
            ):
                numbers[train.name] = theirs[key]
    return numbers


def _loaded(
    train: Train,
    survey: Survey,
    counts: Sequence[Count],
    stations: Mapping[str, set[str]],
    doubts: dict[str, list[str]],
) -> Train:
    def places(count: Count) -> list[int]:
        return [
            index
            for index, call in enumerate(train.calls)
            if call.station in stations.get(count.station, ())
        ]

    if any(
        n > max(1, len(places(c)))
        for c in counts
        for n in [sum(other.station == c.station for other in counts)]
    ):
        if "load" not in survey.columns:
            raise InputError(
                f"{survey.name}, line {counts[0].line_number}: train {train.name} has several counts at one station, "
                "which cannot be added up. Keep one day's rows, with --where COLUMN=VALUE."
            )
        doubts[
            "the highest of several counts at one station is used for these trains"
        ].append(train.name)
    if "load" not in survey.columns:
        if all(count.sequence is not None for count in counts):
            counts = sorted(counts, key=lambda count: count.sequence or 0)
        elif all(len(places(count)) == 1 for count in counts if count.on or count.off):
            counts = sorted((count for count in counts if places(count)), key=places)
        else:
            doubts[
                "ons and offs are added up in the file's order for these trains"
            ].append(train.name)
    loads = [
        (count, load)
        for count, load in zip(counts, survey.loads(counts), strict=True)
        if load is not None
    ]
    at_calls: dict[int, Decimal] = {}
    for count, load in loads:
        at_calls |= {
            index: max(load, at_calls.get(index, load)) for index in places(count)
        }
    if loads and (
        gaps := [
            call.station for i, call in enumerate(train.calls[:-1]) if i not in at_calls
        ]
    ):
        doubts["these calls have no count, so the peak may be higher"].append(
            f"{train.name} ({listing(gaps, 3)})"
        )
    calls = [
        call._replace(load=at_calls.get(index))
        for index, call in enumerate(train.calls)
    ]
    return train._replace(
        calls=calls, peak=max((load for _, load in loads), default=None)
    )
