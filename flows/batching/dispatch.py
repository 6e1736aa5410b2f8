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

# Batches in a row, for each worker thread, that may be lost through no scenario's
# fault.
_LOSSES_ALLOWED = 8


class Flight(NamedTuple):
    """A batch that has been sent out, and the crew to which it was sent."""

    future: PrefectDaskFuture[Any]
    run: Run
    crew: Crew


class Dispatcher:
    """Sends out batches as workers come free, and again if they are lost.

    `report_lost` hears of each task run that will never report its own end.
    """

    def __init__(
        self,
        study: Study,
        positions: Positions,
        terms: Terms,
        report_lost: Callable[[UUID], None],
    ) -> None:
        self._study = study
        self._terms = terms
        self._report_lost = report_lost
        self._backlog = Backlog(study.in_solving_order(positions))
        self._flying: list[Flight] = []
        # For each stretch that has just landed, its worker.
        self._idle: dict[int, str] = {}
        self._losses = 0
        self._news = Event()

    def answers(self, current_crew: Callable[[], Crew]) -> Iterator[Answers]:
        """Yield answers until each position has one."""
        finished: list[Answers] = []
        try:
            while self._backlog or self._flying or finished:
                crew = current_crew()
                self._recall_stranded(crew)
                # The workers are fed first, so that they solve while the caller saves.
                self._feed(crew)
                yield from finished
                if self._backlog or self._flying:
                    self._news.wait(timeout=0.5)
                    self._news.clear()
                finished = self._collect(crew)
        finally:
            for flight in self._flying:
                self._report_lost(flight.future.task_run_id)

    def _feed(self, crew: Crew) -> None:
        """Send out a batch for each free thread, and any that is kept in reserve."""
        if not crew.threads:
            return
        while self._backlog and len(self._flying) < crew.threads + self._backlog.spares:
            with signals_deferred():
                free_threads = crew.threads - len(self._flying)
                run = self._backlog.take(free_threads or crew.threads)
                self._submit(run, crew)

    def _collect(self, crew: Crew) -> list[Answers]:
        """Land every batch that has ended, and return the answers that they bring."""
        ended = [
            flight for flight in self._flying if flight.future.wrapped_future.done()
        ]
        has_reserve = len(self._flying) > crew.threads
        self._idle = {}
        finished = []
        for flight in ended:
            answers = self._land(flight)
            if answers:
                finished.append(answers)
        if has_reserve:  # One of those workers is busy again.
            self._idle.clear()
        return finished

    def _submit(self, run: Run, crew: Crew) -> None:
        terms = self._terms._replace(
            seconds=self._backlog.seconds, one_by_one=run.is_suspect
        )
        order = Order(self._study.batch(run.positions), terms, run.problems)
        # A stretch stays with its worker, if that is free.
        worker = self._idle.pop(run.stretch, None)
        where: dict[str, Any] = {}
        if crew.addresses:
            allowed = crew.addresses
            if worker is not None and worker in allowed:
                allowed = frozenset([worker])
            crew = crew._replace(addresses=allowed)
            where = {"workers": sorted(allowed)}
        elif worker:
            where = {"workers": [worker], "allow_other_workers": True}
        with dask.annotate(**where):  # pyright: ignore[reportPrivateImportUsage]
            description = describe_batch(self._study, run.positions)
            future = solve_batch.submit(order, description)
        assert isinstance(future, PrefectDaskFuture)
        self._flying.append(Flight(future, run, crew))
        future.wrapped_future.add_done_callback(lambda _: self._news.set())

    def _recall_stranded(self, crew: Crew) -> None:
        """Take back the batches whose workers have all left.

        A batch may go only to the workers that were vetted when it was sent.
        """
        for flight in list(self._flying):
            allowed = flight.crew.addresses
            if allowed and allowed.isdisjoint(crew.addresses or ()):
                self._flying.remove(flight)
                flight.future.wrapped_future.cancel()
                self._report_lost(flight.future.task_run_id)
                self._backlog.put_back(flight.run)

    def _land(self, flight: Flight) -> Answers | None:
        """Return an ended batch's answers, and put what it left back in the backlog."""
        self._flying.remove(flight)
        run = flight.run
        try:
            answers = flight.future.result()
        except SolverLostError as error:
            if error.position is None:
                # A crash may also be a kill from outside. Only one that comes again is
                # a scenario's fault.
                return self._retry(flight, run._replace(is_suspect=True), error)
            failure = Answer(Status.FAILED, message=str(error))
            answers = pack(self._study.model, [(error.position, failure)])
            self._backlog.put_back(run.where(run.positions != error.position))
        except ServiceError:
            raise
        except (Exception, distributed.CancelledError) as error:
            stop = stop_behind(error)
            if stop:
                raise stop from None
            self._report_lost(flight.future.task_run_id)
            return self._retry(flight, run, error)
        else:
            answered = answers.rows["position"].to_numpy()
            self._backlog.settle(run, answered, answers.seconds)
            if answers.worker:
                self._idle[run.stretch] = answers.worker
        self._losses = 0
        return answers

    def _retry(self, flight: Flight, run: Run, error: BaseException) -> None:
        self._losses += 1
        if self._losses > _LOSSES_ALLOWED * flight.crew.threads:
            raise ServiceError(
                f"The workers have lost {self._losses} batches in a row. "
                f"The last: {type(error).__name__}: {error}\n"
                "Finished batches are kept: mend the cluster, "
                "and run the same command again."
            )
        self._backlog.put_back(run)
