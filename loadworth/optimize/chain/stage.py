"""One step of the recursion: from the least cost of each level before an interval, that of each level after it."""

from loadworth.optimize.chain.compiling import compiled, inlined
from loadworth.optimize.chain.structure import COST, FIRST_CONSTRAINT, LOWER, ROW_LOWER, ROW_UPPER, UPPER, X, Y
from loadworth.optimize.chain.tableau import (
    HEIGHT,
    LEAST_PIVOT,
    LEVEL,
    NONE,
    SLOPE,
    Tableau,
    begin,
    cheapest_way,
    exchange,
    is_stalling,
    move,
    shift_y,
)
from loadworth.optimize.linear_program import Columns
from loadworth.optimize.prices import Floats

SOLVED, INFEASIBLE, GAVE_UP, POLICY_IS_FULL = range(4)
MOST_PIVOTS = 500
"""Also the most rows of policy, and the most new breakpoints, that a stage can need."""


@inlined
def lay_out(stage: Floats, places: Columns, series: Floats, interval: int) -> None:
    for place in range(places.shape[0]):
        stage[places[place, 0], places[place, 1]] = series[place, interval]


@compiled
def excess(stage: Floats, values: Floats, interval: int) -> float:
    """The most by which that interval's values break a limit of the stage. The level before has none of its own."""
    worst, width = 0.0, stage.shape[1]
    for column in range(values.shape[0]):
        if column != Y:
            value = values[column, interval]
            worst = max(worst, max(stage[LOWER, column] - value, value - stage[UPPER, column]))
    for row in range(FIRST_CONSTRAINT, stage.shape[0]):
        total = 0.0
        for column in range(values.shape[0]):
            total += stage[row, column] * values[column, interval]
        worst = max(worst, max(stage[row, width + ROW_LOWER] - total, total - stage[row, width + ROW_UPPER]))
    return worst


@compiled
def solve_stage(tableau: Tableau, stage: Floats, curves: Floats, policy: Floats) -> int:
    """Writes x's curve from `new_first` on, and a row of policy wherever the basis changes.

    A row of policy holds every variable. Between two rows all are linear in x, however many pieces y passes.
    """
    begin(tableau, stage, curves)
    status = _reach_lowest_level(tableau, curves)
    if status != SOLVED:
        return status
    _open_curve(tableau, stage, curves)
    _note_policy(tableau, policy)
    for _ in range(MOST_PIVOTS - 1):
        step, row, direction = _first_bound_met(tableau)
        if tableau.row_of_y != NONE and abs(tableau.cells[tableau.row_of_y, X]) > LEAST_PIVOT:
            reach = _follow_curve(tableau, curves, step)
            if reach < step:
                step, row = reach, tableau.row_of_y
                direction = -1.0 if tableau.cells[row, X] > 0 else 1.0
        elif step > 0:
            slope, level = tableau.cells[0, X], tableau.value[X] + step
            tableau.new_last = _extend_curve(tableau, curves, tableau.new_last, level, slope)
        if step > 0:
            move(tableau, X, step)
            _note_policy(tableau, policy)
            tableau.stalls *= step <= tableau.level_tolerance
        column = NONE if row == NONE else cheapest_way(tableau, curves, row, direction)[0]
        if column == NONE:
            return SOLVED
        exchange(tableau, curves, row, column, direction)
    return GAVE_UP


@inlined
def _reach_lowest_level(tableau: Tableau, curves: Floats) -> int:
    """The dual simplex. Where no variable can mend a row, only a higher x can."""
    for _ in range(MOST_PIVOTS):
        row, shortfall = _most_violated(tableau)
        if row == NONE:
            return SOLVED
        direction = 1.0 if shortfall > 0 else -1.0
        column, cost = cheapest_way(tableau, curves, row, direction)
        piece = _piece_towards_y(tableau, curves, cost) if row == tableau.row_of_y else tableau.piece
        if piece != tableau.piece:
            shift_y(tableau, curves, piece)
            continue
        if column == NONE and direction * tableau.cells[row, X] <= LEAST_PIVOT:
            return INFEASIBLE
        move(tableau, column, shortfall / tableau.cells[row, column])
        if column != NONE:
            exchange(tableau, curves, row, column, direction)
        elif tableau.value[X] > tableau.upper[X] + tableau.level_tolerance:
            return INFEASIBLE
    return GAVE_UP


@inlined
def _most_violated(tableau: Tableau) -> tuple[int, float]:
    """The row, and what its variable lacks to be within its bounds."""
    worst, most = NONE, 0.0
    for row in range(1, tableau.rows):
        variable = tableau.basic[row]
        value = tableau.value[variable]
        shortfall = min(max(value, tableau.lower[variable]), tableau.upper[variable]) - value
        if abs(shortfall) > tableau.level_tolerance and (
            variable < tableau.basic[worst] or worst == NONE if is_stalling(tableau) else abs(shortfall) > abs(most)
        ):
            worst, most = row, shortfall
    return worst, most


