"""The architecture's rules, read off the source."""

import ast

import pytest

from railsweep.solvers.registry import MODELS
from support.studies import ROOT

LAYERS = {"cli": 5, "flows": 4, "tasks": 3, "scenarios": 2, "results": 2, "solvers": 1}


def imports(folder):
    """Each import's file, and the folder or library that it names."""
    for path in (ROOT / folder).rglob("*.py"):
        depth = len(path.relative_to(ROOT).parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name.split(".")[0]) for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level in (0, depth):
                yield path, node.module.split(".")[0]


@pytest.mark.parametrize("folder", LAYERS)
def test_imports_point_one_way(folder):
    wrong = [(p, name) for p, name in imports(folder) if name != folder and LAYERS.get(name, 0) >= LAYERS[folder]]
    assert wrong == []


@pytest.mark.parametrize("folder", LAYERS)
def test_source_imports_are_relative_and_leave_out_pandas(folder):
    assert not {name for _, name in imports(folder)} & {"railsweep", "pandas"}


def test_solvers_know_nothing_of_files_or_services():
    outside = {"prefect", "prefect_dask", "dask", "distributed", "duckdb", "pathlib", "os", "io", "csv"}
    assert not {name for _, name in imports("solvers")} & outside


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_the_models_folders_have_one_shape(model):
    """In a large model, a part may be a folder."""
    files = {path.stem for path in (ROOT / "solvers" / model.name).iterdir()}
    assert files >= {"__init__", "parameters", "solver", "plan", "check", "pictures"}
    assert files & {"problem", "model"}
    assert ("rules" in files) == bool(model.rules)
