"""Small crew studies, and their optima by brute force."""

import json
import random
from functools import cache
from itertools import pairwise
from math import inf
from typing import NamedTuple

from ortools.linear_solver import pywraplp

from railsweep.scenarios.study import load_base_scenario


class Trip(NamedTuple):
    train: str
    origin: str
    departure: int  # Minutes.
    destination: str
    arrival: int


SHUTTLE = [
    Trip("1", "A", 360, "B", 420),
    Trip("2", "B", 430, "A", 490),
    Trip("3", "A", 520, "B", 580),
    Trip("4", "B", 590, "A", 650),
]


def clock(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


def write_day(folder, trips, depots, parameters=None, **sections):
    """`depots` maps a station to its most duties and longest average."""
    stages = [f"{t.train},{t.origin},{clock(t.departure)},{t.destination},{clock(t.arrival)}" for t in trips]
    limits = [",".join("" if cell is None else str(cell) for cell in (name, *both)) for name, both in depots.items()]
    (folder / "stages.csv").write_text("\n".join(["train,origin,departure,destination,arrival", *stages]))
    (folder / "depots.csv").write_text("\n".join(["station,max_duties,max_average_minutes", *limits]))
    return write_study(folder, {"stages": "stages.csv", "depots": "depots.csv"}, parameters, **sections)


def write_tasks(folder, text, parameters=None, **sections):
    (folder / "tasks.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
    return write_study(folder, {"tasks": "tasks.txt"}, parameters, **sections)


def write_study(folder, inputs, parameters=None, **sections):
    study = {"name": "trial", "model": "crew", "inputs": inputs, "parameters": parameters or {}}
    (path := folder / "study.yaml").write_text(json.dumps(study | sections, indent=1, default=str))
    return path


def loaded(path):
    """The model's inputs and the base scenario."""
    study = load_base_scenario(path, {})
    batch = study.batch(study.grid.positions)
    return batch.inputs, batch.scenarios()[0]


def random_day(seed, most=10):
    """Round trips between three stations, cut into trains at random, so that most stages fit some duty."""
    rng, trips, homes = random.Random(seed), [], set()
    while len(trips) < most - 3:
        homes.add(home := rng.choice("AAB"))
        between = rng.sample([station for station in "ABC" if station != home], rng.randint(1, 2))
        time, train = 5 * rng.randrange(50), len(trips)
        for origin, destination in pairwise([home, *between, home]):
            train = rng.choice([train, len(trips)])
            trips.append(Trip(str(train), origin, time, destination, time := time + 5 * rng.randint(2, 9)))
            time += rng.choice([0, 5, 10, 10, 20, 30])
    depots = {
        home: (rng.choice([None, None, None, 1, 2, 3]), rng.choice([None, None, 110, 150])) for home in sorted(homes)
    }
    rules = {
        "max_duty_minutes": rng.choice([150, 200, 300]),
        "break_minutes": rng.choice([0, 10, 20, 30]),
        "max_minutes_without_break": rng.choice([70, 110, 150, 300]),
        "transfer_minutes": rng.choice([0, 5, 10]),
        "crews": rng.choice([None, None, None, rng.randint(2, 6)]),
        "skip_uncoverable": rng.random() < 0.7,
    }
    return trips, depots, rules


def regular_day(seed):
    """Two shuttles at a fixed interval. Such days often have a fractional LP."""
    rng, trips = random.Random(seed), []
    for here, there in ("AB", "BA", "BC", "CB"):
        first, minutes = 5 * rng.randrange(12), 5 * rng.randint(4, 11)
        trips += [Trip(f"{here}{there}{t}", here, t, there, t + minutes) for t in range(first, 780, 60)]
    rules = {
        "max_duty_minutes": rng.choice([330, 360, 390]),
        "break_minutes": 30,
        "max_minutes_without_break": rng.choice([150, 200, 300]),
        "transfer_minutes": 5,
        "skip_uncoverable": True,
    }
    return trips, dict.fromkeys(rng.choice(["AB", "AC", "ABC"]), (99, None)), rules


def legal_duties(trips, depots, rules):
    def follows(a, b):
        aboard = a.train == b.train and not any(
            t.train == a.train and a.departure < t.departure < b.departure for t in trips
        )
        return a.destination == b.origin and b.departure - a.arrival >= (0 if aboard else rules["transfer_minutes"])

    def extend(duty, since):
        if duty[-1].arrival - duty[0].departure > rules["max_duty_minutes"]:
            return
        if duty[-1].arrival - since > rules["max_minutes_without_break"]:
            return
        if duty[-1].destination == duty[0].origin:
            yield duty
        for trip in trips:
            if follows(duty[-1], trip):
                rests = trip.departure - duty[-1].arrival >= rules["break_minutes"]
                yield from extend((*duty, trip), trip.departure if rests else since)

    return [duty for trip in trips if trip.origin in depots for duty in extend((trip,), trip.departure)]


def day_outcomes(duties, depots):
    """Each number of duties and total length that some plan has, by sharing the driving out in every way."""
    homes = sorted(depots)

    @cache
    def totals(undriven):
        if not undriven:
            return {((0, 0),) * len(homes)}
        found, first = set(), min(undriven)
        for duty in (duty for duty in duties if first in duty):
            shares = [{first}]
            for trip in undriven.intersection(duty) - {first}:
                shares += [share | {trip} for share in shares]
            at, minutes = homes.index(duty[0].origin), duty[-1].arrival - duty[0].departure
            for rest in set().union(*(totals(undriven - share) for share in shares)):
                found.add((*rest[:at], (rest[at][0] + 1, rest[at][1] + minutes), *rest[at + 1 :]))
        return found

    def fits(home, count, minutes):
        most, average = depots[home]
        return count <= (inf if most is None else most) and (average is None or minutes <= average * count)

    return {
        tuple(map(sum, zip(*plan, strict=True)))
        for plan in totals(frozenset(trip for duty in duties for trip in duty))
        if all(fits(home, *own) for home, own in zip(homes, plan, strict=True))
    }


def plain_optimum(depots, duties):
    """Set covering over every duty. Without a limit on averages, an optimum has no duty that only rides."""
    program = pywraplp.Solver.CreateSolver("SCIP")
    chosen = {duty: program.BoolVar("") for duty in duties}
    for trip in sorted(set().union(*duties)):
        program.Add(sum(x for duty, x in chosen.items() if trip in duty) >= 1)
    for home, (most, _) in depots.items():
        program.Add(sum(x for duty, x in chosen.items() if duty[0].origin == home) <= most)
    program.Minimize(sum((10_000 + duty[-1].arrival - duty[0].departure) * x for duty, x in chosen.items()))
    exact = pywraplp.MPSolverParameters()
    exact.SetDoubleParam(exact.RELATIVE_MIP_GAP, 0)
    assert program.Solve(exact) == program.OPTIMAL
    return divmod(round(program.Objective().Value()), 10_000)


def random_tasks(seed, count=9):
    rng = random.Random(seed)
    times = [(start := rng.randrange(300), start + rng.randint(5, 50)) for _ in range(count)]
    dearest = rng.choice([0, 3, 100, 10**9])
    moves = {
        (a, b): rng.randint(0, dearest)
        for a in range(count)
        for b in range(count)
        if times[a][1] <= times[b][0] and rng.random() < 0.7
    }
    return rng.choice([120, 180, 240]), times, moves


def tasks_text(span, times, moves):
    rows = [(len(times), span), *times, *((a + 1, b + 1, cost) for (a, b), cost in moves.items())]
    return "\n".join(" ".join(map(str, row)) for row in rows)


def task_outcomes(span, times, moves):
    """The number of duties, cost and total length of every plan."""
    plans = [((), 0)]
    for task in sorted(range(len(times)), key=times.__getitem__):
        plans = [((*duties, (task, task)), cost) for duties, cost in plans] + [
            ((*duties[:at], (first, task), *duties[at + 1 :]), cost + moves[last, task])
            for duties, cost in plans
            for at, (first, last) in enumerate(duties)
            if (last, task) in moves and times[task][1] - times[first][0] <= span
        ]
    return {(len(duties), cost, sum(times[b][1] - times[a][0] for a, b in duties)) for duties, cost in plans}
