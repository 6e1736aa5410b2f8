"""What some tests need beside Python. Without it they skip, except in CI, where a skip would go unnoticed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
_DEBIAN_POSTGRESQL = Path("/usr/lib/postgresql")  # Its programs are not on the PATH.


def _require(found, what):
    if found:
        return found
    if os.environ.get("CI"):
        pytest.fail(f"{what} is missing. With CI set, the tests that need it may not skip.", pytrace=False)
    pytest.skip(f"{what} is missing")


def shared_folder():
    _require(SHARED.is_dir(), "The folder of shared studies and public data")
    return SHARED


def chromium():
    return _require(shutil.which("chromium") or shutil.which("chromium-browser"), "Chromium")


def postgresql():
    return _require(shutil.which("initdb") or next(_DEBIAN_POSTGRESQL.glob("*/bin/initdb"), None), "PostgreSQL")


def oldest_duckdb():
    """A folder for PYTHONPATH, with the oldest DuckDB that the docs promise. pip fills it at the first use."""
    folder = Path(sys.prefix) / "duckdb-1.2.2"
    if not (folder / "duckdb").is_dir():
        install = ["install", "--quiet", "--no-deps", "--retries", "1", "--target", folder, "duckdb==1.2.2"]
        subprocess.run([sys.executable, "-m", "pip", *install], check=False)
    _require((folder / "duckdb").is_dir(), "DuckDB 1.2.2")
    return folder
