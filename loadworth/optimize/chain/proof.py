"""Checking an answer against the program as it was stated, and not as the stages hold it."""

import numpy as np

from loadworth.optimize.chain.recursion import Scales
from loadworth.optimize.linear_program import Family, LinearProgram, firsts
from loadworth.optimize.prices import Floats

_FEASIBLE = 1e-9
_OPTIMAL = 1e-11
_ROUNDING = 1e-13


def slack(scales: Scales) -> float:
    """By how much a bound may be missed."""
    return _FEASIBLE * scales.flow + _ROUNDING * scales.level


def cost_slack(scales: Scales, intervals: int) -> float:
    """Relative to the most that those intervals could cost."""
    return scales.price * (_OPTIMAL * scales.flow + _ROUNDING * scales.level) * intervals


def meets(cost: float, bound: float, scales: Scales, intervals: int) -> bool:
    return abs(cost - bound) <= cost_slack(scales, intervals)


def cost_of(program: LinearProgram, values: Floats) -> float:
    families = np.split(values, firsts(program.variables)[1:-1])
    return float(sum((cost * each).sum() for cost, each in zip(program.family_costs, families, strict=True)))


def is_feasible(program: LinearProgram, values: Floats, scales: Scales) -> bool:
    totals = [np.zeros(family.lower.size) for family in program.constraints]
    for constraint, rows, columns, factors in program.entries:
        terms = factors * values[columns]
        totals[constraint] += terms if rows.size == totals[constraint].size else np.bincount(rows, terms)
    families = np.split(values, firsts(program.variables)[1:-1])
    pairs = zip([*program.variables, *program.constraints], [*families, *totals], strict=True)
    return all(_is_within(family, each, slack(scales)) for family, each in pairs)


def _is_within(family: Family, values: Floats, slack: float) -> bool:
    return bool((values - family.lower).min() >= -slack and (values - family.upper).max() <= slack)
