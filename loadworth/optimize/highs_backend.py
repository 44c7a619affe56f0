"""Solve a program with HiGHS, straight from its arrays."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from loadworth.optimize.deadline import NO_DEADLINE, Deadline
from loadworth.optimize.linear_program import (
    PATIENCE_WITH_LINEAR,
    Columns,
    Family,
    Infeasible,
    LinearProgram,
    Matrix,
    Solution,
    SolverError,
    bounds,
)
from loadworth.optimize.prices import Floats

_Status = highspy.HighsModelStatus
_DEVEX_PRICING = 1
_BLOCK_INTERVALS = 500
_NEAR_INTERVALS = 100

Bases = dict[object, highspy.HighsBasis]
"""The last basis of each shape of program."""


class _Arrays(NamedTuple):
    costs: Floats
    variable_bounds: tuple[Floats, Floats]
    constraint_bounds: tuple[Floats, Floats]
    matrix: Matrix


@dataclass
class Highs:
    """It starts each linear program from the last basis of the same shape, so a sweep's later points are quick."""

    time_limit_seconds: float
    good_enough_gap: float
    deadline: Deadline = NO_DEADLINE
    bases: Bases = field(default_factory=dict)

    def solve(self, program: LinearProgram, start: Floats | None = None) -> Solution:
        """`start` is a feasible solution for a mixed-integer program to improve on."""
        arrays = _arrays(program)
        if (whole := program.integrality()).any():
            highs = _loaded(arrays, program.offset, whole)
            highs.setOptionValue("mip_rel_gap", float(self.good_enough_gap))
            if start is not None:
                given = np.flatnonzero(~np.isnan(start)).astype(np.int32)
                highs.setSolution(given.size, given, start[given])
            _search(highs, self.deadline.within(self.time_limit_seconds))
            return Solution(_values(highs), max(highs.getInfo().mip_gap, 0))
        highs = _loaded(arrays)
        shape = tuple((family.name, family.lower.size) for family in (*program.variables, *program.constraints))
        limit = self.deadline.within(PATIENCE_WITH_LINEAR * self.time_limit_seconds)
        if basis := self.bases.get(shape) or _basis_from_blocks(program, arrays, limit):
            highs.setBasis(basis)
        _run(highs, limit.seconds_left)
        if highs.getModelStatus() == _Status.kTimeLimit:
            raise SolverError(f"HiGHS did not finish in {PATIENCE_WITH_LINEAR} times the time limit; raise it")
        values = _values(highs)
        self.bases[shape] = highs.getBasis()
        return Solution(values, 0.0)


def refute_before(program: LinearProgram, interval: int, seconds: float = np.inf) -> None:
    """Raises `Infeasible` if the last intervals up to that one have no solution, whatever all others do."""
    arrays, is_near = _arrays(program), np.zeros(program.intervals, dtype=bool)
    is_near[max(interval - _NEAR_INTERVALS, 0) : interval + 1] = True
    sizes = (family.lower.size for family in program.variables)
    is_kept = np.concatenate([is_near if size == is_near.size else np.zeros(size, dtype=bool) for size in sizes])
    starts, columns, _ = arrays.matrix
    lengths, kept = np.diff(starts), np.diff(np.append(0, is_kept[columns].cumsum())[starts])
    highs = _loaded(_block(arrays, np.flatnonzero(is_kept), np.flatnonzero((kept == lengths) & (kept > 0))))
    _run(highs, seconds)
    if highs.getModelStatus() == _Status.kInfeasible:
        raise Infeasible


def _arrays(program: LinearProgram) -> _Arrays:
    return _Arrays(program.costs(), bounds(program.variables), bounds(program.constraints), program.matrix())


def _loaded(arrays: _Arrays, offset: float = 0, whole: NDArray[np.int32] | None = None) -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)  # Cases run side by side, one to a core.
    if whole is None:
        # On these long thin programs presolve finds little, and steepest-edge pricing costs five times what it saves.
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX_PRICING)
        whole = np.zeros(arrays.costs.size, np.int32)
    starts, columns, values = arrays.matrix
    (lower, upper), (row_lower, row_upper) = arrays.variable_bounds, arrays.constraint_bounds
    highs.passModel(
        arrays.costs.size,
        row_lower.size,
        values.size,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        offset,
        arrays.costs,
        lower,
        upper,
        row_lower,
        row_upper,
        starts.astype(np.int32),
        columns.astype(np.int32),
        values,
        whole,
    )
    return highs


