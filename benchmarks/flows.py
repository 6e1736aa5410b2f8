"""Time the two flow models on 100,000 links against a bare Polars read and a bare OR-Tools call, in one process.

Usage: python benchmarks/flows.py [--links N] [--seed N]

railsweep reads the study and its files, validates, solves, checks and writes out the plan's tables. The bare side gets
places that are numbered already, and neither checks nor fetches the flows. Where places have names, its read includes
one cast that numbers them. Each time is the best of five.
"""

# Pyright cannot follow the mapping that installs the folders as railsweep.<folder>.
# pyright: reportMissingImports=false

import argparse
import json
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
import polars as pl
from ortools.graph.python import max_flow, min_cost_flow

from railsweep.scenarios import load_study
from railsweep.tasks.worker.answering import Answerer

MOST_RATIO = 5
REPEATS = 5
ENDS = ["origin", "destination"]


class Bare(NamedTuple):
    read: float
    solve: float
    value: int


def grid(links: int, rng: np.random.Generator) -> tuple[pl.DataFrame, int]:
    """A square mesh, as flat as a railway. Place 1 feeds its west side, and the last place drains its east side."""
    side = int((links / 2) ** 0.5) + 1
    mesh = np.arange(2, side * side + 2).reshape(side, side)
    last = side * side + 2
    tails = [np.full(side, 1), mesh[:, -1], mesh[:, :-1].ravel(), mesh[:-1].ravel()]
    heads = [mesh[:, 0], np.full(side, last), mesh[:, 1:].ravel(), mesh[1:].ravel()]
    frame = pl.DataFrame({"origin": np.concatenate(tails), "destination": np.concatenate(heads)}).head(links)
    capacities = np.where(np.arange(links) < 2 * side, 1000, rng.integers(1, 100, links))
    return frame.with_columns(capacity=capacities)[rng.permutation(links)], last


def scattered(links: int, rng: np.random.Generator) -> tuple[pl.DataFrame, int]:
    """Eight one-way links a place, to anywhere. Place 1 and the last place have 200 wide links each."""
    last = links // 8
    tails, heads, capacities = *rng.integers(2, last, (2, links)), rng.integers(1, 100, links)
    tails[:200], heads[200:400], capacities[:400] = 1, last, 1000
    return pl.DataFrame({"origin": tails, "destination": heads, "capacity": capacities})[rng.permutation(links)], last


def write_dimacs(path: Path, word: str, count: int, nodes: list[str], arcs: pl.DataFrame) -> None:
    body = arcs.select(pl.lit("a"), pl.all()).write_csv(separator=" ", include_header=False)
    path.write_text(f"p {word} {count} {len(arcs)}\n" + "".join(f"n {node}\n" for node in nodes) + body)


def read_bare(path: Path, columns: list[str], skipped: int | None) -> pl.DataFrame:
    if skipped is None:
        return pl.read_csv(path)
    return pl.read_csv(path, separator=" ", has_header=False, skip_lines=skipped, new_columns=["a", *columns])


def bare_max_flow(path: Path, source: int | str, sink: int | str, directed: bool, skipped: int | None) -> Bare:
    started = time.perf_counter()
    frame = read_bare(path, [*ENDS, "capacity"], skipped)
    if isinstance(source, str):
        places = pl.Categorical(pl.Categories.random())
        frame = frame.with_columns(pl.col(ENDS).cast(places))
        source, sink = pl.Series([source, sink], dtype=places).to_physical()
    read = time.perf_counter()
    tails, heads = (frame[end].to_physical().to_numpy().astype(np.int32) for end in ENDS)
    solver = cast("Any", max_flow.SimpleMaxFlow())
    for ends in [(tails, heads)] if directed else [(tails, heads), (heads, tails)]:
        solver.add_arcs_with_capacity(*ends, frame["capacity"].to_numpy())
    if solver.solve(source, sink) != solver.OPTIMAL:
        sys.exit("The bare maximum flow failed.")
    return Bare(read - started, time.perf_counter() - read, solver.optimal_flow())


def bare_min_cost(path: Path, supplies: pl.DataFrame, skipped: int | None) -> Bare:
    started = time.perf_counter()
    frame = read_bare(path, [*ENDS, "lower", "capacity", "cost"], skipped)
    read = time.perf_counter()
    solver = cast("Any", min_cost_flow.SimpleMinCostFlow())
    ends = (frame[end].to_numpy().astype(np.int32) for end in ENDS)
    solver.add_arcs_with_capacity_and_unit_cost(*ends, frame["capacity"].to_numpy(), frame["cost"].to_numpy())
    solver.set_nodes_supplies(supplies["place"].to_numpy().astype(np.int32), supplies["supply"].to_numpy())
    if solver.solve() != solver.OPTIMAL:
        sys.exit("The bare min-cost flow failed.")
    return Bare(read - started, time.perf_counter() - read, solver.optimal_cost())


