"""Kill a sweep's coordinator, a worker or its Prefect server at random moments, and check every answer.

Usage: python benchmarks/kills.py [--kills N] [--scenarios N] [--seed N]

A sweep takes kill after kill, is resumed whenever its coordinator has ended, and is checked when it completes. Then the
next begins. The seed fixes the victims and the waits, which are shares of an undisturbed sweep's time.
"""

import argparse
import os
import random
import re
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from railsweep.results import ResultDatabase
from railsweep.scenarios.bundled import find_study

# The railsweep command, but it reports each batch that it has saved.
_COMMAND = """
from railsweep.cli import main
from railsweep.cli.output import progress
progress._SECONDS_BETWEEN_LINES = 0
main()
"""
_VICTIMS = ("coordinator", "server", "worker")
_STUDY = """\
name: kills
model: circulation
inputs: {{stages: '{stages}'}}
parameters:
  unit_types:
    III: {{carriages: 3, cost: 4, seats: {{first: 38, second: 163}}}}
    IV: {{carriages: 4, cost: 5, seats: {{first: 65, second: 218}}}}
  max_carriages: 18
  demand_noise: 0.15
grid:
  demand_seed: {{from: 1, to: {scenarios}, step: 1}}
"""
_ANSWERS = "SELECT scenario_id, status, objective_value FROM results WHERE sweep_id = ? ORDER BY ALL"
_LAST_SWEEP = "SELECT sweep_id, state FROM sweeps ORDER BY started_at DESC LIMIT 1"
_DOUBLED = "SELECT 1 FROM results GROUP BY sweep_id, scenario_id HAVING count(*) > 1"
# The line has 99 stages.
_BROKEN_PLANS = """
    SELECT 1 FROM railsweep_store.results LEFT JOIN railsweep_store.circulation_stages USING (plan_id)
    WHERE status = 'optimal' GROUP BY sweep_id, scenario_id HAVING count(*) <> 99
"""
_SECONDS_TO_FINISH = 600


def require(fact: object, fault: str) -> None:
    if not fact:
        sys.exit(fault)


