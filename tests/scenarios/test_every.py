"""Axes that stand for every link, or every pair of links."""

import pytest

from railsweep.scenarios import load_study
from railsweep.scenarios.grid import every
from railsweep.scenarios.study import load_base_scenario
from railsweep.solvers.contract.errors import InputError
from support.freight import write
from support.studies import swept_values

HEADER = "origin,destination,capacity\n"
LINKS = "B,Z,3\nA,B,5\nA,Z,1\nA,B,2\n"
AB, AZ, BZ = ["A", "B"], ["A", "Z"], ["B", "Z"]


def study(folder, word="link", links=LINKS, grid=None, **sections):
    grid = {"closed": {"every": word}} | (grid or {})
    return write(
        folder, "max_flow", {"links": HEADER + links}, {"origins": "A", "terminals": "Z"}, grid=grid, **sections
    )


def closures(path, overrides=None):
    return [values["closed"] for values in swept_values(path, overrides)]


def test_parallel_tracks_are_one_link(tmp_path):
    assert closures(study(tmp_path)) == [[AB], [AZ], [BZ]]


def test_each_pair_comes_once(tmp_path):
    assert closures(study(tmp_path, "pair")) == [[AB, AZ], [AB, BZ], [AZ, BZ]]


def test_the_scenarios_are_those_of_a_written_list(tmp_path):
    listed = load_study(path := study(tmp_path), {"closed": [[AB], [AZ], [BZ]]})
    assert load_study(path).scenario_ids.equals(listed.scenario_ids)


def test_it_follows_overrides_and_exclusions(tmp_path):
    (tmp_path / "other.csv").write_text(HEADER + "A,Z,1\n")
    assert closures(study(tmp_path), {"inputs.links": "other.csv"}) == [[AZ]]
    assert len(closures(study(tmp_path), {"closed": {"every": "pair"}})[0]) == 2
    assert closures(study(tmp_path, exclude=[{"closed": [AZ]}])) == [[AB], [BZ]]


@pytest.mark.parametrize(
    "sections",
    [
        {"grid": {"inputs.links": ["links.txt", "other.csv"]}},
        {"cases": {"today": {}, "later": {"inputs.links": "other.csv"}}},
    ],
)
def test_variants_of_the_inputs_share_the_links_that_all_have(tmp_path, sections):
    (tmp_path / "other.csv").write_text(HEADER + "A,Z,1\nA,B,1\nB,C,1\n")
    path = study(tmp_path, **sections)
    assert sorted(closures(path)) == [[AB], [AB], [AZ], [AZ]]
    assert "closed leaves out 2 values that only some inputs have" in load_study(path).warnings[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"word": "links"}, r'study.yaml, line \d+: closed cannot stand for every "links". Did you mean "link"'),
        ({"word": "junction"}, 'cannot stand for every "junction".*link, pair'),
        ({"word": 2}, 'cannot stand for every "2"'),
        ({"word": None}, "cannot stand for every .*link, pair"),
        ({"word": ["link", "pair"]}, "cannot stand for every .*link"),
        ({"grid": {"origins": {"every": "link"}}}, 'origins cannot take "every". List its values. It suits: closed'),
        ({"grid": {"inputs.junctions": {"every": "link"}}}, 'inputs.junctions cannot take "every"'),
        ({"word": "pair", "links": "A,Z,1\n"}, "the grid is empty, because the inputs have no pair for closed"),
    ],
)
def test_a_word_that_stands_for_nothing_is_refused(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        load_study(study(tmp_path, **changes))


def test_it_is_no_value_for_one_scenario(tmp_path):
    with pytest.raises(InputError, match="solve takes one value"):
        load_base_scenario(study(tmp_path), {"closed": {"every": "link"}})
    path = write(tmp_path, "max_flow", {"links": HEADER + LINKS}, {"closed": {"every": "link"}})
    with pytest.raises(InputError, match="under grid"):
        load_study(path)


def test_too_many_pairs_are_refused_before_they_are_all_listed(tmp_path, monkeypatch):
    monkeypatch.setattr(every, "_MOST_VALUES", 3)
    assert len(load_study(study(tmp_path, "pair"))) == 3
    with pytest.raises(InputError, match="every pair gives closed more than the limit of 3 values"):
        load_study(study(tmp_path, "pair", LINKS + "".join(f"A,{n},1\n" for n in range(10_000))))


def test_too_many_variants_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(every, "_MOST_VARIANTS", 1)
    (tmp_path / "other.csv").write_text(HEADER + "A,Z,1\n")
    with pytest.raises(InputError, match="at most 1 variants of the inputs"):
        load_study(study(tmp_path, grid={"inputs.links": ["links.txt", "other.csv"]}))
