"""Prefect and Dask without railsweep: a server, and a flow that runs one task for each scenario in a file.

Usage: python benchmarks/bare_stack.py WORKERS [SCENARIOS.json]

With no file, the flow's one task is empty. It prints the seconds from the first task sent to the last answer.
"""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.request import ProxyHandler, build_opener


def solve(stages: str, scenario: dict[str, Any], back_end: str) -> float | None:
    from plain_circulation import least_cost, read_stages

    return least_cost(read_stages(Path(stages)), scenario, back_end)


def nothing() -> None:
    pass


def run_flow(workers: int, jobs: list[list[Any]]) -> None:
    from prefect import flow, task
    from prefect_dask.task_runners import DaskTaskRunner

    cluster = {"n_workers": workers, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    runner: Any = DaskTaskRunner(cluster_kwargs=cluster)
    empty, solving = task(nothing), task(solve)

    def solve_all(batch: list[list[Any]]) -> float:
        started = time.perf_counter()
        for future in [solving.submit(*job) for job in batch]:
            future.result()
        return time.perf_counter() - started

    @flow(task_runner=runner)
    def bare() -> None:
        empty.submit().result()
        # Each worker's first solve loads OR-Tools, which a long sweep would not notice.
        solve_all(jobs[: 2 * workers])
        print(solve_all(jobs), flush=True)

    bare()


def main() -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    url = f"http://127.0.0.1:{port}/api"
    os.environ |= {"PREFECT_API_URL": url, "PREFECT_SERVER_ANALYTICS_ENABLED": "false", "no_proxy": "127.0.0.1"}
    command = [
        sys.executable,
        "-m",
        "prefect",
        "server",
        "start",
        "--host",
        "127.0.0.1",
        "--port",
        str(port),
        "--no-ui",
    ]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as server:
        try:
            while server.poll() is None:
                with suppress(OSError), build_opener(ProxyHandler({})).open(f"{url}/health"):
                    break
                time.sleep(0.05)
            run_flow(int(sys.argv[1]), json.loads(Path(sys.argv[2]).read_text()) if sys.argv[2:] else [])
        finally:
            server.kill()
    os._exit(0)  # Prefect's exit handlers would wait for the server that has gone, which flatters railsweep.


if __name__ == "__main__":
    main()
