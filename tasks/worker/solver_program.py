"""The program that a solver process runs: pickled orders on standard input, pickled replies on standard output.

A reply is the Answers to an order, or a ServiceError. Before it come signs of life: the position of the
scenario that is being solved alone, or None.
"""

import gc
import os
import pickle
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from math import inf
from queue import SimpleQueue
from time import monotonic, sleep

from ...results.store.answers import Answers
from ...scenarios.batch import Batch
from ...scenarios.grid.positions import Positions
from ...solvers.contract.errors import ServiceError
from ...solvers.contract.model import Status
from ...solvers.shared.recent import Recent
from ..identity import identity
from .answering import Answer, Answerer
from .orders import Order, Terms
from .packing import pack

_SECONDS_BETWEEN_SIGNS = 0.5


class Workbench:
    """Keeps its solvers between batches, so a family loses nothing by coming in several."""

    def __init__(self, announce: Callable[[int], None] = lambda _: None) -> None:
        self._answerers: Recent[tuple[str, str], Answerer] = Recent(2)
        self._announce = announce
        self._current: Answerer | None = None
        self._answered = 0

    @property
    def progress(self) -> tuple[int, int]:
        """Changes with each solver call and each answer."""
        return self._answered, self._current.effort.calls if self._current else 0

    def answer(
        self, batch: Batch, terms: Terms, problems: Positions | None = None
    ) -> Answers:
        """Answer at least one scenario, and more until the time is up. The caller hands out the rest again.

        A problem that is begun then gets as long again, because another worker would have to start it afresh.
        """
        started = monotonic()
        key = terms.sweep_id, batch.inputs_key
        self._current = answerer = self._answerers.fetch(key, lambda: Answerer(batch))
        calls, positions = answerer.effort.calls, batch.positions.tolist()
        problem_of = dict(
            zip(
                positions,
                positions if problems is None else problems.tolist(),
                strict=True,
            )
        )
        unanswered = Counter(problem_of.values())

        def in_time() -> Iterator[tuple[int, Answer]]:
            last_chance = inf
            for position, answer in self._answers(answerer, batch, terms.one_by_one):
                self._answered += 1
                yield position, answer
                unanswered[problem := problem_of[position]] -= 1
                if terms.fail_fast and answer.status == Status.FAILED:
                    return
                if (now := monotonic()) - started >= terms.seconds:
                    last_chance = min(last_chance, now + terms.seconds)
                    if not unanswered[problem] or now >= last_chance:
                        return

        answers = pack(batch.model, in_time())
        answers.solver_calls, answers.seconds = (
            answerer.effort.calls - calls,
            monotonic() - started,
        )
        return answers

    def _answers(
        self, answerer: Answerer, batch: Batch, one_by_one: bool
    ) -> Iterator[tuple[int, Answer]]:
        positions, scenarios = batch.positions.tolist(), batch.scenarios()
        if not one_by_one:
            yield from (
                (positions[index], answer)
                for index, answer in answerer.answer(scenarios)
            )
            return
        for position, scenario in zip(positions, scenarios, strict=True):
            self._announce(position)
            yield from ((position, answer) for _, answer in answerer.answer([scenario]))


def main() -> None:
    gc.set_threshold(
        100_000
    )  # Plans are many small tuples, and the collector would go over them again and again.
    # Whatever a solver library prints must stay out of the replies.
    replies, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)
    orders: SimpleQueue[Order] = SimpleQueue()

    def reply(message: object) -> None:
        with lock:
            pickle.dump(message, replies, pickle.HIGHEST_PROTOCOL)
            replies.flush()

    def listen() -> None:
        try:
            while True:
                orders.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(
                0
            )  # Standard input closes when the worker ends, even if that was killed.

    def show_life() -> None:
        shown = bench.progress
        while True:
            sleep(_SECONDS_BETWEEN_SIGNS)
            if shown != (shown := bench.progress):
                reply(None)

    bench, ours = Workbench(reply), identity()
    for job in (listen, show_life):
        threading.Thread(target=job, daemon=True).start()
    reply(None)
    while order := orders.get():
        if order.identity == ours:
            reply(bench.answer(order.open(), order.terms, order.problems))
        else:
            reply(
                ServiceError(
                    f"A worker has {ours}, and the sweep {order.identity}. Restart both on one version."
                )
            )


if __name__ == "__main__":
    main()
