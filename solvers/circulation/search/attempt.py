"""The state of the search on one criterion: its best plan, and its bound."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import floor
from time import monotonic

from ...engines.branching import Part
from ...engines.certificate import Certificate
from ...engines.criteria import Cap, Weights, is_within, score
from ...engines.program import Program
from ..model.options import Options
from ..model.problem import Circulation
from .means import Means


@dataclass
class Attempt:
    """Each step of the search may offer it a plan, or raise its bound."""

    means: Means
    options: Options
    weights: Weights
    caps: tuple[Cap, ...]
    deadline: float
    on_change: Callable[["Attempt"], None]
    best: Circulation | None = None
    bound: int = 0
    # Where earlier criteria have shown that all plans within the caps must lie. None
    # is the whole program.
    parts: Sequence[Part] | None = None
    # That of the whole program's LP, under these caps.
    certificate: Certificate | None = None

    @property
    def program(self) -> Program:
        """The whole program. With shunting rules it is slow to build."""
        return self.means.formulation(self.options).program

    @property
    def program_left(self) -> Program:
        """One program that has all the plans within the caps, and maybe few others."""
        if self.parts is not None and len(self.parts) == 1:
            return self.parts[0].program
        return self.program

    @property
    def value(self) -> int | None:
        """The best plan's value on the criterion."""
        return None if self.best is None else score(self.weights, self.best.outcome)

    @property
    def target(self) -> int:
        """The highest value that is within the study's gap of the bound."""
        gap = self.means.effort.limits.gap
        return floor(self.bound / (1 - gap)) if gap < 1 else 2**62

    def is_proved(self) -> bool:
        """Whether the best plan meets the bound."""
        return self.value == self.bound

    def is_near(self) -> bool:
        """Whether the best plan is within the study's gap of the bound."""
        value, gap = self.value, self.means.effort.limits.gap
        return value is not None and value - self.bound <= value * gap

    def is_late(self) -> bool:
        """Whether the time is up."""
        return monotonic() >= self.deadline

    def until(self, share: float) -> float:
        """The moment at which this share of the remaining time has passed."""
        now = monotonic()
        return now + share * (self.deadline - now)

    def offer(self, found: Circulation | None) -> None:
        """Keep a plan if it is within the caps, and better."""
        if found is None or not is_within(found.outcome, self.caps):
            return
        if self.value is None or score(self.weights, found.outcome) < self.value:
            self.best = found
            self.on_change(self)

    def raise_bound(self, bound: int) -> None:
        """It must be proved, for all plans within the caps."""
        if bound > self.bound:
            self.bound = bound
            self.on_change(self)

    def certify(self, certificate: Certificate | None) -> None:
        """Take the bound of a certificate that was made for this criterion."""
        if certificate is not None:
            self.certificate = certificate
            self.raise_bound(certificate.bound(self.program_left, self.caps))
