"""A long axis is validated and labelled in bulk. It must give what its values give alone."""

import json
from decimal import Decimal

import pytest

from railsweep.scenarios import InputError, load_study
from railsweep.scenarios.grid.axes import Steps
from railsweep.scenarios.spec.document import to_json
from support.studies import write_study


@pytest.mark.parametrize(
    ("start", "step"),
    [(-20, 10), (100, -10), ("-0.5", "0.25"), ("1.000001", "0.000001"), ("1E+2", "1E+1"), ("9.90", "0.05"), (1, "0.5")],
)
def test_a_range_is_written_as_its_values_are(start, step):
    start, step = (Decimal(each) if isinstance(each, str) else each for each in (start, step))
    assert Steps(start, step, 30).as_json().to_list() == [to_json(start + step * index) for index in range(30)]


def test_a_range_beyond_64_bits_is_not_written_in_bulk():
    assert Steps(1, Decimal("1E-20"), 3).as_json() is None


@pytest.mark.parametrize(
    "grid",
    [
        {"cost_ratio": {"from": 1, "to": 4, "step": 0.01}},
        {"demand_seed": list(range(300, 0, -1)), "max_carriages": [4, 6]},
        {"unit_types.small.cost": {"from": 1, "to": 20}, "unit_types.large.carriages": {"from": 1, "to": 15}},
    ],
)
def test_a_scenario_of_a_long_axis_has_the_id_that_it_has_alone(tmp_path, grid):
    source = write_study(tmp_path, grid=grid)
    study = load_study(source)
    for _, scenario_id, parameters in study.rows(study.grid.positions[::97]).rows():
        assert load_study(source, json.loads(parameters)).scenario_ids.to_list() == [scenario_id]


def test_a_fault_far_along_an_axis_is_named(tmp_path):
    with pytest.raises(InputError, match=r"line \d+: demand_seed must be at least 0, not -1"):
        load_study(write_study(tmp_path, grid={"demand_seed": {"from": 500, "to": -5, "step": -1}}))
