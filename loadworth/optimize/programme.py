"""A linear or mixed-integer programme as arrays, which any back end can take."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from loadworth.optimize.prices import Floats

Columns = NDArray[np.int64]
Term = tuple[ArrayLike, Columns]
"""A coefficient, or one for each interval, and the variable that it multiplies in each interval."""


class SolverError(RuntimeError):
    """The solver is not there, or gave no schedule."""


class Infeasible(SolverError):
    """No schedule meets all constraints."""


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


@dataclass
class Programme:
    """Minimize `costs @ x + offset` within the bounds of the variables and of the constraints."""

    intervals: int
    offset: float = 0
    variables: list[Family] = field(default_factory=list)
    constraints: list[Family] = field(default_factory=list)
    _costs: list[Floats] = field(default_factory=list)
    _whole: list[Floats] = field(default_factory=list)
    _entries: list[tuple[Columns, Columns, Floats]] = field(default_factory=list)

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
        self.variables.append(Family(name, _filled(lower, count), _filled(upper, count)))
        self._costs.append(_filled(cost, count))
        self._whole.append(_filled(whole, count))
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
        groups = np.arange(terms[0][1].size) if groups is None else groups
        rows, count = _size(self.constraints) + groups, int(groups[-1]) + 1
        self.constraints.append(Family(name, _filled(lower, count), _filled(upper, count)))
        self._entries += [(rows, columns, _filled(coefficient, columns.size)) for coefficient, columns in terms]

    def costs(self) -> Floats:
        return np.concatenate(self._costs)

    def integrality(self) -> NDArray[np.int32]:
        return np.concatenate(self._whole).astype(np.int32)

    def matrix(self) -> Matrix:
        width = _size(self.variables)
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        # Terms may meet in one cell: with a single interval, the store before is the store after.
        distinct, cell_of_term = np.unique(rows * width + columns, return_inverse=True)
        summed = np.bincount(cell_of_term, values).astype(float)
        distinct, summed = distinct[summed != 0], summed[summed != 0]
        starts = np.searchsorted(distinct // width, np.arange(_size(self.constraints) + 1))
        return Matrix(starts, distinct % width, summed)


def bounds(families: Sequence[Family]) -> tuple[Floats, Floats]:
    return np.concatenate([family.lower for family in families]), np.concatenate([family.upper for family in families])


def _size(families: Sequence[Family]) -> int:
    return sum(family.lower.size for family in families)


def _filled(values: ArrayLike, count: int) -> Floats:
    return np.full(count, values, dtype=float)
