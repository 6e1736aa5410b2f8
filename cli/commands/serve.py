"""`railsweep serve`."""

import ipaddress
import os
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from ...results.store.recording import check_destination
from ...results.store.views import sql_name
from ...scenarios.study import Study
from ...solvers.contract.errors import InputError
from ..interrupts import quieten_libraries, stop_on_signals
from ..output.terminal import complain, print_table, say, warn
from .run import load

_DEFAULT_HOST, _DEFAULT_PORT = "127.0.0.1", 4200


def serve_studies(
    sources: Sequence[str],
    database: Path,
    host: str | None,
    port: int | None,
    workers: int | None,
    scheduler: str | None,
    fail_fast: bool,
) -> None:
    studies = [load(source, []) for source in sources]
    _check_names(studies, database)
    stop_on_signals(seconds=30)
    quieten_libraries()
    # Each run is a new Python process, which must not import from the folder that it starts in.
    os.environ["PYTHONSAFEPATH"] = "1"
    from prefect.settings import get_current_settings

    from ...flows.cluster.remote import RemoteWorkers
    from ...flows.job import Options
    from ...flows.schedules.deployments import Servers, deployments_of
    from ...flows.server.connection import (
        Listen,
        auth_string,
        prefect_server,
        shown_address,
    )

    deployments = deployments_of(
        studies, Options(database, workers, scheduler, fail_fast)
    )
    if get_current_settings().api.url and (host is not None or port is not None):
        warn(
            "PREFECT_API_URL is set, so that server is used, and --host and --port are not."
        )
    if scheduler is not None:
        with closing(RemoteWorkers(scheduler, warn)):
            pass
    with prefect_server(
        Listen(host or _DEFAULT_HOST, _DEFAULT_PORT if port is None else port)
    ) as server:
        if server is not None:
            if (
                not ipaddress.ip_address(server.listens_on).is_loopback
                and not auth_string()
            ):
                warn(
                    f"listening on {server.listens_on} with no authentication. Anyone who reaches this port can run "
                    "code here. Set PREFECT_API_AUTH_STRING to user:password."
                )
            server.wait()
        Servers(deployments, warn).run(
            lambda: _announce(studies, database, shown_address()),
            lambda run: complain(
                f"{run.name}: {run.state_name}. {run.state.message or '' if run.state else ''}"
            ),
        )


def _check_names(studies: Sequence[Study], database: Path) -> None:
    views: dict[str, Study] = {}
    for study in studies:
        check_destination(database, study.name)
        if (
            other := views.setdefault(sql_name(study.name).lower(), study)
        ) is not study:
            raise InputError(
                f'{other.path} and {study.path} have one name in SQL, "{study.name}". Give each its own.'
            )


def _announce(studies: Sequence[Study], database: Path, api: str) -> None:
    print_table(
        ["study", "scenarios", "schedule"],
        ([study.name, len(study), _when(study)] for study in studies),
    )
    say(
        f"\nResults go to {database}. The Prefect UI is at {api.rstrip('/').removesuffix('/api')} (Ctrl-C stops)."
    )
    print(end="", flush=True)


def _when(study: Study) -> str:
    if (schedule := study.file.schedule) is None:
        return "none: start it from the UI"
    return (
        f"{schedule.cron or f'every {schedule.seconds:.10g} s'} ({schedule.timezone})"
    )
