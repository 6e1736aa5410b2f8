"""docs/reference/python.md has every public name, argument and attribute, and its examples run."""

import dataclasses
import doctest
import inspect
import re
from importlib import import_module

import pytest

import railsweep
from support.studies import ROOT

PAGE = ROOT / "docs/reference/python.md"
TEXT = PAGE.read_text(encoding="utf-8")
SECTIONS = {found[1]: found[0] for found in re.finditer(r"(?ms)^### `(\w+).*?(?=^##|\Z)", TEXT)}


def written(function):
    """A signature as the page writes it."""
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values() if each.name != "self"]
    return f"`{function.__name__}{inspect.Signature(bare)}`"


def test_the_page_has_a_section_for_each_public_name_and_no_other():
    assert sorted(SECTIONS) == sorted(railsweep.__all__) == dir(railsweep)
    assert all(getattr(railsweep, name).__doc__ for name in railsweep.__all__)


@pytest.mark.parametrize("name", ["load_study", "solve", "sweep", "ResultDatabase"])
def test_a_signature_is_as_in_the_code(name):
    assert written(getattr(railsweep, name)) in SECTIONS[name]


def test_each_of_the_importers_arguments_is_named():
    words = re.findall(r"\w+", SECTIONS["import_gtfs"])
    assert [name for name in inspect.signature(railsweep.import_gtfs).parameters if name not in words] == []


def test_each_of_the_databases_methods_has_its_signature():
    methods = inspect.getmembers(railsweep.ResultDatabase, inspect.isfunction)
    public = [written(method) for name, method in methods if not name.startswith("_")]
    assert len(public) >= 4
    assert [method for method in public if method not in SECTIONS["ResultDatabase"]] == []


@pytest.mark.parametrize("name", ["Answer", "SweepSummary"])
def test_each_attribute_is_described(name):
    fields = [field.name for field in dataclasses.fields(getattr(railsweep, name))]
    assert [field for field in fields if f"`{field}`" not in SECTIONS[name]] == []


@pytest.mark.parametrize("folder", ["flows", "results", "scenarios"])
def test_the_other_import_paths_are_listed(folder):
    paths = [f"`railsweep.{folder}.{name}`" for name in import_module(f"railsweep.{folder}").__all__]
    assert [path for path in paths if path not in TEXT] == []


def test_the_examples_print_what_the_page_says():
    failed, tried = doctest.testfile(str(PAGE), module_relative=False, optionflags=doctest.ELLIPSIS, encoding="utf-8")
    assert (failed, tried > 5) == (0, True)
