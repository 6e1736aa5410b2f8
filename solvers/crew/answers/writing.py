"""Write duties out as a plan, and say which crew drives each stage."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations

from ...shared.clock import format_time
from ..network import Duty
from ..paths.stage_network import StageNetwork
from ..paths.task_network import TaskNetwork
from ..plan import DRIVES, RIDES, Leg
from ..problem import own_tasks


def task_legs(network: TaskNetwork, duties: Sequence[Duty]) -> Iterator[Leg]:
    for number, duty in enumerate(sorted(duties), start=1):
        for position, task in enumerate(duty.tasks, start=1):
            leaves, arrives = (
                format_time(network.leaves[task]),
                format_time(network.arrives[task]),
            )
            yield Leg(
                number,
                position,
                network.order[task] + 1,
                DRIVES,
                None,
                None,
                None,
                leaves,
                None,
                arrives,
                None,
            )


def stage_legs(network: StageNetwork, duties: Sequence[Duty]) -> Iterator[Leg]:
    stages = network.day.stages
    duties = sorted(duties, key=lambda duty: (stages[duty.tasks[0]].origin, duty.tasks))
    paths = _without_idle_rides(network, duties)
    for number, (path, driven) in enumerate(
        zip(paths, _driven(network, paths), strict=True), start=1
    ):
        for position, (task, after) in enumerate(
            zip(path, [*path[1:], None], strict=True), start=1
        ):
            stage = stages[task]
            yield Leg(
                number,
                position,
                network.day.numbers[task],
                DRIVES if task in driven else RIDES,
                stages[path[0]].origin,
                stage.train,
                stage.origin,
                format_time(stage.departure),
                stage.destination,
                format_time(stage.arrival),
                after is not None
                and stages[after].departure - stage.arrival >= network.shortest_break,
            )


def _without_idle_rides(
    network: StageNetwork, duties: Sequence[Duty]
) -> list[list[int]]:
    """A crew waits in mid-duty rather than ride out and back on trains that others can drive."""
    paths, own = [list(duty.tasks) for duty in duties], own_tasks(duties) or {}
    crews = Counter(task for path in paths for task in path)
    for number, path in enumerate(paths):
        while loops := [
            slice(left + 1, back)
            for left, back in combinations(range(len(path)), 2)
            if back > left + 1
            and all(
                crews[task] > 1 and own.get(task) != number
                for task in path[left + 1 : back]
            )
            and path[left] in network.before[path[back]]
        ]:
            crews.subtract(path[loops[0]])
            del path[loops[0]]
    return paths


def _driven(network: StageNetwork, paths: Sequence[Sequence[int]]) -> list[set[int]]:
    """Each duty drives some stage. Beyond that, a driver who stays aboard drives on."""
    aboard: list[list[int]] = [[] for _ in range(network.size)]
    for number, path in enumerate(paths):
        for task in path:
            aboard[task].append(number)
    alone_first = [
        network.duty(path)._replace(
            tasks=tuple(sorted(path, key=lambda t: len(aboard[t])))
        )
        for path in paths
    ]
    driver = own_tasks(alone_first) or {}
    driven: list[set[int]] = [set() for _ in paths]
    for task, crews in enumerate(aboard):
        so_far = driver.get(network.day.previous.get(task, -1))
        driven[driver.setdefault(task, so_far if so_far in crews else crews[0])].add(
            task
        )
    return driven
