"""The temporary folder of a sweep's own workers, and those that dead sweeps left."""

import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

_PREFIX = "railsweep-"
_LOCK = "sweep.lock"
_DASKS_OWN = "dask-scratch-space"
_SECONDS_TO_START = 600


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A new folder, which is locked for as long as this process uses it."""
    for other in Path(tempfile.gettempdir()).glob(f"{_PREFIX}????????"):
        with suppress(OSError):  # It is in use, or another user's.
            _remove_if_dead(other)
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX))
    try:
        with FileLock(folder / _LOCK, thread_local=False):
            (folder / _DASKS_OWN).mkdir()
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _remove_if_dead(folder: Path) -> None:
    """Remove a sweep's folder. Raises OSError if one of its locks is held."""
    names = {path.name for path in folder.iterdir()}
    if folder.is_symlink() or names - {_LOCK} != {_DASKS_OWN}:
        return
    # Earlier releases took no lock. Their workers do, once they have started.
    is_young = time.time() - folder.stat().st_mtime < _SECONDS_TO_START
    if _LOCK not in names and is_young:
        return
    for lock in [*folder.glob(_LOCK), *folder.glob(f"{_DASKS_OWN}/*.dirlock")]:
        with FileLock(lock, timeout=0):
            pass
    shutil.rmtree(folder)
