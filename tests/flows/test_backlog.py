import random

import numpy as np
import pytest

from railsweep.flows.batching.backlog import Backlog


def backlog_of(scenarios, each):
    return Backlog([(np.arange(scenarios), np.arange(scenarios) // each)])


@pytest.mark.parametrize("seed", range(40))
def test_every_scenario_is_answered_once_however_batches_end(seed):
    rng = random.Random(seed)
    scenarios, each, workers = rng.randint(1, 300), rng.randint(1, 40), rng.randint(1, 4)
    backlog, answered = backlog_of(scenarios, each), []
    while backlog:
        run = backlog.take(workers)
        done = rng.sample(run.positions.tolist(), rng.randint(1, len(run.positions)))
        if len(run.positions) > 1 and len(done) == 1:
            backlog.put_back(run)
        else:
            backlog.settle(run, np.array(done), rng.choice([0, 0.5, 60]))
            answered += done
    assert sorted(answered) == list(range(scenarios))


def test_a_problems_scenarios_stay_in_one_batch():
    assert len(backlog_of(101_000, each=101).take(workers=2).positions) % 101 == 0


def test_slow_scenarios_are_handed_out_one_by_one():
    backlog = backlog_of(100, each=1)
    run = backlog.take(workers=2)
    backlog.settle(run, run.positions[:1], seconds=60)
    assert len(backlog.take(workers=2).positions) == 1
    assert backlog.batches == 98


def test_each_worker_goes_on_where_it_left_off():
    backlog = backlog_of(100_000, each=10)
    runs = [backlog.take(workers=2), backlog.take(workers=1)]
    assert [run.positions[0] for run in runs] == [0, 51_000]
    for worker in (0, 1, 1, 0, 1, 0, 0):
        last = runs[worker].positions[-1]
        backlog.settle(runs[worker], runs[worker].positions, seconds=3)
        runs[worker] = backlog.take(workers=1)
        assert runs[worker].positions[0] == last + 1


def test_batches_grow_longer_with_the_work_that_is_done():
    backlog, lengths = backlog_of(100_000, each=1), []
    for seconds in (4, 6, 500):
        run = backlog.take(workers=1)
        backlog.settle(run, run.positions, seconds)
        lengths.append(backlog.seconds)
    assert lengths == [3, 5, 10]


@pytest.mark.parametrize(("workers", "seconds"), [(2, 10), (375, 15), (2000, 20)])
def test_batches_are_longer_on_hundreds_of_workers(workers, seconds):
    backlog = Backlog([(np.arange(10**5), np.arange(10**5))])
    run = backlog.take(workers)
    backlog.settle(run, run.positions, 100)
    assert backlog.seconds == seconds
