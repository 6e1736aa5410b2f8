"""The search on a large railway: an early plan, one LP, and ever better plans."""

from dataclasses import replace

import numpy as np

from ...engines.arrays import Ints
from ...engines.criteria import Cap
from ...engines.improving import Improver
from ...engines.program import Program
from ...engines.sketch import Sketch
from ..model.guide import sketch_of
from ..model.options import Options
from ..model.setting import FREE_COUPLING
from .attempt import Attempt
from .narrowing import near_the_shortest

# The rest of the time is kept for a plan, in case the LP does not end.
_SHARE_OF_THE_LP = 0.85


class _Table:
    """The search in one table of options, which may be narrower than the problem's."""

    def __init__(self, attempt: Attempt, options: Options) -> None:
        self._attempt, self._options = attempt, options
        self._is_whole = options.key == attempt.options.key
        means = attempt.means
        self._formulation = formulation = means.formulation(options)
        program = attempt.program_left if self._is_whole else formulation.program
        self.sketch = sketch_of(means.railway, options, program, formulation.units)
        self.improver = _improver(attempt, self.sketch, program)

    def take_a_start(self) -> None:
        """The best plan so far if this table allows it, or else a guess."""
        attempt, best = self._attempt, self._attempt.best
        if best is None:
            starts = [(self.sketch.decisions, guess) for guess in self.sketch.guesses]
        elif _allows(self._options, best.rows):
            starts = [(self._formulation.units, best.units)]
        else:
            return
        for columns, units in starts:
            if self.improver.start_from(columns, units, attempt.until(0.5)):
                self.offer_best()
                return

    def offer_best(self) -> None:
        """Give the attempt the improver's best."""
        if self.improver.best is not None:
            found = self._attempt.means.keep(self._options, self.improver.best)
            self._attempt.offer(found)

    def improve(self, deadline: float) -> None:
        """Until the plan is near the bound, or until the search gains no more."""
        attempt, had_plan = self._attempt, self._attempt.best is not None
        if not had_plan:
            self.take_a_start()
        if attempt.is_near():
            return
        certificate = self.improver.relax(
            min(deadline, attempt.until(_SHARE_OF_THE_LP))
        )
        least = attempt.bound
        if certificate is not None and self._is_whole:
            attempt.means.bounds.add(certificate, attempt.weights, attempt.caps)
            attempt.certify(certificate)
        elif certificate is not None:
            least = certificate.bound(self._formulation.program, attempt.caps)
        if attempt.is_near() or (attempt.value is not None and least >= attempt.value):
            return
        if had_plan:
            self.take_a_start()
        for _ in self.improver.solutions(max(least, attempt.target), deadline):
            self.offer_best()
            if attempt.is_near() or attempt.value == least:
                return


def improve(attempt: Attempt) -> None:
    """With shunting rules the whole program is huge, so a smaller one comes first."""
    options, setting = attempt.options, attempt.means.railway.setting
    if setting.shunting != FREE_COUPLING:
        narrow = near_the_shortest(options, setting.carriages)
        if narrow.key != options.key and not attempt.is_near():
            _Table(attempt, narrow).improve(attempt.until(0.5))
    if not attempt.is_near() and not attempt.is_late():
        _Table(attempt, options).improve(attempt.deadline)


def complete(attempt: Attempt, on_stages: Ints) -> None:
    """Offer the best plan that has these units on the stages."""
    table = _Table(attempt, attempt.options)
    table.improver.start_from(table.sketch.decisions, on_stages, attempt.deadline)
    table.offer_best()


def search_whole(attempt: Attempt) -> None:
    """For a program of moderate size, HiGHS finds the best plan long before CP-SAT."""
    table = _Table(attempt, attempt.options)
    table.take_a_start()
    table.improver.search_all(attempt.until(0.4))
    table.offer_best()


def has_caps_out_of_reach(attempt: Attempt) -> bool:
    """Whether an LP proves that one cap cannot be kept along with those before it."""
    means, options, program = attempt.means, attempt.options, attempt.program
    sketch = sketch_of(
        means.railway, options, program, means.formulation(options).units
    )
    for count, cap in enumerate(attempt.caps):
        before: tuple[Cap, ...] = attempt.caps[:count]
        of_cap = replace(attempt, weights=cap.weights, caps=before)
        certificate = _improver(of_cap, sketch, program).relax(attempt.deadline)
        if certificate is None:
            return False
        if certificate.bound(program, before) > cap.most:
            return True
    return False


def _improver(attempt: Attempt, sketch: Sketch, program: Program) -> Improver:
    effort = attempt.means.effort
    return Improver(program, sketch, attempt.weights, attempt.caps, effort)


def _allows(options: Options, rows: Ints) -> bool:
    return bool(options.allowed[np.arange(len(rows)), rows].all())