@inlined
def _piece_towards_y(tableau: Tableau, curves: Floats, leeway: float) -> int:
    """The piece nearest to y's value whose slope is within `leeway` of the present one."""
    piece, level, slope = tableau.piece, tableau.value[Y], curves[tableau.piece, SLOPE]
    while piece + 1 < tableau.last and level > curves[piece + 1, LEVEL] and curves[piece + 1, SLOPE] - slope <= leeway:
        piece += 1
    while piece > tableau.first and level < curves[piece, LEVEL] and slope - curves[piece - 1, SLOPE] <= leeway:
        piece -= 1
    return piece


@inlined
def _first_bound_met(tableau: Tableau) -> tuple[float, int, float]:
    """How far x can rise, the row that stops it, and the way in which that row must then be pushed. y is left out."""
    step, first, direction = max(tableau.upper[X] - tableau.value[X], 0.0), NONE, 0.0
    for row in range(1, tableau.rows):
        rate, variable = tableau.cells[row, X], tableau.basic[row]
        if abs(rate) > LEAST_PIVOT and variable != Y:
            room = (tableau.upper[variable] if rate > 0 else tableau.lower[variable]) - tableau.value[variable]
            reach = max(room / rate, 0.0)
            if reach < step or (reach == step and first != NONE and variable < tableau.basic[first]):
                step, first, direction = reach, row, -1.0 if rate > 0 else 1.0
    return step, first, direction


@inlined
def _follow_curve(tableau: Tableau, curves: Floats, step: float) -> float:
    """y moves with x, and hands its pieces on until a pivot is cheaper. Gives how much of the step x can take."""
    row, piece, end = tableau.row_of_y, tableau.piece, tableau.new_last
    x, y, rate = tableau.value[X], tableau.value[Y], tableau.cells[row, X]
    way = 1 if rate > 0 else -1
    leeway = cheapest_way(tableau, curves, row, -1.0 if rate > 0 else 1.0)[1]
    slope_of_x, slope_of_y, x_per_y = tableau.cells[0, X], curves[piece, SLOPE], 1 / rate
    while True:
        reach = min(max((curves[piece + (way > 0), LEVEL] - y) * x_per_y, 0.0), step)
        end = _extend_curve(tableau, curves, end, x + reach, slope_of_x + (curves[piece, SLOPE] - slope_of_y) * rate)
        is_last = not tableau.first <= piece + way < tableau.last
        if reach == step or is_last or abs(curves[piece + way, SLOPE] - slope_of_y) > leeway:
            break
        piece += way
    tableau.new_last = end
    shift_y(tableau, curves, piece)
    return float(reach)


@inlined
def _open_curve(tableau: Tableau, stage: Floats, curves: Floats) -> None:
    height = curves[tableau.piece, HEIGHT]
    if tableau.row_of_y != NONE:
        height += curves[tableau.piece, SLOPE] * (tableau.value[Y] - curves[tableau.piece, LEVEL])
    for column in range(tableau.columns):
        height += stage[COST, column] * tableau.value[column]
    end = tableau.new_last = tableau.new_first
    curves[end, LEVEL], curves[end, HEIGHT], curves[end, SLOPE] = tableau.value[X], height, 0.0


@inlined
def _extend_curve(tableau: Tableau, curves: Floats, end: int, level: float, slope: float) -> int:
    """Gives the new last breakpoint. A piece that is too like the last only lengthens that one.

    Of one that is too short only the cheaper end is kept. A leak shrinks pieces and steepens them, so its fall counts.
    """
    length = level - curves[end, LEVEL]
    height, is_short = curves[end, HEIGHT] + slope * length, length <= tableau.level_tolerance
    if is_short and slope >= 0:
        return end
    if not is_short and (end == tableau.new_first or slope > curves[end - 1, SLOPE] + tableau.slope_tolerance):
        curves[end, SLOPE] = slope
        end += 1
    curves[end, LEVEL], curves[end, HEIGHT], curves[end, SLOPE] = level, height, 0.0
    return end


@inlined
def _note_policy(tableau: Tableau, policy: Floats) -> None:
    point = tableau.points
    for column in range(policy.shape[1]):
        policy[point, column] = tableau.value[column]
    tableau.points = point + 1


@compiled
def height_at(curves: Floats, first: int, last: int, level: float) -> float:
    """Outside the curve, the height at its nearer end."""
    while first < last and curves[first + 1, LEVEL] <= level:
        first += 1
    beyond = max(level - curves[first, LEVEL], 0.0) if first < last else 0.0
    return float(curves[first, HEIGHT] + curves[first, SLOPE] * beyond)
