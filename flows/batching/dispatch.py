"""Keep the workers fed with batches, and collect their answers."""

from collections.abc import Callable, Iterator
from threading import Event
from typing import Any, NamedTuple
from uuid import UUID

import dask
import distributed
from prefect_dask.task_runners import PrefectDaskFuture

from ...results.store.answers import Answers
from ...scenarios.grid.positions import Positions
from ...scenarios.study import Study
from ...solvers.contract.errors import ServiceError, stop_behind
from ...solvers.contract.model import Status
from ...tasks.coordinator.describing import describe_batch
from ...tasks.worker.answering import Answer
from ...tasks.worker.orders import Order, SolverLostError, Terms
from ...tasks.worker.packing import pack
from ...tasks.worker.solve_batch import solve_batch
from ..cluster.workers import Crew
from ..processes.signals import signals_deferred
from .backlog import Backlog, Run

# Batches in a row, for each worker thread, that may be lost through no scenario's fault.
_LOSSES_ALLOWED = 8


class Flight(NamedTuple):
    future: PrefectDaskFuture[Any]
    run: Run
    crew: Crew


class Dispatcher:
    """`report_lost` hears of each task run that will never report its own end."""

    def __init__(
        self,
        study: Study,
        positions: Positions,
        terms: Terms,
        report_lost: Callable[[UUID], None],
    ) -> None:
        self._study, self._terms, self._report_lost = study, terms, report_lost
        self._backlog = Backlog(study.in_solving_order(positions))
        self._flying: list[Flight] = []
        self._idle: dict[
            int, str
        ] = {}  # For each stretch that has just landed, its worker.
        self._losses = 0
        self._news = Event()

    def answers(self, current_crew: Callable[[], Crew]) -> Iterator[Answers]:
        """Yield answers until each position has one."""
        finished: list[Answers] = []
        try:
            while self._backlog or self._flying or finished:
                crew = current_crew()
                self._recall_stranded(crew)
                while (
                    self._backlog
                    and crew.threads
                    and len(self._flying) < crew.threads + self._backlog.spares
                ):
                    with signals_deferred():
                        self._submit(
                            self._backlog.take(
                                crew.threads - len(self._flying) or crew.threads
                            ),
                            crew,
                        )
                yield from finished
                if self._backlog or self._flying:
                    self._news.wait(timeout=0.5)
                    self._news.clear()
                landed = [
                    flight
                    for flight in self._flying
                    if flight.future.wrapped_future.done()
                ]
                has_reserve, self._idle = len(self._flying) > crew.threads, {}
                finished = [
                    answers for flight in landed if (answers := self._land(flight))
                ]
                if has_reserve:  # One of those workers is busy again.
                    self._idle.clear()
        finally:
            for flight in self._flying:
                self._report_lost(flight.future.task_run_id)

    def _submit(self, run: Run, crew: Crew) -> None:
        terms = self._terms._replace(
            seconds=self._backlog.seconds, one_by_one=run.is_suspect
        )
        order = Order(self._study.batch(run.positions), terms, run.problems)
        worker, where = self._idle.pop(run.stretch, None), dict[str, Any]()
        if crew.addresses:
            crew = crew._replace(addresses=crew.addresses & {worker} or crew.addresses)
            where = {"workers": sorted(crew.addresses or ())}
        elif worker:
            where = {"workers": [worker], "allow_other_workers": True}
        with dask.annotate(**where):  # pyright: ignore[reportPrivateImportUsage]
            future = solve_batch.submit(
                order, describe_batch(self._study, run.positions)
            )
        assert isinstance(future, PrefectDaskFuture)
        self._flying.append(Flight(future, run, crew))
        future.wrapped_future.add_done_callback(lambda _: self._news.set())

    def _recall_stranded(self, crew: Crew) -> None:
        """A batch may go only to the workers that were vetted when it was sent, and they may all have left."""
        for flight in list(self._flying):
            if flight.crew.addresses and flight.crew.addresses.isdisjoint(
                crew.addresses or ()
            ):
                self._flying.remove(flight)
                flight.future.wrapped_future.cancel()
                self._report_lost(flight.future.task_run_id)
                self._backlog.put_back(flight.run)

    def _land(self, flight: Flight) -> Answers | None:
        self._flying.remove(flight)
        run = flight.run
        try:
            answers = flight.future.result()
        except SolverLostError as error:
            if error.position is None:
                # A crash may also be a kill from outside. Only one that comes again is a scenario's fault.
                return self._retry(flight, run._replace(is_suspect=True), error)
            answers = pack(
                self._study.model,
                [(error.position, Answer(Status.FAILED, message=str(error)))],
            )
            self._backlog.put_back(run.where(run.positions != error.position))
        except ServiceError:
            raise
        except (Exception, distributed.CancelledError) as error:
            if stop := stop_behind(error):
                raise stop from None
            self._report_lost(flight.future.task_run_id)
            return self._retry(flight, run, error)
        else:
            self._backlog.settle(
                run, answers.rows["position"].to_numpy(), answers.seconds
            )
            if answers.worker:
                self._idle[run.stretch] = answers.worker
        self._losses = 0
        return answers

    def _retry(self, flight: Flight, run: Run, error: BaseException) -> None:
        self._losses += 1
        if self._losses > _LOSSES_ALLOWED * flight.crew.threads:
            raise ServiceError(
                f"The workers have lost {self._losses} batches in a row. The last: {type(error).__name__}: {error}\n"
                "Finished batches are kept: mend the cluster, and run the same command again."
            )
        self._backlog.put_back(run)
