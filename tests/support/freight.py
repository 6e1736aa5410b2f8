"""Small flow studies, random ones, and plain models to compare them with."""

import json
from collections import defaultdict
from decimal import Decimal
from fractions import Fraction
from itertools import combinations

import numpy as np
import polars as pl
from scipy.optimize import linprog

from railsweep.solvers.contract.model import Effort, Limits
from railsweep.solvers.contract.tables import Kind


def write(folder, model, files, parameters=None, **sections):
    """`files` maps each input to its text or bytes. JSON is YAML too."""
    for name, content in files.items():
        (folder / f"{name}.txt").write_bytes(content.encode() if isinstance(content, str) else content)
    inputs = {name: f"{name}.txt" for name in files}
    study = {"name": "trial", "model": model, "inputs": inputs, "parameters": parameters or {}}
    (folder / "study.yaml").write_text(json.dumps(study | sections, indent=1), encoding="utf-8")
    return folder / "study.yaml"


def table(rows, names, numbers):
    return pl.DataFrame(rows, dict.fromkeys(names, pl.String) | dict.fromkeys(numbers, Kind.SIGNED.dtype), orient="row")


def answer(model, tables, **parameters):
    """The solution and its checked figures, with no file in between."""
    inputs, scenario = model.prepare(tables), model.parameters(**parameters)
    [(_, solution)] = model.solver(inputs, Effort(Limits()))([scenario])
    return solution, solution.plan and model.checker(inputs)(scenario, solution.plan)


def random_network(rng, most_places=7):
    """With parallel links, loops, zeros and decimals."""
    places = [f"P{number}" for number in range(rng.randint(2, most_places))]
    ends = [places[:2], *(rng.choices(places, k=2) for _ in range(rng.randint(1, 3 * len(places))))]
    links = [(*pair, Decimal(rng.randint(0, 12)) / rng.choice([1, 1, 2, 10])) for pair in ends]
    places = rng.sample(used := sorted({place for pair in ends for place in pair}), len(used))
    split = rng.randint(1, min(2, len(places) - 1))
    junctions = [(place, Decimal(rng.randint(0, 20)) / 2) for place in places if rng.random() < 0.2]
    parameters = {
        "origins": places[:split],
        "terminals": places[split : split + rng.randint(1, 2)],
        "directed": rng.random() < 0.4,
        "empty_returns": rng.random() < 0.3,
        "capacity_factor": Decimal(rng.choice(["1", "1", "0.35", "2"])),
        "closed": rng.sample(ends, rng.choice([0, 0, 1, 2, min(3, len(ends))])),
    }
    return links, junctions, parameters


def network_tables(links, junctions):
    tables = {"links": table(links, ["origin", "destination"], ["capacity"])}
    return tables | ({"junctions": table(junctions, ["junction"], ["capacity"])} if junctions else {})


def least_cut(links, junctions, origins, terminals, directed, empty_returns, capacity_factor, closed):
    """By trying every set of junctions to block, with every set of places on the origins' side."""
    shut = {tuple(pair) for pair in closed} | {tuple(pair[::-1]) for pair in closed if not directed}
    arcs = [(a, b, Fraction(capacity) / (1 + empty_returns)) for a, b, capacity in links if (a, b) not in shut]
    arcs += [] if directed else [(b, a, capacity) for a, b, capacity in arcs]
    ends, places = {*origins, *terminals}, {place for link in links for place in link[:2]}
    limits = {place: Fraction(limit) / (1 if place in ends else 1 + empty_returns) for place, limit in junctions}

    def subsets(items):
        return (set(chosen) for size in range(len(items) + 1) for chosen in combinations(items, size))

    cuts = []
    for paid in subsets(limits):
        gone, near, far = paid - ends, set(origins) - paid, set(terminals) - paid
        for side in subsets(places - gone - near - far):
            side |= near
            crossing = sum(capacity for a, b, capacity in arcs if a in side and b not in side and b not in gone)
            cuts.append(crossing + sum(limits[place] for place in paid))
    return min(cuts) * Fraction(capacity_factor)


def net_out(rows):
    sent = defaultdict(float)
    for origin, destination, amount, *_ in rows:
        sent[origin] += amount
        sent[destination] -= amount
    return sent


def random_freight(rng, most_places=7):
    """With parallel links, loops, negative costs, lower bounds and surplus. Every cycle that earns has a limit."""
    places = [f"P{number}" for number in range(rng.randint(2, most_places))]
    heights, links = {place: rng.choice([0, 0, 4]) for place in places}, []
    for _ in range(rng.randint(2, 5 * len(places))):
        a, b = rng.choices(places, k=2)
        if rng.random() < 0.5:
            links.append((a, b, Decimal(rng.randint(0, 30)) / 2 + heights[a] - heights[b], None, Decimal(0)))
        else:
            capacity = Decimal(rng.randint(0, 40)) / 4
            lower = min(capacity, Decimal(rng.randint(1, 4))) if rng.random() < 0.12 else Decimal(0)
            links.append((a, b, Decimal(rng.randint(-5, 20)), capacity, lower))
    supplies = [(place, Decimal(rng.randint(-40, 70)) / 10) for place in places if rng.random() < 0.8]
    parameters = {
        "demand_factor": Decimal(rng.choice(["1", "1", "0.7", "1.25", "0"])),
        "cost_factor": Decimal(rng.choice(["1", "0.3"])),
        "closed": [link[:2] for link in rng.sample(links, rng.choice([0, 0, 1, 2]))],
    }
    return links, supplies or [(places[0], Decimal(1))], parameters


def freight_tables(links, supplies):
    return {
        "links": table(links, ["origin", "destination"], ["cost", "capacity", "lower"]),
        "supplies": table(supplies, ["place"], ["supply"]),
    }


def least_cost(links, supplies, demand_factor, cost_factor, closed):
    """By a linear program in HiGHS. None if nothing fits."""
    places, supply = sorted({place for link in links for place in link[:2]} | dict(supplies).keys()), dict(supplies)
    sends = np.array([[(a == place) - (b == place) for a, b, *_ in links] for place in places])
    most = np.array([float(s * demand_factor if (s := supply.get(place, 0)) < 0 else s) for place in places])
    bounds = [(0, 0) if link[:2] in closed else (float(link[4]), link[3] and float(link[3])) for link in links]
    costs = [float(link[2] * cost_factor) for link in links]
    found = linprog(costs, np.vstack([sends, -sends]), np.append(most, -most.clip(max=0)), bounds=bounds)
    assert found.status in (0, 2), found.message
    return found.fun if found.status == 0 else None
