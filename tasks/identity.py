"""Which railsweep a process runs.

Answers are stored under the coordinator's, so workers must match it.
"""

from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path


@cache
def identity() -> str:
    """The version, and a digest of the code that solves.

    The digest is needed because installs from git share a version number.
    """
    here = Path(__file__).parent
    digest = sha256()
    for folder in (here, here.with_name("solvers")):
        for path in sorted(folder.rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_text(encoding="utf-8").encode())
    return f"railsweep {version('railsweep')} (code {digest.hexdigest()[:8]})"
