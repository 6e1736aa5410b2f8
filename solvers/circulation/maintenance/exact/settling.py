"""Find the best plan of a small case, or prove that there is none."""

from collections.abc import Sequence
from time import monotonic

from ....contract.model import Effort, Status
from ....engines.cpsat import minimise_exactly, minimise_in_order
from ....engines.criteria import Cap, Weights, score
from ...model.formulation import formulate
from ...model.options import Options
from ...model.problem import Circulation, Railway
from ...search.result import Result
from ..outcome import services_in
from .links import links_among
from .model import UnitModel
from .paths import Paths, TooManyPathsError
from .tasks import Task

# `optimal` does not depend on the fewest services, so they get little time.
_SECONDS_FOR_SERVICES = 5


class ExactSearch:
    """One problem. Where the links leave out some plans, it finds but never proves."""

    def __init__(
        self,
        railway: Railway,
        options: Options,
        tasks: Sequence[Task],
        effort: Effort,
        deadline: float,
    ) -> None:
        self._effort, self._deadline = effort, deadline
        self._tasks, paths = tasks, Paths(railway.network)
        self._is_complete = paths.is_complete
        try:
            self._links = links_among(railway, tasks, paths, deadline)
        except TooManyPathsError:
            self._links = None
        self._formulation = formulate(railway, options)

    def minimise(
        self, criteria: Sequence[Weights], caps: Sequence[Cap], known: Result
    ) -> Result:
        """Improve on what is known. The plan that it returns may not be the better."""
        if self._links is None:
            return known
        units = UnitModel(self._formulation, self._tasks, self._links, criteria, caps)
        units.model.add(units.criteria[0] >= known.bound)
        if known.best is not None:
            units.model.add(units.criteria[0] <= score(criteria[0], known.best.outcome))
        run = minimise_in_order(
            units.model, units.criteria, self._effort, self._deadline
        )
        if run.status == Status.INFEASIBLE:
            is_proof = self._is_complete and known.best is None
            return Result(Status.INFEASIBLE) if is_proof else known
        bound = max(known.bound, run.bound) if self._is_complete else known.bound
        if run.status == Status.UNKNOWN:
            return known._replace(bound=bound)
        status = run.status if self._is_complete else Status.FEASIBLE
        return Result(status, units.read(run.solver), bound)

    def with_fewest_services(
        self, criteria: Sequence[Weights], caps: Sequence[Cap], best: Circulation
    ) -> Circulation:
        """A plan that is as good, and that has fewer services if one is found."""
        if self._links is None:
            return best
        as_good = [Cap(weights, score(weights, best.outcome)) for weights in criteria]
        units = UnitModel(
            self._formulation, self._tasks, self._links, (), [*caps, *as_good]
        )
        units.model.add(units.services < services_in(best))
        deadline = min(self._deadline, monotonic() + _SECONDS_FOR_SERVICES)
        run = minimise_exactly(units.model, units.services, self._effort, deadline)
        if run.status in (Status.OPTIMAL, Status.FEASIBLE):
            return units.read(run.solver)
        return best
