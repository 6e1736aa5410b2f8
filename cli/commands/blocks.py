"""`railsweep blocks`: write a stored plan back into a GTFS feed."""

from collections.abc import Mapping
from pathlib import Path

from ...results.database import opened
from ...results.queries.lookup import StoredScenario, find_scenario
from ...scenarios.importers.blocks import trips_with_blocks
from ...scenarios.importers.drafting import save
from ...scenarios.importers.feed import open_feed
from ...solvers.contract.errors import InputError
from ...solvers.registry import MODELS
from ..output.terminal import say, warn


def write_blocks(
    prefix: str, database: Path, feed_path: Path, output: Path, force: bool
) -> None:
    """Write the feed's trips.txt, with the block ids of a scenario's plan."""
    with opened(database) as connection:
        found = find_scenario(connection, prefix)
    block_ids = _block_ids(found)
    warnings: list[str] = []
    with open_feed(feed_path, warnings) as feed:
        text = trips_with_blocks(feed, block_ids)
    save({output.name: text}, output.parent, force)
    for warning in warnings:
        warn(warning)
    say(f"Wrote {output}.")


def _block_ids(found: StoredScenario) -> Mapping[str, str]:
    model = MODELS.get(found.model)
    if model and model.trip_blocks:
        block_ids = model.trip_blocks(found.plan)
        if block_ids:
            return block_ids
    subjects = [other.subject for other in MODELS.values() if other.trip_blocks]
    raise InputError(
        f"Scenario {found.scenario_id} has no unit diagrams. "
        f"Choose a {' or '.join(subjects)} scenario that has a plan."
    )
