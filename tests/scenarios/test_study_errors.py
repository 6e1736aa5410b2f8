import pytest

from railsweep.scenarios import InputError, load_study
from railsweep.scenarios.spec.overrides import parse_overrides
from support.studies import SHUTTLE

STUDY = """\
name: trial
model: circulation
inputs:
  stages: stages.csv
parameters:
  unit_types:
    small:
      carriages: 2
      cost: 3
      seats: {all: 100}
  max_carriages: 6
grid:
  turn_minutes:
    - 0
    - 10
"""
LAUGHS = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(9))


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stages.csv").write_text(SHUTTLE)

    def load(text, *assignments):
        (tmp_path / "study.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_study("study.yaml", parse_overrides(assignments))

    return load


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("max_carriages", "max_carriage", 'line 11: unknown parameter "max_carriage". Did you mean "max_carriages"'),
        ("carriages: 2", "cariages: 2", 'line 8: unknown parameter "unit_types.small.cariages". Did you mean "carr'),
        ("grid", "gird", 'line 12: unknown key "gird". Did you mean "grid"'),
        ("circulation", "circulaton", 'line 2: unknown model "circulaton". Did you mean "circulation"'),
        ("  stages:", "  stage:", 'line 4: unknown input "stage". Did you mean "stages"'),
        ("stages.csv", "stage.csv", 'line 4: there is no file stage.csv. Did you mean "stages.csv"'),
        ("all: 100", "all: -100", "line 10: unit_types.small.seats.all must be at least 0, not -100"),
        ("      cost: 3\n", "", "line 7: unit_types.small.cost is missing"),
        ("cost: 3", "cost: true", "line 9: unit_types.small.cost must be a number, not true"),
        ("cost: 3", "cost: .nan", "line 9: unit_types.small.cost must be a number"),
        ("cost: 3", "cost: 1e999", "line 9: unit_types.small.cost must be at most"),
        ("carriages: 2", "carriages: 2.5", "line 8: unit_types.small.carriages must be a whole number, not 2.5"),
        ("max_carriages: 6", "max_carriages: [6, 7]", "line 11: .* To sweep it, put it under grid"),
        ("max_carriages: 6", "objective: unit", 'line 11: objective cannot be "unit". Did you mean "units"'),
        ("max_carriages: 6", "max_carriages: 6\n  max_carriages: 7", 'line 12: "max_carriages" is given twice'),
        ("- 10", "- -10", "line 15: turn_minutes must be at least 0, not -10"),
        ("- 10", "- 0.0", "line 15: turn_minutes has the value 0 twice"),
        ("turn_minutes", "unit_types.smal.cost", 'line 14: unit_types has no entry "smal". Did you mean "small"'),
        ("turn_minutes", "unit_types.small.seats.al", 'has no entry "al". Did you mean "all"'),
        ("\n    - 0\n    - 10", " []", "line 13: the grid is empty, because turn_minutes has no values"),
        ("\n  turn_minutes:\n    - 0\n    - 10", " {}", "line 12: the grid is empty"),
        ("\n    - 0\n    - 10", " {from: 5, to: 1}", "line 13: the grid is empty, because turn_minutes cannot get"),
        ("\n    - 0\n    - 10", " {from: 1, to: 5, step: 0}", "line 13: .* a step of 0"),
        ("\n    - 0\n    - 10", " {from: 1, to: 5, stp: 1}", 'Did you mean "step"'),
        ("\n    - 0\n    - 10", " {from: 0, to: 10, step: 0.000001}", "has 10,000,001 scenarios"),
        ("\n    - 0\n    - 10", " {from: 0, to: 1e90, step: 1e-90}", r"has 1.0e\+180 scenarios"),
        ("\n    - 0\n    - 10", " 5", "line 13: turn_minutes must have a list of values"),
        ("- 10\n", "- 10\nexclude: [{turn_minutes: [0, 10]}]", "line 16: the grid is empty, because every scenario"),
        ("- 10\n", "- 10\nexclude: [{turn_minute: 0}]", 'line 16: "turn_minute" is not an axis'),
        ("- 10\n", "- 10\ncases: {a: {}}\nexclude: [{case: b}]", "line 17: case never has the value b"),
        ("- 10\n", "- 10\ncases: {a: {turn_minutes: 5}}", "line 16: turn_minutes is set both in this case and in"),
        ("- 10\n", "- 10\nsolver: {time_limit: 0}", "line 16: time_limit must be more than 0"),
        ("  max_carriages", "\tmax_carriages", "line 11: this is not valid YAML .* Use spaces"),
        ("cost: 3", "cost: !!python/name:os.getcwd ''", "line 9: the tag"),
        ("name: trial", "name: &loop [*loop]", "more than 20 deep"),
        ("name: trial", "name: " + "[" * 5000, "more than 20 deep"),
        ("name: trial\n", LAUGHS, "more than 500,000 values"),
        (STUDY, "", "is not a study"),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistake_gets_its_file_line_and_remedy(load, old, new, message):
    with pytest.raises(InputError, match=f"^study.yaml.*{message}"):
        load(STUDY.replace(old, new))


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("max_carriage=3", '--set max_carriage: unknown parameter "max_carriage". Did you mean'),
        ("max_carriages=0", "--set max_carriages: max_carriages must be at least 1, not 0"),
        ("max_carriages", "write it as KEY=VALUE"),
        ("max_carriages=[1", "not valid YAML"),
    ],
)
def test_a_mistake_in_set_names_the_option(load, assignment, message):
    with pytest.raises(InputError, match=message):
        load(STUDY, assignment)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_study_saved_on_windows_reads_like_a_clean_one(load, encoding):
    saved = ("# Zürich\n" + STUDY.replace("stages.csv", ".\\stages.csv")).replace("\n", "\r\n").encode(encoding)
    assert load(saved).scenario_ids.to_list() == load(STUDY).scenario_ids.to_list()


def test_aliases_merges_and_numbers_as_names_work(load):
    text = STUDY.replace("small:", "007: &small").replace("  max_", "    2200: {<<: *small, cost: 4}\n  max_")
    study = load(text, "use_types=[007, 2200]")
    scenario = study.batch(study.grid.positions).scenarios()[0]
    assert scenario.types_in_use == ("007", "2200")
    assert (scenario.unit_types["2200"].carriages, scenario.unit_types["2200"].cost) == (2, 4)
