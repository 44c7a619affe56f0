"""Finding the chain in a program: a small table of numbers for each interval, called its stage."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from propcache.api import cached_property

from loadworth.optimize.linear_program import Columns, Entries, LinearProgram, firsts
from loadworth.optimize.prices import Floats

LOWER, UPPER, IS_WHOLE, COST, FIRST_CONSTRAINT = range(5)
"""A stage's rows."""
X, Y, FIRST_OWN = range(3)
"""Its columns: the store after, the store before, and the interval's own variables."""
ROW_LOWER, ROW_UPPER = -2, -1
"""Its last two columns hold the constraints' bounds."""
MOST_ROWS, MOST_COLUMNS = 48, 40

Cells = dict[tuple[int, int], Floats]


class Stages(NamedTuple):
    """All stages at once: what they have in common, and a series for each place in which they differ."""

    common: Floats
    places: Columns
    series: Floats

    def with_series(self, places: Sequence[tuple[int, int]], series: Floats) -> "Stages":
        """They come last, and override whatever else is in those places."""
        added = [(row, column % self.common.shape[1]) for row, column in places]
        return Stages(self.common, np.vstack([self.places, added]), np.vstack([self.series, series]))


class Placed(NamedTuple):
    """Where a family of variables stands in the stages."""

    column: int
    intervals: Columns | slice


@dataclass(frozen=True)
class Chain:
    size: int
    shape: tuple[int, int]
    cells: Cells
    """A series for each place of the stage that is not 0."""
    families: dict[str, Placed]
    """In the program's order."""
    is_cyclic: bool

    @property
    def columns(self) -> int:
        return self.shape[1] - 2

    @cached_property
    def stages(self) -> Stages:
        common = np.zeros(self.shape)
        for place, series in self.cells.items():
            common[place] = series[0]
        varying = [place for place, series in self.cells.items() if not _is_constant(series)]
        places = np.array([(row, column % self.shape[1]) for row, column in varying], np.int64).reshape(-1, 2)
        return Stages(common, places, np.array([self.cells[place] for place in varying]).reshape(-1, self.size))

    @cached_property
    def whole_columns(self) -> list[int]:
        return [column for column in range(self.columns) if (IS_WHOLE, column) in self.cells]

    def largest(self, rows: tuple[int, ...], columns: range) -> float:
        """The largest finite magnitude in those places of any stage."""
        everything = (self.cells[row, column] for row in rows for column in columns)
        magnitudes = (np.abs(_distinct(series)) for series in everything)
        return max((float(each.max(where=each < np.inf, initial=0)) for each in magnitudes), default=0)

    def fixed(self, values: Mapping[int, Floats]) -> Self:
        """With those columns held at those values, wherever they are not NaN."""
        held = {
            (row, column): np.where(np.isnan(series), self.cells[row, column], series)
            for column, series in values.items()
            for row in (LOWER, UPPER)
        }
        return replace(self, cells=self.cells | held)

    def backwards(self) -> Self:
        """With the store before and the store after in each other's columns."""
        other = {X: Y, Y: X}
        return replace(self, cells={(row, other.get(at, at)): series for (row, at), series in self.cells.items()})

    def program_values(self, values: Floats) -> Floats:
        """From a row for each column of the stages, to the program's order."""
        return np.concatenate([values[column, intervals] for column, intervals in self.families.values()])


class _Term(NamedTuple):
    family: int
    members: Columns
    lag: int | None
    """0 if it takes the family's members in order, 1 if each one an interval late, and else None."""
    values: Floats


class _NoChain(Exception):
    pass


def find_chain(program: LinearProgram) -> Chain | None:
    """None if anything but one store, and the program's states, links the intervals."""
    try:
        return _Finder(program).chain()
    except _NoChain:
        return None


