"""Solve a program through PuLP, with CBC or any solver that PuLP finds, or write it as an LP file."""

from pathlib import Path
from typing import Any

import numpy as np
import pulp

from loadworth.optimize.deadline import Deadline
from loadworth.optimize.linear_program import (
    PATIENCE_WITH_LINEAR,
    Family,
    Infeasible,
    LinearProgram,
    Solution,
    SolverError,
    bounds,
)

_OPTIMAL, _INFEASIBLE = 1, -1


def solve(program: LinearProgram, solver_name: str, time_limit_seconds: float, deadline: Deadline) -> Solution:
    is_mixed_integer = bool(program.integrality().any())
    solver = find_solver(solver_name)
    problem, variables = _problem(program)
    seconds = min(time_limit_seconds * (1 if is_mixed_integer else PATIENCE_WITH_LINEAR), deadline.seconds_left)
    deadline.check()
    solver.timeLimit = seconds if seconds < np.inf else None
    try:
        result = problem.solve(solver)
    except pulp.PulpSolverError as error:
        raise SolverError(f"{solver_name} failed: {error}") from None
    status = _status(result)
    if status == _INFEASIBLE:
        raise Infeasible
    if status != _OPTIMAL and not getattr(result, "has_solution", False):
        raise SolverError(f"{solver_name} found no schedule: PuLP's status is {status}")
    is_proved = status == _OPTIMAL and getattr(problem, "sol_status", _OPTIMAL) == _OPTIMAL
    if not (is_proved or is_mixed_integer):
        raise SolverError(f"{solver_name} did not finish in {PATIENCE_WITH_LINEAR} times the time limit; raise it")
    # A variable that is in no constraint and costs nothing never reaches the solver.
    lower, _ = bounds(program.variables)
    values = np.array([variable.value() for variable in variables], dtype=float)
    return Solution(np.where(np.isnan(values), lower, values), 0.0 if is_proved else np.nan)


def solve_for_duals(problem: "pulp.LpProblem", constraints: list[str]) -> list[float] | None:
    """None if the problem is infeasible."""
    if _status(problem.solve(pulp.HiGHS(msg=False))) != _OPTIMAL:
        return None
    return [round(problem.get_constraint_by_name(name).pi, 6) + 0.0 for name in constraints]


def write_lp(program: LinearProgram, path: Path) -> None:
    _problem(program)[0].writeLP(str(path))


def find_solver(name: str) -> "pulp.LpSolver":
    """`cbc`, or one of PuLP's own names, such as `GUROBI`."""
    if name.lower() == "cbc":
        # PuLP 3 carries a CBC of its own, which COIN_CMD uses only if given its path.
        bundled = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", None)
        candidates = [pulp.COIN_CMD(msg=False), *([pulp.COIN_CMD(msg=False, path=bundled)] if bundled else [])]
    else:
        candidates = [pulp.getSolver(name, msg=False)] if name in pulp.listSolvers() else []
    for solver in candidates:
        if solver.available():
            return solver
    installed = ", ".join(pulp.listSolvers(onlyAvailable=True))
    raise SolverError(
        f"the solver {name!r} is not installed; use highs, cbc (pip install 'pulp[cbc]'), or one of {installed}"
    )


def _status(result: object) -> object:
    """PuLP 3 returns the status, and PuLP 4 an object that holds it."""
    status = getattr(result, "status", result)
    return getattr(status, "value", status)


def _problem(program: LinearProgram) -> tuple["pulp.LpProblem", list[Any]]:
    problem = pulp.LpProblem("net_cost", pulp.LpMinimize)
    variables = [
        problem.add_variable(
            name, lower, upper if upper < np.inf else None, pulp.LpInteger if whole else pulp.LpContinuous
        )
        for (name, lower, upper), whole in zip(_members(program.variables), program.integrality(), strict=True)
    ]
    problem += pulp.lpSum(cost * variable for cost, variable in zip(program.costs().tolist(), variables, strict=True))
    starts, columns, values = (array.tolist() for array in program.matrix())
    for row, (name, lower, upper) in enumerate(_members(program.constraints)):
        total = pulp.lpSum(values[cell] * variables[columns[cell]] for cell in range(starts[row], starts[row + 1]))
        if starts[row] == starts[row + 1]:
            if not lower <= 0 <= upper:
                raise Infeasible
            continue
        if lower == upper:
            problem += (total == lower, name)
            continue
        if lower > -np.inf:
            problem += (total >= lower, f"{name}_min")
        if upper < np.inf:
            problem += (total <= upper, f"{name}_max")
    return problem, variables


def _members(families: list[Family]) -> list[tuple[str, float, float]]:
    return [
        (f"{family.name}_{interval}", lower, upper)
        for family in families
        for interval, (lower, upper) in enumerate(zip(family.lower.tolist(), family.upper.tolist(), strict=True))
    ]
