"""What some tests need beside Python. Without it they skip, except in CI, where a skip would go unnoticed."""

import os
import shutil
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
