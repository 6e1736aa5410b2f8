"""`railsweep.sweep`, in a real kernel and in a bare script."""

import json
import os
import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from nbclient import NotebookClient

import railsweep
from support.commands import COMMAND
from support.studies import ROOT

NOTEBOOK = ROOT / "docs/notebook/feed-to-chart.ipynb"
PLOTLY = "application/vnd.plotly.v1+json"
SCRIPT = """
import railsweep

rows = [
    {"train": 1, "origin": "A", "departure": "07:00", "destination": "B", "arrival": "08:00"},
    {"train": 2, "origin": "B", "departure": "08:10", "destination": "A", "arrival": "09:10"},
]
parameters = {"unit_types": {"set": {"carriages": 1, "cost": 1}}, "max_carriages": 1}
study = railsweep.load_study({"model": "circulation", "inputs": {"stages": rows}, "parameters": parameters})
print(railsweep.sweep(study, overrides={"turn_minutes": [10, 11]}, workers=1))
"""


def test_the_notebook_is_stored_without_outputs_or_paths():
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [(cell.outputs, cell.execution_count) for cell in code] == [([], None)] * len(code)
    assert not re.search(r"""["' ]/\w+/""", NOTEBOOK.read_text(encoding="utf-8"))


@pytest.mark.slow
def test_the_notebook_goes_from_a_feed_to_a_chart(tmp_path, prefect_url):
    shutil.copytree(NOTEBOOK.parent, tmp_path, dirs_exist_ok=True)
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    environment = os.environ | {
        "PREFECT_API_URL": prefect_url,
        "PATH": f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}",
        "IPYTHONDIR": str(tmp_path),
        "TMPDIR": str(tmp_path),
    }
    client = NotebookClient(notebook, timeout=400)
    client.execute(cwd=str(tmp_path), env=environment)

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    pages = [output.data["text/html"] for output in outputs if "text/html" in output.get("data", {})]
    assert any("III: 5, IV: 12" in page for page in pages)
    assert any(page.startswith('<progress value="12" max="12">') for page in pages)
    assert any(re.search(r">infeasible</th><td[^>]*>4<", page) for page in pages)
    assert not any("INFO" in page for page in pages)
    charts = [output.data[PLOTLY] for output in outputs if PLOTLY in output.get("data", {})]
    assert any("Vlissingen" in json.dumps(chart) for chart in charts)


@pytest.mark.slow
def test_a_script_needs_no_main_guard(tmp_path, prefect_url):
    (tmp_path / "script.py").write_text(SCRIPT)
    environment = os.environ | {"PREFECT_API_URL": prefect_url}
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=400
    )
    assert done.stdout == "2 scenarios: 2 optimal\n", done.stderr
    assert done.stderr.splitlines()[-1] == "2/2 (2 optimal)"
    assert "INFO" not in done.stderr
    # The unit that arrives at 08:00 can leave at 08:10, but not after 11 minutes.
    stored = railsweep.ResultDatabase(tmp_path / "results.duckdb")
    assert stored.sql("SELECT turn_minutes, units FROM study.circulation ORDER BY 1").rows() == [(10, 1), (11, 2)]
