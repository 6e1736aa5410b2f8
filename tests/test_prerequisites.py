"""A missing folder of public data, Chromium or PostgreSQL skips the tests that need it, but fails them in CI."""

import os
import shutil
import subprocess
import sys

import pytest

from support.prerequisites import ROOT

TESTS = """
import pytest
from support import prerequisites
from support.studies import needs_shared

prerequisites._DEBIAN_POSTGRESQL = prerequisites.ROOT / "absent"

@pytest.fixture(scope="module")
def data():
    return list(prerequisites.SHARED.iterdir())

@needs_shared
def test_data(data): pass
def test_browser(): prerequisites.chromium()
def test_server(): prerequisites.postgresql()
"""


@pytest.mark.slow
@pytest.mark.parametrize(("ci", "status", "summary"), [("", 0, "3 skipped"), ("true", 1, "2 failed, 1 error")])
def test_a_bare_machine_skips_except_in_ci(tmp_path, ci, status, summary):
    tests = tmp_path / "clone/tests"
    shutil.copytree(ROOT / "tests/support", tests / "support")
    shutil.copy(ROOT / "tests/conftest.py", tests)
    (tests / "test_needy.py").write_text(TESTS)
    bare = os.environ | {"CI": ci, "PATH": str(tmp_path), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTEST_ADDOPTS": ""}
    done = subprocess.run([sys.executable, "-m", "pytest", "-ra"], cwd=tests, env=bare, capture_output=True, text=True)
    assert (done.returncode, summary in done.stdout) == (status, True), done.stdout
    for what in ("The folder of shared studies and public data", "Chromium", "PostgreSQL"):
        assert f"{what} is missing" in done.stdout