class _Finder:
    def __init__(self, program: LinearProgram) -> None:
        self.program, self.size = program, program.intervals
        self.firsts = firsts(program.variables)
        self.every_interval = np.arange(self.size)
        self.intervals_of: dict[int, Columns] = {}
        """For the families of variables that only some intervals have."""
        self._seen: dict[int, tuple[int, Columns, int | None]] = {}

    def chain(self) -> Chain:
        constraints = self._constraints()
        store = self._store(constraints)
        own = [family for family in range(len(self.program.variables)) if family != store]
        column_of = {family: FIRST_OWN + position for position, family in enumerate(own)}
        shape = (FIRST_CONSTRAINT + len(constraints), FIRST_OWN + len(own) + 2)
        if shape[0] > MOST_ROWS or shape[1] > MOST_COLUMNS:
            raise _NoChain
        cells: Cells = {}
        for row, (constraint, terms) in enumerate(constraints.items(), FIRST_CONSTRAINT):
            for column, series in self._row(constraint, terms, column_of):
                cells[row, column] = cells[row, column] + series if (row, column) in cells else series
        for family in range(len(self.program.variables)):
            cells |= self._column(family, column_of.get(family, X))
        nothing = np.broadcast_to(0.0, self.size)
        cells = {(LOWER, X): nothing, (UPPER, X): nothing, (COST, X): nothing, (COST, Y): nothing} | cells
        cells |= {(row, Y): _before(cells[row, X]) for row in (LOWER, UPPER)}
        families = {
            each.name: Placed(column_of.get(family, X), self.intervals_of.get(family, slice(None)))
            for family, each in enumerate(self.program.variables)
        }
        if (IS_WHOLE, X) in cells or len(families) < len(self.program.variables):
            raise _NoChain
        wraps = (series[0] for (row, column), series in cells.items() if row >= FIRST_CONSTRAINT and column == Y)
        return Chain(self.size, shape, cells, families, is_cyclic=any(wraps))

    def _constraints(self) -> dict[int, list[_Term]]:
        """All but those that the states restate."""
        program = self.program
        terms: dict[int, list[_Term]] = {constraint: [] for constraint in range(len(program.constraints))}
        for entries in program.entries:
            terms[entries.constraint].append(self._term(entries))
        switches = program.states.variables if program.states else ()
        return {
            constraint: each
            for constraint, each in terms.items()
            if not all(program.variables[term.family].name in switches for term in each)
        }

    def _term(self, entries: Entries) -> _Term:
        columns = entries.columns
        if id(columns) not in self._seen:
            family = int(np.searchsorted(self.firsts, columns[0], side="right")) - 1
            members, count = columns - self.firsts[family], self.firsts[family + 1] - self.firsts[family]
            in_order, lag = self.every_interval[:count], None
            if np.array_equal(members, in_order):
                lag = 0
            elif members[0] == self.size - 1 == members.size - 1 and np.array_equal(members[1:], in_order[:-1]):
                lag = 1
            elif members.min() < 0 or members.max() >= count:
                raise _NoChain
            self._seen[id(columns)] = family, members, lag
        return _Term(*self._seen[id(columns)], entries.values)

    def _store(self, constraints: dict[int, list[_Term]]) -> int | None:
        """The one family that is used an interval late. Other links are dropped, if they can never bind."""

        def late() -> set[int]:
            return {term.family for terms in constraints.values() for term in terms if term.lag == 1}

        if len(late()) > 1:
            for constraint, terms in list(constraints.items()):
                if any(term.lag == 1 for term in terms) and not self._can_bind(constraint, terms):
                    del constraints[constraint]
        if len(late()) > 1:
            raise _NoChain
        return next(iter(late()), None)

    def _can_bind(self, constraint: int, terms: list[_Term]) -> bool:
        least, most = np.zeros(self.size), np.zeros(self.size)
        for term in terms:
            _, lower, upper = self.program.variables[term.family]
            if term.members.size != self.size or not (np.isfinite(lower).all() and np.isfinite(upper).all()):
                return True
            ends = term.values * lower[term.members], term.values * upper[term.members]
            least, most = least + np.minimum(*ends), most + np.maximum(*ends)
        _, lower, upper = self.program.constraints[constraint]
        return lower.size != self.size or bool((least < lower).any() or (most > upper).any())

    def _row(self, constraint: int, terms: list[_Term], column_of: dict[int, int]) -> Iterator[tuple[int, Floats]]:
        _, lower, upper = self.program.constraints[constraint]
        if any(term.members.size != lower.size for term in terms):
            raise _NoChain
        intervals = None if lower.size == self.size else self._intervals_of_few_rows(terms)
        if intervals is None and any(term.lag is None for term in terms):
            raise _NoChain
        yield ROW_LOWER, self._spread(lower, intervals, -np.inf)
        yield ROW_UPPER, self._spread(upper, intervals, np.inf)
        for term in terms:
            yield column_of.get(term.family, Y if term.lag == 1 else X), self._spread(term.values, intervals, 0)

    def _intervals_of_few_rows(self, terms: list[_Term]) -> Columns:
        """Such as the store's end, or the coincident peaks. A variable that only they use stands where they do."""
        everywhere = [term for term in terms if self.program.variables[term.family].lower.size == self.size]
        if not everywhere or (np.diff(intervals := everywhere[0].members) <= 0).any():
            raise _NoChain
        for term in terms:
            if self.program.variables[term.family].lower.size == self.size:
                own = term.members
            elif term.lag == 0:
                own = self.intervals_of.setdefault(term.family, intervals)
            else:
                raise _NoChain
            if not np.array_equal(own, intervals):
                raise _NoChain
        return intervals

    def _column(self, family: int, column: int) -> Cells:
        _, lower, upper = self.program.variables[family]
        cost, is_whole = self.program.family_costs[family], self.program.family_is_whole[family]
        if lower.size != self.size and family not in self.intervals_of:
            raise _NoChain
        # The dual simplex starts each variable at its cheaper bound, and x runs from one of its bounds to the other.
        if _distinct(lower).min() == -np.inf or (_distinct(upper).max() == np.inf and (column == X or cost.min() < 0)):
            raise _NoChain
        rows = {LOWER: lower, UPPER: upper, COST: cost} | ({IS_WHOLE: is_whole} if _distinct(is_whole).any() else {})
        return {(row, column): self._spread(series, self.intervals_of.get(family), 0) for row, series in rows.items()}

    def _spread(self, series: Floats, intervals: Columns | None, elsewhere: float) -> Floats:
        if intervals is None:
            return series
        spread = np.full(self.size, float(elsewhere))
        spread[intervals] = series
        return spread


def _distinct(series: Floats) -> Floats:
    """One number of a series that only repeats it in memory."""
    return series if series.strides[0] else series[:1]


def _is_constant(series: Floats) -> bool:
    return not series.strides[0] or (series[0] == series[-1] and bool((series == series[0]).all()))


def _before(series: Floats) -> Floats:
    return series if _is_constant(series) else np.roll(series, 1)
