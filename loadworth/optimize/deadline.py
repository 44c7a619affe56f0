"""The time by which all of a case's solves must be done."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from loadworth.optimize.linear_program import SolverError

CASE_TIME_LIMIT_SECONDS = 1800


class OutOfTime(SolverError):
    """A case has used up its time. That says nothing of whether it has a schedule."""


@dataclass(frozen=True)
class Deadline:
    clock: Callable[[], float] = time.monotonic
    end: float = math.inf
    seconds: float = math.inf
    """How long it was when it was set."""

    def within(self, seconds: float) -> Self:
        """Give the sooner of this one, and one that ends that long from now."""
        end = self.clock() + seconds
        return type(self)(self.clock, end, seconds) if end < self.end else self

    @property
    def seconds_left(self) -> float:
        now = self.clock()
        return self.end - now if now < self.end else 0.0

    def check(self) -> None:
        if not self.seconds_left:
            raise OutOfTime(
                f"it was not solved within {self.seconds:g} s, the limit for one case; "
                "raise valuation.case_time_limit_seconds"
            )


NO_DEADLINE = Deadline()
