"""A stored plan's blocks, for writing into a GTFS feed."""

from itertools import pairwise

from ...contract.blocks import TrainBlock, TripBlocks
from ...contract.model import PlanRows
from ...shared.clock import plan_seconds
from .stored_cycle import stored_cycle


def trip_blocks(plan: PlanRows) -> TripBlocks | None:
    """None if the plan has no diagrams. A plan without `cycle` covers one day."""
    if not plan.get("blocks"):
        return None
    cycle = stored_cycle(plan)
    trains = [
        TrainBlock(
            row["trip_id"], row.get("day") or 1, row["block_id"], cycle.lap(time)
        )
        for row, time in zip(plan["blocks"], _departures(plan), strict=True)
    ]
    following = {
        f"unit-{row['unit']}": f"unit-{row['next_unit']}"
        for row in plan.get("rotations", ())
        if row["next_unit"]
    }
    return TripBlocks(cycle.days, trains, following)


def _departures(plan: PlanRows) -> list[int]:
    """When each train leaves. `stages` and `blocks` list the trains in one order."""
    stages = plan["stages"]
    firsts, waits = [0], {}
    for index, (before, after) in enumerate(pairwise(stages), start=1):
        wait = plan_seconds(after["departure"]) - plan_seconds(before["arrival"])
        ends = before["train"], before["destination"]
        if ends == (after["train"], after["origin"]) and wait >= 0:
            waits[index] = wait
        else:
            firsts.append(index)
    # A train that ends where it began seems to run on into that of its next day. The
    # wait between the two is longer than a call.
    longest_first = sorted(waits, key=lambda index: -waits[index])
    firsts += longest_first[: len(plan["blocks"]) - len(firsts)]
    return [plan_seconds(stages[index]["departure"]) for index in sorted(firsts)]
