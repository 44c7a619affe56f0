"""One stage as a dense tableau, and the dual simplex's steps on it.

Row 0 is the cost. Each other row gives a basic variable as a sum over the columns' variables. The constraints' totals
are variables too, numbered after the stage's own, and they are the first basis. x stays in its column throughout.

The cost of `y` is a curve: a convex, piecewise linear function, kept as some rows of an array of breakpoints.
"""

from typing import Annotated

import numpy as np

from loadworth.optimize.chain.compiling import inlined
from loadworth.optimize.chain.structure import COST, LOWER, MOST_COLUMNS, MOST_ROWS, ROW_LOWER, ROW_UPPER, UPPER, X, Y
from loadworth.optimize.linear_program import Columns
from loadworth.optimize.prices import Floats

LEVEL, HEIGHT, SLOPE = range(3)
"""A breakpoint's columns. The slope is that of the piece above it."""
NONE = 0
"""For no row, and no column: neither the cost nor x ever takes part in a pivot."""
LEAST_PIVOT = 1e-10

_VARIABLES = MOST_ROWS + MOST_COLUMNS
_STALLS_BEFORE_BLAND = 20
_Index = Annotated[int, np.uint32]
"""numba tests a signed index for being negative at each use."""


class Tableau:
    rows: _Index
    columns: _Index
    cells: Annotated[Floats, float, (MOST_ROWS, MOST_COLUMNS)]
    basic: Annotated[Columns, np.uint32, (MOST_ROWS,)]
    """The variable of each row."""
    nonbasic: Annotated[Columns, np.uint32, (MOST_COLUMNS,)]
    value: Annotated[Floats, float, (_VARIABLES,)]
    lower: Annotated[Floats, float, (_VARIABLES,)]
    upper: Annotated[Floats, float, (_VARIABLES,)]
    row_of_y: _Index
    piece: _Index
    """The piece in which y lies while it is basic, and otherwise the breakpoint at which it stands."""
    stalls: int
    """Pivots since x last rose."""

    first: int
    last: int
    """The breakpoints of y's curve."""
    new_first: int
    new_last: int
    """Those of x's curve, so far."""
    points: int
    """How many rows of the policy are written."""
    interval: int
    """That of a run's latest stage."""

    level_tolerance: float
    slope_tolerance: float
    height_tolerance: float


@inlined
def begin(tableau: Tableau, stage: Floats, curves: Floats) -> None:
    """Each variable at its cheaper bound, y at its curve's lowest point and x at its least. That is dual feasible."""
    rows, columns, width = tableau.rows, tableau.columns, stage.shape[1]
    for column in range(columns):
        tableau.nonbasic[column] = column
        tableau.lower[column], tableau.upper[column] = stage[LOWER, column], stage[UPPER, column]
        tableau.value[column] = stage[LOWER, column] if stage[COST, column] >= 0 else stage[UPPER, column]
    piece = tableau.first
    while piece < tableau.last and curves[piece, SLOPE] + stage[COST, Y] < 0:
        piece += 1
    tableau.value[X], tableau.value[Y] = stage[LOWER, X], curves[piece, LEVEL]
    tableau.piece, tableau.row_of_y, tableau.stalls = piece, NONE, 0
    for row in range(rows):
        total, variable = 0.0, columns + row
        for column in range(columns):
            tableau.cells[row, column] = stage[COST + row, column]
            total += stage[COST + row, column] * tableau.value[column]
        tableau.basic[row], tableau.value[variable] = variable, total
        tableau.lower[variable] = stage[COST + row, width + ROW_LOWER]
        tableau.upper[variable] = stage[COST + row, width + ROW_UPPER]


@inlined
def move(tableau: Tableau, column: int, step: float) -> None:
    """Change a nonbasic variable, and the basic ones with it."""
    tableau.value[tableau.nonbasic[column]] += step
    for row in range(1, tableau.rows):
        tableau.value[tableau.basic[row]] += tableau.cells[row, column] * step


@inlined
def is_stalling(tableau: Tableau) -> bool:
    """Ties then go to the variable with the lowest number. That is Bland's rule, under which no basis returns."""
    return tableau.stalls > _STALLS_BEFORE_BLAND


@inlined
def cheapest_way(tableau: Tableau, curves: Floats, row: int, direction: float) -> tuple[int, float]:
    """The ratio test: the column that pushes the row's variable up (1) or down (-1) at least cost, and that cost."""
    best, least, best_rate = NONE, np.inf, 0.0
    for column in range(1, tableau.columns):
        rate, variable = direction * tableau.cells[row, column], tableau.nonbasic[column]
        if abs(rate) <= LEAST_PIVOT:
            continue
        cost = tableau.cells[0, column]
        if variable == Y:
            piece = tableau.piece if rate > 0 else tableau.piece - 1
            if piece < tableau.first or piece >= tableau.last:
                continue
            cost += curves[piece, SLOPE]
        elif tableau.value[variable] == (tableau.upper[variable] if rate > 0 else tableau.lower[variable]):
            continue
        ratio = cost / rate
        if ratio < least + tableau.slope_tolerance:
            wins_tie = variable < tableau.nonbasic[best] if is_stalling(tableau) else abs(rate) > best_rate
            if ratio < least - tableau.slope_tolerance or wins_tie:
                best, least, best_rate = column, ratio, abs(rate)
    return best, least


@inlined
def exchange(tableau: Tableau, curves: Floats, row: int, column: int, direction: float) -> None:
    """The row's variable leaves the basis for the bound that it was pushed to, and the column's enters."""
    leaving, entering = tableau.basic[row], tableau.nonbasic[column]
    if entering == Y:
        tableau.piece -= direction * tableau.cells[row, column] < 0
        tableau.cells[0, column] += curves[tableau.piece, SLOPE]
        tableau.lower[Y], tableau.upper[Y] = curves[tableau.piece, LEVEL], curves[tableau.piece + 1, LEVEL]
        tableau.row_of_y = row
    tableau.value[leaving] = tableau.lower[leaving] if direction > 0 else tableau.upper[leaving]
    tableau.basic[row], tableau.nonbasic[column] = entering, leaving
    tableau.stalls += 1
    _pivot(tableau, row, column)
    if leaving == Y:
        tableau.cells[0, column] -= curves[tableau.piece, SLOPE]
        tableau.piece += direction < 0
        tableau.row_of_y = NONE


@inlined
def shift_y(tableau: Tableau, curves: Floats, piece: int) -> None:
    """While it is basic, y goes on to another piece. Only the costs change."""
    change, row = curves[piece, SLOPE] - curves[tableau.piece, SLOPE], tableau.row_of_y
    for column in range(tableau.columns):
        tableau.cells[0, column] += change * tableau.cells[row, column]
    tableau.piece, tableau.lower[Y], tableau.upper[Y] = piece, curves[piece, LEVEL], curves[piece + 1, LEVEL]


@inlined
def _pivot(tableau: Tableau, row: int, column: int) -> None:
    cells, columns = tableau.cells, tableau.columns
    inverse = 1 / cells[row, column]
    cells[row, column] = -1.0
    for each in range(columns):
        cells[row, each] *= -inverse
    for other in range(tableau.rows):
        factor = cells[other, column]
        if factor != 0 and other != row:
            cells[other, column] = 0.0
            for each in range(columns):
                cells[other, each] += factor * cells[row, each]
