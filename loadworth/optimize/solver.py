"""The choice of solver."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

from loadworth.optimize.chain.structure import find_chain
from loadworth.optimize.deadline import CASE_TIME_LIMIT_SECONDS, NO_DEADLINE, Deadline
from loadworth.optimize.highs_backend import Bases, Highs, refute_before
from loadworth.optimize.linear_program import LinearProgram, Solution, SolverError
from loadworth.optimize.prices import Floats

Start = Floats | Callable[[], Floats | None] | None
"""Whole numbers for HiGHS to improve on, or a way to find some if HiGHS is needed."""


@dataclass(frozen=True)
class Solver:
    """`auto` is the chain solver wherever that applies and proves its answer, and HiGHS elsewhere.

    It gives a case the same result whatever it solved before. `highs` starts each from the last one's basis.
    """

    name: str = "auto"
    """`auto`, `highs`, `cbc`, or the name that PuLP has for another."""
    time_limit_seconds: float = 60
    """For each mixed-integer program. A linear one is given up after ten times as long."""
    good_enough_gap: float = 1e-4
    """A mixed-integer program is solved once its value is within this share of the best."""
    case_time_limit_seconds: float = CASE_TIME_LIMIT_SECONDS
    """For all of a case's strategies, days and steps together."""
    deadline: Deadline = field(default=NO_DEADLINE, kw_only=True, repr=False)
    _bases: Bases = field(default_factory=dict, kw_only=True, repr=False, compare=False)

    def for_a_case(self) -> Self:
        """Give this solver with a case's time running from now. Within another case, the sooner end holds."""
        return replace(self, deadline=self.deadline.within(self.case_time_limit_seconds))

    def in_series(self, good_enough_gap: float) -> "SeriesSolver":
        limits = self.time_limit_seconds, good_enough_gap, self.case_time_limit_seconds
        return SeriesSolver(self.name, *limits, deadline=self.deadline)

    def solve(self, programme: LinearProgram, start: Start = None) -> Solution:
        """Raise `OutOfTime` past the deadline, in place of whatever a solver that was cut short may have found."""
        self.deadline.check()
        try:
            solution = self._solve(programme, start)
        except SolverError:
            self.deadline.check()
            raise
        self.deadline.check()
        return solution

    def _solve(self, programme: LinearProgram, start: Start) -> Solution:
        if self.name == "auto" and (chain := find_chain(programme)):
            from loadworth.optimize.chain import backend  # numba is slow to import.

            refute = partial(refute_before, programme, seconds=min(self.time_limit_seconds, self.deadline.seconds_left))
            solution = backend.solve(programme, chain, self.time_limit_seconds, refute, self.deadline)
            if solution and solution.gap <= self.good_enough_gap:
                return solution
            start = solution.values if solution else start
        if self.name in ("auto", "highs"):
            highs = Highs(self.time_limit_seconds, self.good_enough_gap, self.deadline, self._known_bases())
            return highs.solve(programme, start() if callable(start) else start)
        from loadworth.optimize import pulp_backend  # So is PuLP.

        return pulp_backend.solve(programme, self.name, self.time_limit_seconds, self.deadline)

    def _known_bases(self) -> Bases:
        """Among equally good schedules, a warm start decides which one HiGHS finds."""
        return self._bases if self.name == "highs" else {}


class SeriesSolver(Solver):
    """For the plans of one case, which always come in the same order, and so may each start from the last."""

    def _known_bases(self) -> Bases:
        return self._bases
