"""The Prefect database of railsweep's own server, in PREFECT_HOME/railsweep.

The user's own database is only ever read: a migration would lock their Prefect out of
it, if that is older.
"""

import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

import prefect
from prefect.settings import get_current_settings

_SQLITE = "sqlite+aiosqlite:///"
_EMPTY = Path(__file__).with_name("empty_database.sql")
_HAS_SWEEPS = "SELECT 1 FROM flow WHERE name = 'railsweep'"
# The `user_version` of a copy on which no server has started yet.
_NEW_COPY = 1
# The copy must not start or announce anything that the user's own server does.
_KEEP_ONLY_HISTORY = f"""
    CREATE TEMP VIEW theirs AS SELECT id FROM flow WHERE name <> 'railsweep';
    DELETE FROM flow_run WHERE state_type = 'SCHEDULED' AND flow_id IN theirs;
    UPDATE deployment SET paused = 1 WHERE flow_id IN theirs;
    UPDATE deployment_schedule SET active = 0
        WHERE deployment_id IN (SELECT id FROM deployment WHERE flow_id IN theirs);
    UPDATE automation SET enabled = 0 WHERE "trigger" NOT LIKE '%railsweep%';
    PRAGMA user_version = {_NEW_COPY};
"""


def own_folder() -> Path:
    """Where railsweep keeps all that its own server stores."""
    return get_current_settings().home / "railsweep"


class History:
    """Our Prefect database. Its `user_version` is the Prefect that last migrated it."""

    def __init__(self) -> None:
        self.path = own_folder().absolute() / "prefect.db"
        self.url = f"{_SQLITE}{self.path}"

    def is_up_to_date(self) -> bool:
        """Whether the installed Prefect can use it with no migration."""
        return self._version() == _installed()

    def _version(self) -> int | None:
        if not self.path.exists():
            return None
        with suppress(sqlite3.Error), closing(sqlite3.connect(self.path)) as database:
            return _version_of(database)
        return None

    def may_have_automations(self) -> bool:
        """False if it is known that no automation is enabled."""
        if not self.path.exists():
            return False
        with suppress(sqlite3.Error), closing(sqlite3.connect(self.path)) as database:
            query = "SELECT 1 FROM automation WHERE enabled LIMIT 1"
            return bool(database.execute(query).fetchall())
        return True

    def mark_up_to_date(self) -> None:
        """Note that the installed Prefect has migrated it."""
        with suppress(sqlite3.Error), closing(sqlite3.connect(self.path)) as database:
            database.execute(f"PRAGMA user_version = {_installed()}")

    def create_if_missing(self) -> None:
        """Make it from the runs that earlier releases left, or else empty."""
        if not self.path.exists():
            self._create(_copy_earlier_runs, _create_tables)

    def drop_new_copy(self) -> None:
        """Start empty, in place of a copy that this Prefect has never managed to open.

        The user's own Prefect may be the newer one.
        """
        if self._version() == _NEW_COPY:
            self.path.unlink()
            self._create(_create_tables)

    def _create(self, *ways: Callable[[sqlite3.Connection], bool]) -> None:
        """Make it in the first way that works. If none does, the server makes it."""
        for leftover in ("-wal", "-shm"):
            Path(f"{self.path}{leftover}").unlink(missing_ok=True)
        draft = self.path.with_suffix(".draft")
        for fill in ways:
            draft.unlink(missing_ok=True)
            with suppress(sqlite3.Error):
                with closing(sqlite3.connect(draft)) as database:
                    is_filled = fill(database)
                if is_filled:
                    draft.replace(self.path)
                    return
        draft.unlink(missing_ok=True)


def _copy_earlier_runs(database: sqlite3.Connection) -> bool:
    """Copy the user's database, if it holds sweeps."""
    secret = get_current_settings().server.database.connection_url
    url = secret.get_secret_value() if secret else ""
    path = Path(url.removeprefix(_SQLITE))
    if not url.startswith(_SQLITE) or not path.is_file():
        return False
    # Even a reader would leave files beside a database that nobody has open.
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    address = f"{path.absolute().as_uri()}?{mode}"
    with closing(sqlite3.connect(address, uri=True)) as theirs:
        if not theirs.execute(_HAS_SWEEPS).fetchall():
            return False
        theirs.backup(database)
    database.executescript(_KEEP_ONLY_HISTORY)
    return True


def _create_tables(database: sqlite3.Connection) -> bool:
    """Make at once the tables that Prefect's hundred migrations would arrive at."""
    database.executescript(_EMPTY.read_text(encoding="utf-8"))
    # A later Prefect migrates on from these. An earlier one would not know them.
    return _version_of(database) <= _installed()


def _version_of(database: sqlite3.Connection) -> int:
    return database.execute("PRAGMA user_version").fetchone()[0]


def _installed() -> int:
    """Prefect's version as a number: 3.9.8 is 3,009,008."""
    major, minor, patch = (*prefect.__version__.split("."), "0")[:3]
    return (
        int(major) * 10**6 + int(minor) * 10**3 + int(patch if patch.isdigit() else 0)
    )
