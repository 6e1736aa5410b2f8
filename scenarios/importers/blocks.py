"""Write a plan's block ids into a GTFS feed's trips."""

from collections.abc import Mapping

import polars as pl

from ...solvers.contract.errors import InputError, counted, listing
from .feed import Feed


def trips_with_blocks(feed: Feed, blocks: Mapping[str, str]) -> str:
    """Write trips.txt with a new block_id for each trip in `blocks`.

    All else stays as it is.
    """
    titles = list(dict.fromkeys([*feed.titles("trips"), "block_id"]))
    others = [title for title in titles if title != "trip_id"]
    trips = feed.read("trips", ["trip_id"], others)
    known = set(trips["trip_id"])
    unknown = [trip for trip in blocks if trip not in known]
    if unknown:
        if len(unknown) == len(blocks):
            raise InputError(
                f"{feed.where('trips')}: "
                f"has none of the plan's trips ({listing(unknown, 3)}). "
                "Give the feed that the stages came from. "
                "Trains that run by frequency have no trip of their own."
            )
        feed.warnings.append(
            f"{counted(len(unknown), 'train')} with no trip in the feed got no block: "
            f"{listing(unknown)}."
        )
    block = pl.col("trip_id").replace_strict(
        dict(blocks), default=pl.col("block_id"), return_dtype=pl.String
    )
    return trips.with_columns(block_id=block).select(titles).write_csv()
