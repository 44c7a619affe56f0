"""A linear programme as arrays, which any back end can take."""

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
    """The solver is not there, or gave no optimal schedule."""


class Family(NamedTuple):
    """One variable or one constraint for each interval."""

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
    """Minimize `costs @ x` within the bounds of the variables and of the constraints."""

    intervals: int
    variables: list[Family] = field(default_factory=list)
    constraints: list[Family] = field(default_factory=list)
    _costs: list[Floats] = field(default_factory=list)
    _terms: list[Sequence[Term]] = field(default_factory=list)

    def add_variable(self, name: str, *, lower: ArrayLike = 0, upper: ArrayLike, cost: ArrayLike = 0) -> Columns:
        first = len(self.variables) * self.intervals
        self.variables.append(Family(name, self._each(lower), self._each(upper)))
        self._costs.append(self._each(cost))
        return np.arange(first, first + self.intervals)

    def add_constraint(
        self, name: str, terms: Sequence[Term], *, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> None:
        self.constraints.append(Family(name, self._each(lower), self._each(upper)))
        self._terms.append(terms)

    def costs(self) -> Floats:
        return np.concatenate(self._costs)

    def matrix(self) -> Matrix:
        width = len(self.variables) * self.intervals
        cells, values = [], []
        for position, terms in enumerate(self._terms):
            rows = position * self.intervals + np.arange(self.intervals)
            cells += [rows * width + columns for _, columns in terms]
            values += [self._each(coefficient) for coefficient, _ in terms]
        # Terms may meet in one cell: with a single interval, the store before is the store after.
        distinct, cell_of_term = np.unique(np.concatenate(cells), return_inverse=True)
        summed = np.bincount(cell_of_term, np.concatenate(values)).astype(float)
        distinct, summed = distinct[summed != 0], summed[summed != 0]
        starts = np.searchsorted(distinct // width, np.arange(len(self.constraints) * self.intervals + 1))
        return Matrix(starts, distinct % width, summed)

    def _each(self, values: ArrayLike) -> Floats:
        return np.broadcast_to(np.asarray(values, dtype=float), self.intervals)


def bounds(families: Sequence[Family]) -> tuple[Floats, Floats]:
    return np.concatenate([family.lower for family in families]), np.concatenate([family.upper for family in families])
