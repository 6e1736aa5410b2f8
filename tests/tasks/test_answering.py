from itertools import count

import numpy as np
import pytest

from railsweep.scenarios import load_study
from railsweep.solvers.registry import MODELS
from railsweep.tasks.worker import solver_program
from railsweep.tasks.worker.orders import Terms
from railsweep.tasks.worker.solver_program import Workbench
from support.faulty import BREAKS_PLAN, FAULTY, LIES, RAISES
from support.studies import answer_all, write_study


def test_a_fault_fails_one_scenario_and_the_rest_go_on(tmp_path, monkeypatch):
    monkeypatch.setitem(MODELS, "faulty", FAULTY)
    grid = {"demand_seed": [1, RAISES, 2, 3, LIES, BREAKS_PLAN, 4]}
    answers = {v["demand_seed"]: a for v, a in answer_all(load_study(write_study(tmp_path, model="faulty", grid=grid)))}
    assert [seed for seed, answer in answers.items() if answer.status == "optimal"] == [1, 2, 3, 4]
    assert answers[RAISES].message == "ZeroDivisionError: no such luck"
    assert "its value is 4, but the proved bound is 3" in answers[LIES].message
    assert "finds no unit" in answers[BREAKS_PLAN].message
    assert {(answers[seed].status, answers[seed].plan) for seed in (RAISES, LIES, BREAKS_PLAN)} == {("failed", None)}


def test_a_batch_stops_when_its_time_is_up_and_its_worker_remembers(tmp_path):
    study = load_study(write_study(tmp_path, grid={"demand_seed": [1, 2, 3]}))
    batch = study.batch(study.grid.positions)
    bench = Workbench()
    first, again = (bench.answer(batch, Terms("sweep", seconds)) for seconds in (0, 600))
    assert (len(first.rows), len(again.rows)) == (1, 3)
    assert first.solver_calls > again.solver_calls == 0


@pytest.mark.parametrize(("problems", "answered"), [("001122", 2), ("000111", 3), ("000000", 4)])
def test_a_batch_takes_up_to_twice_its_time_to_finish_a_problem(tmp_path, monkeypatch, problems, answered):
    """Each answer takes a second."""
    study, clock = load_study(write_study(tmp_path, grid={"demand_seed": [1, 2, 3, 4, 5, 6]})), count()
    monkeypatch.setattr(solver_program, "monotonic", lambda: next(clock))
    numbers = np.array(list(map(int, problems)))
    answers = Workbench().answer(study.batch(study.grid.positions), Terms("sweep", 2, one_by_one=True), numbers)
    assert len(answers.rows) == answered
