from collections import Counter

import pytest

from railsweep.scenarios import InputError, load_study
from support.studies import swept_values, write_study

HUGE = {
    "demand_seed": {"from": 0, "to": 9999},
    "turn_minutes": {"from": 0, "to": 9999},
    "max_carriages": [4, 5, 6, 7],
}


def drawn(folder, count, seed=1, grid=HUGE, **sections):
    values = swept_values(write_study(folder, grid=grid, sample={"count": count, "seed": seed}, **sections))
    return {tuple(scenario.values()) for scenario in values}


def test_a_sample_of_400_million_is_even_repeatable_and_grows(tmp_path):
    sample = drawn(tmp_path, 200)
    assert len(sample) == 200
    # A plain random sample would stray by about 6 from 50 in each quarter.
    for quarters in (Counter(s[0] // 2500 for s in sample), Counter(s[1] // 2500 for s in sample)):
        assert all(abs(count - 50) <= 3 for count in quarters.values())
    assert drawn(tmp_path, 100) < sample != drawn(tmp_path, 200, seed=2)


def test_a_sample_keeps_its_count_despite_exclusions_and_repeats(tmp_path):
    grid = {"demand_seed": [1, 2, 3, 4, 5], "max_carriages": [4, 5, 6, 7]}
    sample = drawn(tmp_path, 14, grid=grid, exclude=[{"max_carriages": 4}])
    assert (len(sample), min(length for _, length in sample)) == (14, 5)
    assert len(drawn(tmp_path, 99, grid=grid)) == 20


@pytest.mark.parametrize("sample", [{}, {"count": 0}, {"count": 1.5}, {"count": 10**7}, {"cuont": 5}])
def test_a_sample_needs_a_count(tmp_path, sample):
    with pytest.raises(InputError, match="count"):
        load_study(write_study(tmp_path, grid=HUGE, sample=sample))
