"""Small suburban railways, and their optima by brute force. Nothing here comes from railsweep."""

import json
from fractions import Fraction
from itertools import combinations, permutations, product
from math import ceil


def write(folder, model, tables, parameters, **sections):
    """`tables` holds each input's text, or its rows with the header first."""
    for name, rows in tables.items():
        text = rows if isinstance(rows, str) else "".join(",".join(map(str, row)) + "\n" for row in rows)
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    inputs = {name: f"{name}.csv" for name in tables}
    study = {"name": "trial", "model": model, "inputs": inputs, "parameters": parameters} | sections
    (folder / "study.yaml").write_text(json.dumps(study, indent=1), encoding="utf-8")
    return folder / "study.yaml"


def random_peak(random):
    """Cycles as (line, departure, fixed, [(on, off)...]), and each line's round trips by station number."""
    lengths = {line: random.randint(2, 4) for line in "AB"}
    trips = {
        line: {i: 10 * i + random.choice([0, 5]) for i in range(1, length + 1) if i == length or random.random() < 0.8}
        for line, length in lengths.items()
    }
    cycles = []
    for _ in range(random.randint(2, 4)):
        line, aboard = random.choice("AB"), random.randint(0, 600)
        counts = [(aboard, 0)]
        for _ in range(lengths[line] - 1):
            counts.append((random.choice([0, 0, 30, 110]), random.randint(0, aboard)))
            aboard += counts[-1][0] - counts[-1][1]
        cycles.append((line, random.randrange(0, 45, 5), random.random() < 0.2, [*counts, (0, aboard)]))
    return cycles, trips


def peak_tables(cycles, trips):
    counts = [
        (number, line, f"16:{departure:02}", f"{line}{i}" if i else "Central", on, off, fixed)
        for number, (line, departure, fixed, calls) in enumerate(cycles)
        for i, (on, off) in enumerate(calls)
    ]
    used = {line for line, *_ in cycles}
    turnbacks = [(line, f"{line}{i}", minutes) for line in sorted(used) for i, minutes in trips[line].items()]
    return {
        "counts": [("cycle", "line", "departure", "station", "on", "off", "fixed"), *counts],
        "turnbacks": [("line", "station", "round_trip_minutes"), *turnbacks],
    }


def _loads(counts, turns):
    q = [sum(on for on, _ in counts[: i + 1]) for i in range(len(counts))]
    r = [sum(off for _, off in counts[: i + 1]) for i in range(len(counts))]
    starts = [0, *turns]
    short = [
        max(Fraction(q[i] * r[k], q[k] or 1) - r[i] for i in range(start, k))
        for start, k in zip(starts, turns, strict=False)
    ]
    return [*short, max(q[i] - r[i] for i in range(starts[-1], len(counts)))]


def cutback_outcomes(cycles, trips, parameters):
    """The figures of every allowed choice."""
    demand, slower = (Fraction(str(parameters[key])) for key in ("demand_factor", "round_trip_factor"))
    options = []
    for line, departure, fixed, counts in cycles:
        end = len(counts) - 1
        places = [i for i in trips[line] if i < end and not fixed]
        options.append([])
        for number in range(parameters["max_trains_per_cycle"]):
            for turns in combinations(places, number):
                cars = [max(1, ceil(load * demand / parameters["railcar_capacity"])) for load in _loads(counts, turns)]
                if max(cars) <= (parameters["max_railcars"] or 999):
                    minutes = [trips[line][k] * slower for k in (*turns, end)]
                    options[-1].append([(departure, *train) for train in zip(minutes, cars, strict=True)])
    for choice in product(*options):
        trains = [train for option in choice for train in option]
        away = [[cars for left, minutes, cars in trains if left <= now < left + minutes] for now, _, _ in trains]
        if max(map(len, away)) <= (parameters["max_drivers"] or 999):
            minutes = sum(minutes for _, minutes, _ in trains)
            yield {"railcars": max(map(sum, away)), "driver_minutes": float(minutes), "drivers": max(map(len, away))}


def schedules(stations, trains):
    """Every way to share the stations 0, 1, 2... among exactly so many trains."""
    if stations == 0 or trains == 0:
        yield from [[]] if stations == trains else []
        return
    for rest in schedules(stations - 1, trains - 1):
        yield [*rest, [stations - 1]]
    for rest in schedules(stations - 1, trains):
        for index in range(trains):
            yield [*rest[:index], [*rest[index], stations - 1], *rest[index + 1 :]]


def schedule_outcomes(line, trains, capacity, pattern):
    """`line` holds (distance, passengers, can_turn)."""
    for schedule in schedules(len(line), trains):
        if all(line[t[-1]][2] and (pattern == "any" or t[-1] - t[0] == len(t) - 1) for t in schedule):
            cars = [max(1, ceil(Fraction(sum(line[i][1] for i in train), capacity))) for train in schedule]
            yield {
                "passenger_stops": sum(line[i][1] * train.index(i) for train in schedule for i in train),
                "railcar_distance": sum(2 * n * line[t[-1]][0] for n, t in zip(cars, schedule, strict=True)),
            }


def least_span(schedule, stop, headway):
    """The earliest last departure over all orders, by trying each minute. All trains run at one speed."""

    def clear(ahead, left, behind, leaves):
        return leaves >= left + headway and all(
            leaves + stop * sum(j < i for j in behind) >= left + stop * sum(j <= i for j in ahead) + headway
            for i in range(min(ahead[-1], behind[-1]) + 1)
        )

    spans = []
    for order in permutations(schedule):
        gone, minute = [], 0
        for train in order:
            while not all(clear(*earlier, train, minute) for earlier in gone):
                minute += 1
            gone.append((train, minute))
        spans.append(minute)
    return min(spans)
