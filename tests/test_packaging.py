import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from support.studies import ROOT

FOLDERS = ("api", "cli", "flows", "results", "scenarios", "solvers", "tasks")


@pytest.mark.slow
def test_a_wheel_holds_every_file_and_runs_the_example_from_another_folder(tmp_path, prefect_url):
    source, site = tmp_path / "source", tmp_path / "site"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    files = [path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()]
    expected = {f"railsweep/{file.removeprefix('api/')}" for file in files}
    assert "railsweep/py.typed" in expected
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", source], check=True, capture_output=True)
    [wheel] = (source / "dist").glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected
        archive.extractall(site)

    script = "import sys, railsweep.cli as cli; print(cli.__file__, file=sys.stderr); cli.main()"
    done = subprocess.run(
        [sys.executable, "-c", script, "run", "amsterdam-vlissingen", "--json", "--set", "max_carriages=15"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(site), "PREFECT_API_URL": prefect_url},
        capture_output=True,
        text=True,
    )
    assert done.stderr.startswith(str(site))
    assert json.loads(done.stdout)["scenarios"] == 675

    script = "import railsweep; print(railsweep.__file__, railsweep.solve('amsterdam-vlissingen').metrics['units'])"
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout.split() == [str(site / "railsweep/__init__.py"), "17"], done.stderr
