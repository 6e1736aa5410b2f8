"""All that the first release offered is still offered, with the same meaning. There may be more."""

import pytest

from railsweep.scenarios import InputError, load_study
from support import releases
from support.releases import released
from support.studies import SHARED, needs_shared

IDS, PYTHON = released("scenario-ids"), released("python")


@pytest.mark.parametrize("example", IDS["examples"])
def test_a_bundled_example_keeps_its_scenario_ids(example):
    assert releases.scenario_ids(load_study(example)) == IDS["examples"][example]


@needs_shared
@pytest.mark.parametrize("name", IDS["shared"])
def test_a_shared_study_keeps_its_scenario_ids(name):
    assert releases.scenario_ids(load_study(SHARED / "studies" / name)) == IDS["shared"][name]


@pytest.mark.parametrize("command", released("commands"), ids=lambda command: command or "railsweep")
def test_a_command_keeps_its_arguments_flags_and_subcommands(command):
    then, now = released("commands")[command], releases.command_help(command)
    assert set(then["flags"]) - set(now["flags"]) == set()
    assert set(then["commands"]) - set(now["commands"]) == set()
    count = len(then["arguments"])
    assert now["arguments"][:count] == then["arguments"]
    assert all(added.startswith("[") for added in now["arguments"][count:]), "a new argument must be optional"


def test_the_public_python_names_remain():
    assert set(PYTHON["names"]) - set(releases.python_names()) == set()
    assert set(PYTHON["summary_fields"]) - set(releases.summary_fields()) == set()
    assert issubclass(InputError, ValueError)
    study = load_study("split-and-combine")
    assert (study.name, study.path.name, study.warnings, len(study)) == ("split-and-combine", "study.yaml", (), 4)


@pytest.mark.parametrize("name", PYTHON["signatures"])
def test_a_call_from_python_still_means_the_same(name):
    then, now = PYTHON["signatures"][name], releases.python_signatures()[name]
    by_position = [parameter for parameter in then if parameter[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(by_position)] == by_position
    assert [parameter for parameter in then if parameter not in now] == []
    added = [parameter for parameter in now if parameter not in then]
    assert [name for name, kind, default in added if default is None and not kind.startswith("VAR_")] == []


def test_study_keys_keep_their_values_and_defaults_and_no_more_are_required():
    then, now = released("study-keys"), releases.study_keys()
    assert set(then["offered"]) - set(now["offered"]) == set()
    for fact in set(now["required"]) - set(then["required"]):
        section = fact.removesuffix(" is required").rpartition(".")[0]
        assert section not in then["offered"], f"{fact}, and was not"


def test_every_named_query_is_still_listed():
    assert set(released("taken-in")["queries"]) - set(releases.query_names()) == set()
