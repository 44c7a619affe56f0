"""The choice of solver."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from propcache.api import cached_property

from loadworth.optimize.chain.structure import find_chain
from loadworth.optimize.highs_backend import Highs, refute_before
from loadworth.optimize.linear_program import LinearProgram, Solution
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
    """For each mixed-integer program. HiGHS gives up on a linear one after ten times as long."""
    good_enough_gap: float = 1e-4
    """A mixed-integer program is solved once its value is within this share of the best."""

    def solve(self, programme: LinearProgram, start: Start = None) -> Solution:
        if self.name == "auto" and (chain := find_chain(programme)):
            from loadworth.optimize.chain import backend  # numba is slow to import.

            solution = backend.solve(programme, chain, self.time_limit_seconds, partial(refute_before, programme))
            if solution and solution.gap <= self.good_enough_gap:
                return solution
            start = solution.values if solution else start
        if self.name in ("auto", "highs"):
            return self._highs().solve(programme, start() if callable(start) else start)
        from loadworth.optimize import pulp_backend  # So is PuLP.

        return pulp_backend.solve(programme, self.name, self.time_limit_seconds)

    def _highs(self) -> Highs:
        """Among equally good schedules, a warm start decides which one HiGHS finds."""
        return self._warm_highs if self.name == "highs" else Highs(self.time_limit_seconds, self.good_enough_gap)

    @cached_property
    def _warm_highs(self) -> Highs:
        return Highs(self.time_limit_seconds, self.good_enough_gap)


class SeriesSolver(Solver):
    """For the plans of one case, which always come in the same order, and so may each start from the last."""

    def _highs(self) -> Highs:
        return self._warm_highs
