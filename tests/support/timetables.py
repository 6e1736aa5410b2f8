"""Small periodic timetables, and their optimum by trying every time."""

import json
from decimal import Decimal
from itertools import product

import numpy as np

HEADERS = {
    "activities": "from_event,to_event,lower,upper,weight,name",
    "lines": "line,station,km,min_run,max_run,min_dwell,max_dwell,frequency,weight,one_way",
    "connections": "station,from_line,to_line,min_transfer,max_transfer,coming_from,going_to,weight",
    "tracks": "origin,destination,headway,single_track",
}


def write_timetable(folder, parameters=None, solver=None, **tables):
    """A table is rows of cells, or text. Cells that are left off a row's end are blank."""
    for name, table in tables.items():
        rows = [line.split(",") for line in table.splitlines()] if isinstance(table, str) else table
        lines = [",".join(map(str, row)) + "," * (HEADERS[name].count(",") + 1 - len(row)) for row in rows]
        (folder / f"{name}.csv").write_text("\n".join([HEADERS[name], *lines, ""]), encoding="utf-8")
    study = {
        "name": "trial",
        "model": "timetable",
        "inputs": {name: f"{name}.csv" for name in tables},
        "parameters": parameters or {},
        "solver": solver or {},
    }
    (path := folder / "study.yaml").write_text(json.dumps(study, indent=1), encoding="utf-8")
    return path


def every_timetable(events, period):
    """A row for each event, and a column for each timetable."""
    return np.indices((period,) * events).reshape(events, -1)


def least_slack(arcs, events, period):
    """Arcs are (from, to, lower, upper, modulus, weight). Event 0 is at 0. None if there is no timetable."""
    times = every_timetable(events - 1, period)
    times = np.vstack([np.zeros_like(times[0]), times])
    allowed, costs = np.ones(times.shape[1], dtype=bool), np.zeros_like(times[0])
    for start, end, lower, upper, modulus, weight in arcs:
        slack = (times[end] - times[start] - lower) % modulus
        allowed &= slack <= upper - lower
        costs += slack * int(100 * weight)
    return Decimal(int(costs[allowed].min())) / 100 if allowed.any() else None


def trains_clash(trains, period, headway, is_single):
    """Trains are (direction, enters, leaves): all that start in one period, on one track."""
    for (one, other), lap in product(product(enumerate(trains), repeat=2), range(-6, 7)):
        (way, enters, leaves), (its_way, *its_times) = one[1], other[1]
        its_enters, its_leaves = (time + lap * period for time in its_times)
        if (one[0] == other[0] and lap == 0) or its_enters < enters:
            continue
        if way == its_way and headway and min(its_enters - enters, its_leaves - leaves) < headway:
            return True
        if way != its_way and is_single and its_enters < leaves + headway:
            return True
    return False
