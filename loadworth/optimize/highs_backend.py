"""Solve a programme with HiGHS, straight from its arrays."""

import highspy
import numpy as np

from loadworth.optimize.prices import Floats
from loadworth.optimize.programme import Programme, SolverError, bounds


def solve(programme: Programme) -> Floats:
    lp = highspy.HighsLp()
    lp.num_col_ = len(programme.variables) * programme.intervals
    lp.num_row_ = len(programme.constraints) * programme.intervals
    lp.col_cost_ = programme.costs()
    lp.col_lower_, lp.col_upper_ = bounds(programme.variables)
    lp.row_lower_, lp.row_upper_ = bounds(programme.constraints)
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = programme.matrix()

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)  # Cases run side by side, one to a core.
    highs.passModel(lp)
    highs.run()
    status = highs.getModelStatus()
    if status != highspy.HighsModelStatus.kOptimal:
        raise SolverError(f"HiGHS found no optimal schedule: {highs.modelStatusToString(status)}")
    return np.array(highs.getSolution().col_value)
