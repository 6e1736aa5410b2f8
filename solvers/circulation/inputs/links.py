"""The optional `links` input: which train turns into which, and where trains split and combine."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import polars as pl

from ...contract.errors import RowError, RowFaults, suggest
from ...contract.tables import Column, Kind, Table
from ...shared.clock import DAY, format_time
from .stage import Stage
from .stations import Station

LINKS = Table(
    "links",
    "A row for each turn, and for each portion of a train that splits or combines.",
    (
        Column("from_train", Kind.TEXT, "The train that arrives."),
        Column("to_train", Kind.TEXT, "The train that leaves."),
        Column("kind", Kind.TEXT, "turn, split or combine."),
        Column(
            "position",
            Kind.TEXT,
            "front, rear, or a number from the front.",
            required=False,
            may_be_blank=True,
        ),
    ),
    required=False,
)

_KINDS = ("turn", "split", "combine")
LONG_WAIT = 18 * 3600
_REAR = 10**9


class Junction(NamedTuple):
    """Stages whose units go on in other stages. Each side lists its portions from the front."""

    kind: str  # stop, turn, split or combine.
    ins: tuple[int, ...]
    outs: tuple[int, ...]


class _Portion(NamedTuple):
    position: int | None
    stage: int
    row: int


def wait(stages: Sequence[Stage], arriving: int, leaving: int) -> int:
    """The seconds between two linked stages. The second may be the next day's."""
    seconds = stages[leaving].departure - stages[arriving].arrival
    return (
        seconds
        if leaving == arriving + 1 and not stages[arriving].ends_train
        else seconds % DAY
    )


def read_links(
    frame: pl.DataFrame | None, stages: Sequence[Stage], stations: Mapping[str, Station]
) -> tuple[Junction, ...]:
    if frame is None:
        return ()
    trains: dict[str, list[int]] = defaultdict(list)
    for index, stage in enumerate(stages):
        trains[stage.train].append(index)
    # By kind and by the stage of the whole train: the portions on the other side.
    groups: dict[tuple[str, int], list[_Portion]] = defaultdict(list)
    faults = RowFaults()
    for number, row in enumerate(frame.iter_rows(named=True)):
        with faults:
            kind, arriving, leaving = _ends(row, number, stages, trains)
            if (
                kind != "turn"
                and not stations.get(stages[leaving].origin, Station()).coupling
            ):
                raise RowError(
                    "links",
                    number,
                    f"{stages[leaving].origin} allows no coupling, so trains cannot {kind}.",
                )
            whole, part = (
                (leaving, arriving) if kind == "combine" else (arriving, leaving)
            )
            groups[kind, whole].append(
                _Portion(_position(row.get("position"), number), part, number)
            )
    faults.raise_any()
    junctions, used = [], set()
    for (kind, whole), portions in sorted(groups.items()):
        parts = _in_order(kind, whole, portions, stages)
        junctions.append(
            Junction(kind, parts, (whole,))
            if kind == "combine"
            else Junction(kind, (whole,), parts)
        )
        for end in [
            *(("arrives", s) for s in junctions[-1].ins),
            *(("leaves", s) for s in junctions[-1].outs),
        ]:
            if end in used:
                raise RowError(
                    "links",
                    portions[-1].row,
                    f"{stages[end[1]]} {end[0]} in two links. Keep one.",
                )
            used.add(end)
    return tuple(junctions)


def _ends(
    row: dict[str, Any],
    number: int,
    stages: Sequence[Stage],
    trains: Mapping[str, list[int]],
) -> tuple[str, int, int]:
    """A train may shed or pick up a portion on its way. Otherwise one train ends where the other starts."""
    if (kind := row["kind"].casefold()) not in _KINDS:
        raise RowError(
            "links", number, f'unknown kind "{row["kind"]}". {suggest(kind, _KINDS)}'
        )
    for name in (row["from_train"], row["to_train"]):
        if name not in trains:
            raise RowError(
                "links",
                number,
                f'the stages have no train "{name}". {suggest(name, trains)}',
            )
    first, second = trains[row["from_train"]], trains[row["to_train"]]
    if first is second and kind != "turn":
        raise RowError(
            "links",
            number,
            f"train {row['from_train']} goes on by itself. List only the other portion.",
        )
    pairs = [
        (a, b)
        for a in (first if kind == "split" else first[-1:])
        for b in (second if kind == "combine" else second[:1])
    ]
    meeting = [
        (wait(stages, a, b), a, b)
        for a, b in pairs
        if stages[a].destination == stages[b].origin
    ]
    if not meeting:
        raise RowError(
            "links",
            number,
            f"train {row['from_train']} ends at {stages[first[-1]].destination} and train {row['to_train']} starts at "
            f"{stages[second[0]].origin}, so they cannot {kind}. Correct a number.",
        )
    seconds, arriving, leaving = min(meeting)
    if seconds > LONG_WAIT and kind != "turn":
        raise RowError(
            "links",
            number,
            f"train {row['to_train']} leaves ({format_time(stages[leaving].departure)}) before train "
            f"{row['from_train']} arrives ({format_time(stages[arriving].arrival)}). Correct a number or a time.",
        )
    return kind, arriving, leaving


def _position(text: str | None, number: int) -> int | None:
    words = {
        None: None,
        "front": 1,
        "first": 1,
        "middle": 2,
        "rear": _REAR,
        "back": _REAR,
        "last": _REAR,
    }
    if (word := text and text.casefold()) in words:
        return words[word]
    if not (word and word.isascii() and word.isdigit() and len(word) < 4):
        raise RowError(
            "links",
            number,
            f'position "{text}" must be front, rear, or a number from the front.',
        )
    return int(word)


def _in_order(
    kind: str, whole: int, portions: Sequence[_Portion], stages: Sequence[Stage]
) -> tuple[int, ...]:
    row, train = portions[-1].row, stages[whole].train
    if kind == "turn":
        if len({portion.stage for portion in portions}) > 1:
            raise RowError(
                "links",
                row,
                f"train {train} turns into two trains. Keep one, or make it a split.",
            )
        return (portions[0].stage,)
    placed = {portion.position: portion.stage for portion in portions}
    if None in placed or len(placed) < len(portions):
        raise RowError(
            "links",
            row,
            f"each portion of train {train} needs a position of its own: front, rear or 1, 2, 3.",
        )
    own = whole + 1 if kind == "split" else whole - 1
    if not stages[min(whole, own)].ends_train:
        # The train itself is a portion too, in the first place that is not taken.
        placed[next(place for place in range(1, _REAR) if place not in placed)] = own
    if len(placed) < 2:
        raise RowError(
            "links",
            row,
            f"the {kind} of train {train} has only one portion. Add a row for the other.",
        )
    return tuple(
        stage for _, stage in sorted(placed.items(), key=lambda item: item[0] or 0)
    )
