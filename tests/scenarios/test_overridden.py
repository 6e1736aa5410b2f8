"""A value that another overrides gets a warning, unless it is there only because it is required."""

import pytest

from railsweep.scenarios import load_study
from support.studies import LARGE, SMALL, write_study

# The small type costs 4, and the large one 5.
TYPES = {"unit_types": {"small": SMALL | {"cost": 4}, "large": LARGE | {"cost": 5}}}
AGREES = {"cost_ratio": 1.25}
SECOND = "unit_types.large.cost"


def warnings_of(tmp_path, parameters, overrides=None, **sections):
    return load_study(write_study(tmp_path, parameters=TYPES | parameters, **sections), overrides).warnings


@pytest.mark.parametrize(
    ("parameters", "overrides", "sections", "where"),
    [
        (AGREES, {SECOND: 6}, {}, f"--set {SECOND}"),
        (AGREES, {SECOND: [5, 6, 7]}, {}, f"--set {SECOND}"),
        (AGREES, {}, {"grid": {SECOND: [5, 6, 7]}}, "study.yaml, line"),
        ({}, {}, {"grid": {SECOND: [5, 6], "cost_ratio": [None, 1.25]}}, "study.yaml, line"),
        (AGREES, {}, {"cases": {"today": {}, "dear": {SECOND: 6}}}, "study.yaml, line"),
        (AGREES, {}, {"cases": {"dear": {"unit_types.large": LARGE | {"cost": 6}}}}, "study.yaml, line"),
    ],
)
def test_a_second_cost_that_is_varied_under_a_ratio_gets_one_warning(tmp_path, parameters, overrides, sections, where):
    [warning] = warnings_of(tmp_path, parameters, overrides, **sections)
    assert where in warning
    assert f"{SECOND} has no effect, because cost_ratio overrides it" in warning


@pytest.mark.parametrize("sections", [{}, {"grid": {"cost_ratio": [1, 1.25]}}])
def test_base_parameters_that_disagree_get_a_warning(tmp_path, sections):
    [warning] = warnings_of(tmp_path, {"cost_ratio": 1.5}, **sections)
    assert f"{SECOND} is 5, but cost_ratio overrides it: a unit of large costs 6" in warning


@pytest.mark.parametrize(
    ("parameters", "overrides", "sections"),
    [
        (AGREES, {}, {}),
        (AGREES, {"cost_ratio": 2}, {}),
        (AGREES, {"unit_types.small.cost": [3, 4]}, {}),
        (AGREES, {"cost_ratio": None, SECOND: 6}, {}),
        ({}, {}, {"grid": {"cost_ratio": [1, 1.5]}}),
        ({}, {}, {"cases": {"ratio": {"cost_ratio": 2}, "own": {SECOND: 6}}}),
        (AGREES, {}, {"cases": {"ratio": {}, "own": {SECOND: 6, "cost_ratio": None}}}),
        ({}, {"cost_ratio": [1, 2]}, {"cases": {"long": {"unit_types.large": LARGE | {"cost": 5, "carriages": 4}}}}),
        ({"unit_types": {"small": SMALL, "large": LARGE}, "cost_ratio": 1.333}, {}, {}),
    ],
)
def test_a_cost_that_is_only_required_stays_quiet(tmp_path, parameters, overrides, sections):
    assert warnings_of(tmp_path, parameters, overrides, **sections) == ()


def test_the_bundled_sweep_of_the_ratio_stays_quiet():
    assert load_study("amsterdam-vlissingen").warnings == ()
