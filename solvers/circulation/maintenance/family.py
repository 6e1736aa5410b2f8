"""The problems of a railway whose units must be serviced."""

from time import monotonic

from cachetools import LRUCache

from ...contract.model import Effort
from ...engines.arrays import Ints
from ...engines.criteria import Cap, Weights
from ..model.metrics import fleet_of
from ..model.options import Options
from ..model.problem import Railway
from ..search.family import Family
from ..search.result import Result
from .search import Problem, RotationSearch

_RESULTS_KEPT = 256


class MaintainedFamily(Family):
    """Its problems share no plans.

    A repair's result depends on the flow that it starts from, and a sweep should give
    what each scenario gives alone.
    """

    def __init__(self, railway: Railway, effort: Effort) -> None:
        super().__init__(railway, effort)
        self._answers: LRUCache[object, Result] = LRUCache(_RESULTS_KEPT)
        self._starts: LRUCache[object, Ints] = LRUCache(_RESULTS_KEPT)

    def take_start(
        self, options: Options, on_stages: Ints, weights: Weights, caps: tuple[Cap, ...]
    ) -> None:
        """The flow of that problem will start from these units on the stages."""
        self._starts[options.key, weights, caps] = on_stages

    def minimise(
        self,
        options: Options,
        criteria: tuple[Weights, ...],
        caps: tuple[Cap, ...],
        deadline: float | None = None,
    ) -> Result:
        """Minimise the criteria in order. A plan that it gives has its rotations."""
        deadline = deadline or monotonic() + float(self.effort.limits.time_limit)
        question = options.key, criteria, caps, self.effort.limits.gap
        if question not in self._answers:
            problem = Problem(self.railway, options, criteria, caps)
            start = self._starts.get((options.key, criteria[0], caps))
            search = RotationSearch(problem, self.effort, deadline, self._report)
            self._answers[question] = search.run(self._means.is_large, start)
        return self._answers[question]

    def any_plan(
        self, options: Options, caps: tuple[Cap, ...], deadline: float
    ) -> Result:
        """Whether the problem has a plan. The first that is found will do."""
        units = tuple((fleet_of(name), 1) for name in self.railway.setting.types)
        with self.effort.accepting_any_plan():
            return self.minimise(options, (units,), caps, deadline)
