"""Why no duty can hold a stage or task."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...contract.errors import counted, listing
from ...shared.clock import format_time
from ..network import LARGEST, Network
from ..paths.stage_network import StageNetwork
from ..plan import Skipped


def why_too_long(
    network: Network, order: Sequence[int], tasks: Sequence[int], longest_duty: int
) -> str:
    lengths = sorted(
        (order[task] + 1, network.arrives[task] - network.leaves[task])
        for task in tasks
    )
    faults = (f"task {number} takes {_minutes(seconds)}" for number, seconds in lengths)
    return f"A duty may last {_minutes(longest_duty)}, but {listing(faults)}. Raise max_duty_minutes."


def uncoverable(network: StageNetwork, tasks: Sequence[int]) -> Iterator[Skipped]:
    if not tasks:
        return
    stages, terms = network.day.stages, network.terms
    homes = sorted({stages[task].origin for task in network.start_of})
    # For each stage and depot, with no rule but transfers: the latest start, and the earliest end.
    starts, ends = (
        np.full((network.size, len(homes)), -LARGEST),
        np.full((network.size, len(homes)), LARGEST),
    )
    for task, stage in enumerate(stages):
        starts[task] = starts[network.before[task]].max(axis=0, initial=-LARGEST)
        if stage.origin in homes:
            starts[task, homes.index(stage.origin)] = stage.departure
    for task, stage in reversed(list(enumerate(stages))):
        if stage.destination in homes:
            ends[task, homes.index(stage.destination)] = stage.arrival
        ends[network.before[task]] = np.minimum(ends[network.before[task]], ends[task])

    def reason(task: int) -> str:
        if not homes:
            return "no train leaves a depot that may have duties"
        stage, shortest = (
            stages[task],
            int((ends[task] - starts[task]).min(initial=LARGEST)),
        )
        if (seconds := stage.arrival - stage.departure) > terms.longest_duty:
            return f"it takes {_minutes(seconds)}, more than max_duty_minutes"
        if seconds > terms.longest_stretch:
            return f"it takes {_minutes(seconds)}, more than max_minutes_without_break"
        if (starts[task] < 0).all():
            return f"no crew can get from a depot to {stage.origin} in time"
        if shortest >= LARGEST // 2:
            return f"its crew cannot get back from {stage.destination} to their depot"
        if shortest > terms.longest_duty:
            return f"the shortest duty with it takes {_minutes(shortest)}, more than max_duty_minutes"
        return f"each duty with it that is short enough goes over {_minutes(terms.longest_stretch)} without a break"

    for task in tasks:
        stage = stages[task]
        yield Skipped(
            task + 1,
            stage.train,
            stage.origin,
            format_time(stage.departure),
            stage.destination,
            reason(task),
        )


def why_uncovered(stages: Sequence[Skipped], has_others: bool) -> str:
    faults = (
        f"train {s.train} {s.origin}–{s.destination} at {s.departure} ({s.reason})"
        for s in stages
    )
    skip = " With skip_uncoverable: true, the others are planned." if has_others else ""
    return (
        f"No legal duty covers {counted(len(stages), 'stage')}: {listing(faults, 10, '; ')}. "
        f"Add a depot or a train, or ease the rule.{skip}"
    )


def _minutes(seconds: int) -> str:
    return f"{seconds / 60:.6g} minutes"