def _search(highs: highspy.Highs, limit: Deadline) -> None:
    """Run a search for whole numbers in a thread of its own, so that this one can hear Ctrl-C and stop it."""
    is_abandoned = threading.Event()
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(is_abandoned.is_set() or not limit.seconds_left))
    with ThreadPoolExecutor(1) as thread:
        try:
            thread.submit(_run, highs, limit.seconds_left).result()
        finally:
            is_abandoned.set()


def _run(highs: highspy.Highs, seconds: float) -> None:
    """HiGHS keeps one pool of threads, and will not start if other code in this process has made it another size."""
    highs.setOptionValue("time_limit", float(seconds))
    highs.run()
    if highs.getModelStatus() == _Status.kNotset:
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()


def _values(highs: highspy.Highs) -> Floats:
    status = highs.getModelStatus()
    if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
        raise Infeasible
    solution = highs.getSolution()
    is_cut_short = status in (_Status.kTimeLimit, _Status.kInterrupt)
    if is_cut_short and not solution.value_valid:
        raise SolverError("HiGHS found no schedule within the time limit; raise it")
    if status != _Status.kOptimal and not is_cut_short:
        raise SolverError(f"HiGHS found no schedule: {highs.modelStatusToString(status)}")
    return np.array(solution.col_value)


def _basis_from_blocks(program: LinearProgram, arrays: _Arrays, limit: Deadline) -> highspy.HighsBasis | None:
    """The optimal bases of short stretches, each solved as if alone, side by side.

    A simplex step costs more the larger the program, and this start is only a few steps per stretch from the optimum.
    """
    intervals = program.intervals
    row_counts = np.array([family.lower.size for family in program.constraints])
    is_worth_it = intervals > 4 * _BLOCK_INTERVALS and row_counts.sum() > 30_000
    if not is_worth_it:
        return None
    column_block, row_block = _blocks(program, arrays.matrix)
    if column_block.min() < 0 or not column_block.any():
        return None
    column_status = np.empty(arrays.costs.size, object)
    row_status = np.full(row_counts.sum(), highspy.HighsBasisStatus.kBasic, object)
    for block in np.unique(column_block):
        columns, rows = np.flatnonzero(column_block == block), np.flatnonzero(row_block == block)
        highs = _loaded(_block(arrays, columns, rows))
        _run(highs, limit.seconds_left)
        if not (basis := highs.getBasis()).valid or not limit.seconds_left:
            return None
        column_status[columns], row_status[rows] = basis.col_status, basis.row_status
    basis = highspy.HighsBasis()
    basis.col_status, basis.row_status, basis.valid = column_status.tolist(), row_status.tolist(), True
    return basis


def _blocks(program: LinearProgram, matrix: Matrix) -> tuple[Columns, Columns]:
    """The stretch of each column and each row. A row of none, which is -1, starts slack."""
    of_interval = np.arange(program.intervals) // _BLOCK_INTERVALS
    for block, stretch in enumerate(program.stretches):
        of_interval[stretch.intervals] = block

    def of_each(families: list[Family]) -> Columns:
        sizes = (family.lower.size for family in families)
        return np.concatenate([of_interval if size == of_interval.size else np.full(size, -1) for size in sizes])

    of_column, of_row = of_each(program.variables), of_each(program.constraints)
    for block, stretch in enumerate(program.stretches):
        of_column[stretch.columns] = block
    if program.stretches:
        latest = np.full(of_row.size, -1)
        np.maximum.at(latest, np.repeat(np.arange(of_row.size), np.diff(matrix.starts)), of_column[matrix.columns])
        of_row = np.where(of_row < 0, latest, of_row)
    return of_column, of_row


def _block(arrays: _Arrays, columns: Columns, rows: Columns) -> _Arrays:
    """Those rows and columns, without the terms that reach outside the block."""
    starts, all_columns, values = arrays.matrix
    lengths = starts[rows + 1] - starts[rows]
    row_of_cell = np.repeat(np.arange(rows.size), lengths)
    cells = np.arange(lengths.sum()) + np.repeat(starts[rows] - (np.cumsum(lengths) - lengths), lengths)
    place = np.searchsorted(columns, all_columns[cells]).clip(max=columns.size - 1)
    inside = columns[place] == all_columns[cells]
    matrix = Matrix(
        np.searchsorted(row_of_cell[inside], np.arange(rows.size + 1)),
        place[inside],
        values[cells][inside],
    )
    (lower, upper), (row_lower, row_upper) = arrays.variable_bounds, arrays.constraint_bounds
    return _Arrays(arrays.costs[columns], (lower[columns], upper[columns]), (row_lower[rows], row_upper[rows]), matrix)
