"""Small timetables for the journeys model, and every journey through them by brute force."""

from itertools import combinations, pairwise

from railsweep.solvers.shared.clock import format_time
from support.studies import write_study

HEADER = "train,origin,departure,destination,arrival\n"


def write_journeys(folder, rows, grid=None, header=HEADER, **parameters):
    base = {"origin": "A", "destination": "C", "leave_at": "07:00"} | parameters
    path = write_study(folder, header + rows)
    lines = ["name: trial", "model: journeys", "inputs: {stages: stages.csv}", f"parameters: {base}"]
    path.write_text("\n".join([*lines, f"grid: {grid}"] if grid else lines), encoding="utf-8")
    return path


def random_trains(rng):
    """Each train's calls, as (station, arrival, departure). Times are few, so that ties are many."""
    stations, start = "ABCDEF"[: rng.randint(3, 6)], rng.choice([0, 7 * 3600, 24 * 3600 - 600])
    trains = {}
    for name in rng.sample(range(100), rng.randint(2, 12)):
        clock, pace, calls = start + 60 * rng.randint(0, 20), rng.choice([1, 1, 4]), []
        for _ in range(rng.randint(2, 5)):
            station = rng.choice([other for other in stations if not calls or other != calls[-1][0]])
            # A train that is back at a station in no time would leave the order of its stages open.
            is_back = any(call[0] == station and call[2] == clock for call in calls)
            arrival = clock + pace * rng.choice([0, 30, 60, 60, 120][is_back:])
            calls.append((station, arrival, clock := arrival + rng.choice([0, 0, 60])))
        trains[str(name)] = calls
    return trains, start


def as_rows(trains):
    return [
        f"{name},{here[0]},{format_time(here[2])},{there[0]},{format_time(there[1])}\n"
        for name, calls in trains.items()
        for here, there in pairwise(calls)
    ]


def every_journey(trains, station, ready, transfer, legs=(), visited=()):
    """Legs are (train, call on, call off). Changing twice at one station never helps."""
    for name, calls in trains.items():
        for on, off in combinations(range(len(calls)), 2):
            end, arrival, _ = calls[off]
            if calls[on][0] == station and calls[on][2] >= ready and end not in (*visited, station):
                yield (longer := (*legs, (name, on, off)))
                yield from every_journey(trains, end, arrival + transfer, transfer, longer, (*visited, station))


def unbeaten_legs(trains, journeys, destination):
    """The rows of the plan, with ties settled as the manual says."""

    def rank(journey):
        backwards = [(trains[name][off][1], name, off, -on) for name, on, off in reversed(journey)]
        return backwards[0][0], len(journey), -trains[journey[0][0]][journey[0][1]][2], backwards

    kept = []
    for journey in sorted((j for j in journeys if trains[j[-1][0]][j[-1][2]][0] == destination), key=rank):
        if not kept or len(journey) < len(kept[-1]):
            kept.append(journey)
    return [
        (number, len(journey) - 1, leg, name, start[0], format_time(start[2]), end[0], format_time(end[1]))
        for number, journey in enumerate(kept, start=1)
        for leg, (name, on, off) in enumerate(journey, start=1)
        for start, end in [(trains[name][on], trains[name][off])]
    ]