def alive(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Run:
    """One `railsweep run`, with its own server and workers."""

    def __init__(self, folder: Path, database: Path) -> None:
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
        environment |= {"PREFECT_HOME": str(folder), "TMPDIR": str(folder)}
        command = [sys.executable, "-c", _COMMAND, "run", "study.yaml", "--db", database, "--workers", "2"]
        self._log = folder / "log"
        with self._log.open("w") as log:
            self.process = psutil.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
        self._helpers: set[psutil.Process] = set()
        self.victims: set[str] = set()

    @property
    def output(self) -> str:
        return self._log.read_text()

    def find(self, role: str) -> list[psutil.Process]:
        if role == "coordinator":
            return [self.process]
        found = []
        with suppress(psutil.NoSuchProcess):
            helpers = self.process.children(recursive=True)
            self._helpers.update(helpers)
            found = [each for each in helpers if f"child.py {role}" in " ".join(each.cmdline())]
        return found

    def kill(self, role: str, wait: float, rng: random.Random) -> bool:
        """Kill one such process after the wait, or as soon as there is one. False if the run has ended first."""
        moment = time.monotonic() + wait
        choice = rng.random()
        while self.process.poll() is None:
            candidates = self.find(role) if time.monotonic() >= moment else []
            if candidates:
                self.find("worker")  # Notes the helpers, which must not outlive the run.
                with suppress(psutil.NoSuchProcess):
                    candidates[int(choice * len(candidates))].kill()
                    self.victims.add(role)
                    return True
            time.sleep(0.02)
        return False

    def end(self) -> int:
        status = self.process.wait(_SECONDS_TO_FINISH)
        deadline = time.monotonic() + 60
        while any(map(alive, self._helpers)):
            require(time.monotonic() < deadline, "A helper process has outlived its coordinator.")
            time.sleep(0.05)
        require("Traceback" not in self.output, self.output)
        # A run cannot begin in Prefect while its server is dead. It must say so, and keep what it has.
        lost_server = "server" in self.victims and status == 1 and "The Prefect server" in self.output
        require(status == 0 or "coordinator" in self.victims or lost_server, f"Status {status}: {self.output}")
        return status


class Trial:
    def __init__(self, folder: Path, scenarios: int) -> None:
        stages = find_study("amsterdam-vlissingen").with_name("stages.csv")
        (folder / "study.yaml").write_text(_STUDY.format(stages=stages, scenarios=scenarios))
        self._folder = folder
        self._expected: list[Any] = []
        self._kept: set[str] = set()
        self.completed = 0
        self.stopped = 0  # Runs that a dead server has ended.
        started = time.monotonic()
        self.run = Run(folder, self._database)
        self.settle()
        self.seconds = time.monotonic() - started
        require(len(self._expected) == scenarios, "The undisturbed sweep is incomplete.")

    @property
    def _database(self) -> Path:
        return self._folder / f"{self.completed}.duckdb"

    def begin(self) -> None:
        self.run = Run(self._folder, self._database)

    def _rows(self, query: str, *parameters: object) -> list[Any]:
        if not self._database.exists() and not Path(f"{self._database}.pending").exists():
            return []
        return ResultDatabase(self._database).sql(query, parameters or None).rows()

    def settle(self) -> bool:
        """Wait for the run's end, check what it has left, and tell whether the sweep is complete."""
        status = self.run.end()
        self.stopped += status == 1
        reported = max(map(int, re.findall(r"^(\d+)/", self.run.output.replace(",", ""), re.MULTILINE)), default=0)
        kept = {scenario for (scenario,) in self._rows("SELECT scenario_id FROM results")} if reported else self._kept
        require(len(kept) >= reported, f"{reported} answers were reported, but {len(kept)} are stored.")
        require(kept >= self._kept, "Answers that were stored have gone.")
        if status == 0:
            self._check_whole()
            self.completed += 1
            kept = set()
        self._kept = kept
        return status == 0

    def _check_whole(self) -> None:
        [(sweep, state)] = self._rows(_LAST_SWEEP)
        answers = self._rows(_ANSWERS, sweep)
        self._expected = self._expected or answers
        reused = int(re.findall(r"^(\d+) answered before", self.run.output.replace(",", ""), re.MULTILINE)[0])
        require(state == "completed", f"The sweep is {state}.")
        require(answers == self._expected, "The answers differ from the undisturbed sweep's.")
        require(reused >= len(self._kept), f"{len(self._kept)} answers were stored, but {reused} reused.")
        require(not self._rows(_DOUBLED), "An answer is doubled.")
        require(not self._rows(_BROKEN_PLANS), "A plan is missing or doubled.")
        require(not self._rows("FROM sweeps WHERE state = 'running'"), "A dead sweep shows as running.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--scenarios", type=int, default=250)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng = random.Random(options.seed)
    victims = [_VICTIMS[number % len(_VICTIMS)] for number in range(options.kills)]
    rng.shuffle(victims)
    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(Path(folder), options.scenarios)
        trial.begin()
        try:
            for number, victim in enumerate(victims, 1):
                # Mostly short waits, so that a sweep takes several kills, but some reach its very end.
                wait = trial.seconds * rng.random() ** 2
                while not trial.run.kill(victim, wait, rng):
                    trial.settle()
                    trial.begin()
                    wait *= 0.9
                print(f"{number}: {victim}, after {wait:.1f} s", file=sys.stderr, flush=True)
                if victim == "coordinator":
                    trial.settle()
                    trial.begin()
            while not trial.settle():
                trial.begin()
        finally:
            with suppress(psutil.NoSuchProcess):
                trial.run.process.kill()
    counts = ", ".join(f"{count} {victim}" for victim, count in sorted(Counter(victims).items()))
    print(f"{options.kills} kills ({counts}) in {trial.completed - 1} sweeps: no answer lost or doubled.")
    print(f"{trial.stopped} runs ended with a message because their server was dead, and were resumed.")


if __name__ == "__main__":
    main()
