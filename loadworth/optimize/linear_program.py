"""A linear or mixed-integer program as arrays, which any back end can take."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from loadworth.optimize.prices import Floats, filled

Columns = NDArray[np.int64]
Term = tuple[ArrayLike, Columns]
"""A coefficient, or one for each interval, and the variable that it multiplies in each interval."""


PATIENCE_WITH_LINEAR = 10
"""A linear program has no answer until it is solved, so it gets this multiple of the time limit."""


class SolverError(RuntimeError):
    """The solver is not there, or gave no schedule."""


class Infeasible(SolverError):
    """No schedule meets all constraints."""


class CannotKeepLimits(SolverError):
    """Planned a day at a time, the load comes to a day that has no schedule."""


class Solution(NamedTuple):
    values: Floats
    gap: float
    """How much better the best schedule might be, as a share of this one's value. NaN if the solver does not say."""


class Family(NamedTuple):
    """One variable or one constraint for each interval, or for each group of intervals."""

    name: str
    lower: Floats
    upper: Floats


class Matrix(NamedTuple):
    """Compressed sparse rows."""

    starts: Columns
    columns: Columns
    values: Floats


class Entries(NamedTuple):
    """What one term puts into the matrix."""

    constraint: int
    """Which family the rows belong to."""
    rows: Columns
    """Counted from that family's first."""
    columns: Columns
    values: Floats


class States(NamedTuple):
    """What the constraints among some 0-or-1 variables alone allow, as states and the moves between them."""

    variables: tuple[str, ...]
    moves: Columns
    """A row for each move: the state before, the state after, and the value that it gives each variable."""
    first: int
    after_midnight: Columns
    """What each state becomes when a day begins."""
    begins_day: NDArray[np.bool_]


class Stretch(NamedTuple):
    """Intervals that share variables of their own, such as a month's peak, and little with any others."""

    intervals: Columns
    columns: Columns


@dataclass
class LinearProgram:
    """Minimize `costs @ x + offset` within the bounds of the variables and of the constraints."""

    intervals: int
    offset: float = 0
    variables: list[Family] = field(default_factory=list)
    constraints: list[Family] = field(default_factory=list)
    family_costs: list[Floats] = field(default_factory=list)
    family_is_whole: list[Floats] = field(default_factory=list)
    entries: list[Entries] = field(default_factory=list)
    states: States | None = None
    """It adds no limit. It restates some, for a back end that steps through the intervals."""
    stretches: list[Stretch] = field(default_factory=list)
    """They add no limit either. A back end may solve each alone, for a start."""

    def add_variable(
        self,
        name: str,
        *,
        lower: ArrayLike = 0,
        upper: ArrayLike,
        cost: ArrayLike = 0,
        whole: ArrayLike = False,
        count: int | None = None,
    ) -> Columns:
        first, count = _size(self.variables), count or self.intervals
        self.variables.append(Family(name, filled(lower, count), filled(upper, count)))
        self.family_costs.append(filled(cost, count))
        self.family_is_whole.append(filled(whole, count))
        return np.arange(first, first + count)

    def add_constraint(
        self,
        name: str,
        terms: Sequence[Term],
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        groups: Columns | None = None,
    ) -> None:
        """A row for each interval, or with `groups`, which number the intervals from 0, a row that sums each group."""
        rows = np.arange(terms[0][1].size) if groups is None else groups
        family, count = len(self.constraints), int(rows[-1]) + 1
        self.constraints.append(Family(name, filled(lower, count), filled(upper, count)))
        self.entries += [Entries(family, rows, columns, filled(factor, columns.size)) for factor, columns in terms]

    def costs(self) -> Floats:
        return np.concatenate(self.family_costs)

    def integrality(self) -> NDArray[np.int32]:
        return np.concatenate(self.family_is_whole).astype(np.int32)

    def matrix(self) -> Matrix:
        width, first_rows = _size(self.variables), firsts(self.constraints)
        cells = ((first_rows[each.constraint] + each.rows, each.columns, each.values) for each in self.entries)
        rows, columns, values = (np.concatenate(part) for part in zip(*cells, strict=True))
        # Terms may meet in one cell: with a single interval, the store before is the store after.
        distinct, cell_of_term = np.unique(rows * width + columns, return_inverse=True)
        summed = np.bincount(cell_of_term, values).astype(float)
        distinct, summed = distinct[summed != 0], summed[summed != 0]
        starts = np.searchsorted(distinct // width, np.arange(_size(self.constraints) + 1))
        return Matrix(starts, distinct % width, summed)


def bounds(families: Sequence[Family]) -> tuple[Floats, Floats]:
    return np.concatenate([family.lower for family in families]), np.concatenate([family.upper for family in families])


def firsts(families: Sequence[Family]) -> list[int]:
    """Where each family begins, and where the last one ends."""
    return list(accumulate((family.lower.size for family in families), initial=0))


def _size(families: Sequence[Family]) -> int:
    return sum(family.lower.size for family in families)
