"""Fill a database in this process, without Prefect or Dask."""

from railsweep.results.recording import Recording
from railsweep.tasks.describing import describe_sweep
from railsweep.tasks.solve_batch import answer_for_a_while


def save(sweep, study, positions):
    answers = answer_for_a_while(study.batch(positions), sweep.sweep_id, seconds=600)
    rows = study.rows(answers.rows["position"].to_numpy()).hstack(answers.rows.drop("position"))
    sweep.save(rows, answers.plans, answers.solver_calls)


def record(study, database):
    with Recording(database).running(describe_sweep(study, None)) as sweep:
        save(sweep, study, study.grid.positions)
    return sweep
