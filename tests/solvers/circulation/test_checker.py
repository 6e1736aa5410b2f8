from dataclasses import replace

import pytest

from railsweep.scenarios import load_study
from railsweep.solvers.circulation import MODEL
from railsweep.solvers.circulation.plan.tables import Plan, StageRow, StockRow
from railsweep.solvers.contract.errors import BrokenPlanError
from support.studies import SHUTTLE, write_study


def plan(out=("small", "small"), back=("small", "small"), stock=(("A", "small", 2),), arrival="09:10"):
    stages = StageRow("1", "A", "07:00", "B", "08:00", out), StageRow("2", "B", "08:10", "A", arrival, back)
    return Plan(stages, tuple(StockRow(*row) for row in stock))


@pytest.fixture
def figures(tmp_path):
    def figures(plan, overrides=None, stages=SHUTTLE):
        study = load_study(write_study(tmp_path, stages), overrides)
        batch = study.batch(study.grid.positions)
        checker = MODEL.checker(batch.inputs)
        return [checker(scenario, plan) for scenario in batch.scenarios()][-1].metrics

    return figures


def test_the_figures_come_from_the_plan(figures):
    found = figures(plan(stock=[("A", "small", 2), ("B", "large", 1)]), {"objective": "carriage_km"})
    assert found == {"fleet": {"small": 2, "large": 1}, "units": 3, "carriages": 7, "cost": 10, "carriage_km": 80}


@pytest.mark.parametrize(
    ("broken", "overrides", "fault"),
    [
        (plan(out=["small"], back=["small"]), {}, 'train 1 A–B has 100 seats of class "all", and needs 150'),
        (plan(), {"demand_factor": [1, 1.34]}, "needs 201"),
        (plan(), {"unit_types.small.seats.all": [100, 74]}, "has 148 seats"),
        (plan(), {"max_carriages": [4, 3]}, "has 4 carriages, and may have 3"),
        (plan(back=[]), {"periodic": False, "demand_factor": 0}, "train 2 B–A has no unit"),
        (plan(stock=[("A", "small", 1)]), {}, "train 1 A–B finds no unit of small at 07:00"),
        (plan(stock=[("B", "small", 2)]), {}, "train 1 A–B finds no unit"),
        (plan(stock=[("A", "small", 2), ("B", "large", -1)]), {}, "negative stock"),
        (plan(), {"turn_minutes": [10, 11]}, "train 2 B–A finds no unit of small at 08:10"),
        (plan(back=["small"]), {"periodic": [False, True]}, "A loses 1 unit of small a day"),
        (plan(), {"grid.use_types": [["small"], ["large"]]}, "type small may not be used"),
        (plan(), {"unit_types.small.available": [2, 1]}, "uses 2 units of small, and 1 are available"),
        (plan(arrival="09:11"), {}, "train 2 B–A is listed 0 times"),
        (replace(plan(), stages=plan().stages * 2), {}, "listed 2 times"),
    ],
)
def test_a_broken_plan_is_refused_even_after_it_passed_elsewhere(figures, broken, overrides, fault):
    stages = tuple(row._replace(composition=tuple(row.composition)) for row in broken.stages)
    with pytest.raises(BrokenPlanError, match=fault):
        figures(replace(broken, stages=stages), overrides)


def test_a_stages_own_rules_are_checked(figures):
    stages = SHUTTLE.replace("demand_all", "demand_all,max_carriages,buffet").replace(",150", ",150,3,yes")
    with pytest.raises(BrokenPlanError, match="may have 3; train 1 A–B has no buffet"):
        figures(plan(), stages=stages)


def test_units_on_a_night_train_cannot_also_run_the_morning_train(figures):
    stages = SHUTTLE.replace("09:10", "31:01")
    with pytest.raises(BrokenPlanError, match="train 1 A–B finds no unit"):
        figures(plan(arrival="31:01"), stages=stages)
    assert figures(plan(arrival="31:01", stock=[("A", "small", 4)]), stages=stages)["units"] == 4
