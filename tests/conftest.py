import gc
import os
import shutil
import tempfile
from contextlib import ExitStack

import pytest

# Set before Prefect is imported: the tests never touch the user's own Prefect home or server.
for _name in [name for name in os.environ if name.startswith("PREFECT_")]:
    del os.environ[_name]
os.environ |= {"PREFECT_HOME": tempfile.mkdtemp(prefix="railsweep-tests-"), "DO_NOT_TRACK": "1"}

gc.set_threshold(100_000)  # As the command does: it makes the imports much faster.


def pytest_collection_modifyitems(items):
    """The slow files go first, so that the lanes of `make test` end together."""
    slow = ["test_serve.py", "test_faults.py", "test_docs.py", "test_services.py", "test_remote_cluster.py"]
    items.sort(key=lambda item: slow.index(item.path.name) if item.path.name in slow else len(slow))


def pytest_unconfigure():
    shutil.rmtree(os.environ["PREFECT_HOME"], ignore_errors=True)


@pytest.fixture(scope="session")
def shared_folder():
    """Behind `needs_shared`. Its scope puts it before any module's fixture that reads the folder."""
    from support import prerequisites

    return prerequisites.shared_folder()


@pytest.fixture(scope="session")
def prefect_server():
    from railsweep.flows.server.connection import flush_logs
    from railsweep.flows.server.local import LocalServer

    server = LocalServer()
    try:
        server.wait()
        yield server
        flush_logs()
    finally:
        server.stop()


@pytest.fixture(scope="session")
def prefect_home(tmp_path_factory):
    """For servers that a test starts."""
    return tmp_path_factory.mktemp("prefect-home")


@pytest.fixture(scope="session")
def prefect_url(prefect_server):
    return prefect_server.url


@pytest.fixture(scope="session")
def api(prefect_url):
    from support.processes import Api

    with Api(prefect_url) as api:
        yield api


@pytest.fixture
def start(prefect_url, tmp_path):
    """Start a command in the background, in tmp_path and on the shared server. It ends with the test."""
    from support.processes import Started

    with ExitStack() as stack:
        yield lambda *command, cwd=tmp_path, **environment: stack.enter_context(
            Started(command, cwd, {"PREFECT_API_URL": prefect_url} | environment)
        )


@pytest.fixture(scope="session")
def scheduler():
    from railsweep.flows.cluster.local import LocalWorkers

    with LocalWorkers(2, scenarios=2) as cluster:
        yield cluster.address


@pytest.fixture
def on_server(prefect_url):
    """Flows that are called in this process use the shared server."""
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with temporary_settings({PREFECT_API_URL: prefect_url}):
        yield


@pytest.fixture(scope="session")
def run(prefect_url, scheduler):
    """`railsweep run` on the shared server and cluster."""
    from support.commands import railsweep

    def run(*arguments, **options):
        environment = os.environ | {"PREFECT_API_URL": prefect_url}
        return railsweep("run", *arguments, "--scheduler", scheduler, env=environment, **options)

    return run