def with_railsweep(path: Path) -> tuple[float, object]:
    started = time.perf_counter()
    study = load_study(path)
    batch = study.batch(study.grid.positions)
    [(_, answer)] = Answerer(batch).answer(batch.scenarios())
    if answer.status != "optimal":
        sys.exit(f"railsweep gave {answer.status}: {answer.message}")
    for table in study.model.plan:
        getattr(answer.plan, table.name)
    return time.perf_counter() - started, answer.bound


def compare(title: str, folder: Path, study: dict[str, object], bare: Callable[[], Bare]) -> float:
    (path := folder / "study.yaml").write_text(json.dumps(study))
    runs = [(with_railsweep(path), bare()) for _ in range(REPEATS)]
    if any(value != plain.value for (_, value), plain in runs):
        sys.exit(f"{title}: the answers differ.")
    ours = min(seconds for (seconds, _), _ in runs)
    read, solve = min(plain.read for _, plain in runs), min(plain.solve for _, plain in runs)
    ratio = ours / (read + solve)
    print(f"{title:36} {ours * 1000:7.0f} {read * 1000:7.0f} {solve * 1000:7.0f} {ratio:7.1f}")
    return ratio


def max_flows(folder: Path, title: str, links: pl.DataFrame, last: int, directed: bool) -> list[float]:
    links.write_csv(table := folder / "links.csv")
    links.with_columns(pl.format("Yard {}", end).alias(end) for end in ENDS).write_csv(named := folder / "named.csv")
    write_dimacs(dimacs := folder / "links.max", "max", last, ["1 s", f"{last} t"], links)
    return [
        compare(
            f"max_flow, {title}, {form}",
            folder,
            {
                "model": "max_flow",
                "inputs": {"links": path.name},
                "parameters": {"origins": source, "terminals": sink, "directed": directed},
            },
            partial(bare_max_flow, path, source, sink, directed, skipped),
        )
        for form, path, source, sink, skipped in (
            ("CSV", table, 1, last, None),
            ("named CSV", named, "Yard 1", f"Yard {last}", None),
            ("DIMACS", dimacs, 1, last, 3),
        )
    ]


def min_costs(folder: Path, links: pl.DataFrame, last: int, rng: np.random.Generator) -> list[float]:
    links = links.select(*ENDS, "capacity", cost=rng.integers(1, 10_000, len(links)))
    busy = [links[end].value_counts().filter(pl.col("count") >= 8)[end] for end in ENDS]
    places = rng.choice(np.intersect1d(busy[0], busy[1]), 400, replace=False)
    supplies = pl.DataFrame({"place": places, "supply": np.repeat([60, -60], 200)})
    links.write_csv(table := folder / "links.csv")
    supplies.write_csv(folder / "supplies.csv")
    arcs = links.select(*ENDS, pl.lit(0).alias("lower"), "capacity", "cost")
    write_dimacs(dimacs := folder / "links.min", "min", last, [f"{p} {s}" for p, s in supplies.iter_rows()], arcs)
    return [
        compare(
            f"transportation, scattered, {form}",
            folder,
            {"model": "transportation", "inputs": inputs},
            partial(bare_min_cost, path, supplies, skipped),
        )
        for form, path, inputs, skipped in (
            ("CSV", table, {"links": table.name, "supplies": "supplies.csv"}, None),
            ("DIMACS", dimacs, {"network": dimacs.name}, 1 + len(supplies)),
        )
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--links", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    print(f"{'milliseconds':34} railsweep    read   solve   ratio")
    with tempfile.TemporaryDirectory() as name:
        ratios = max_flows(Path(name), "mesh", *grid(options.links, rng), directed=False)
        ratios += max_flows(Path(name), "scattered", *scattered(options.links, rng), directed=True)
        ratios += min_costs(Path(name), *scattered(options.links, rng), rng)
    print(f"largest ratio: {max(ratios):.1f} (target: at most {MOST_RATIO})")
    sys.exit(0 if max(ratios) <= MOST_RATIO else 1)


if __name__ == "__main__":
    main()
