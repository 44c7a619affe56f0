"""The recursion over many intervals: forwards for the least costs, and back for the schedule."""

import math
from dataclasses import dataclass

import numpy as np

from loadworth.optimize.chain.compiling import kernel, record, run
from loadworth.optimize.chain.stage import (
    GAVE_UP,
    INFEASIBLE,
    MOST_PIVOTS,
    POLICY_IS_FULL,
    SOLVED,
    lay_out,
    solve_stage,
)
from loadworth.optimize.chain.structure import COST, FIRST_OWN, LOWER, UPPER, Chain, X, Y
from loadworth.optimize.chain.tableau import HEIGHT, LEVEL, Tableau
from loadworth.optimize.linear_program import Columns
from loadworth.optimize.prices import Floats

_MOST_PIECES = 16_384
"""With more, HiGHS is quicker."""
_NO_EDGES = np.zeros(0, np.int64)
_USUAL_POINTS = 12
_RELATIVE_TOLERANCE = 1e-12
_ROUNDING = 2e-15
_DIGITS = 13


class Unproved(Exception):
    """The chain solver has no answer that it can vouch for."""


class Stuck(Unproved):
    """It finds no way through an interval."""

    def __init__(self, interval: int) -> None:
        self.interval = interval


@dataclass(frozen=True)
class Scales:
    """The sizes to which all tolerances are relative."""

    flow: float
    level: float
    price: float

    @classmethod
    def of(cls, chain: Chain) -> "Scales":
        own = range(FIRST_OWN, chain.columns)
        flows = (
            chain.largest((LOWER, UPPER), range(each, each + 1)) for each in own if each not in chain.whole_columns
        )
        flow, level = max(flows, default=0), chain.largest((LOWER, UPPER), range(X, X + 1))
        return cls(flow or level or 1, level, chain.largest((COST,), range(chain.columns)) or 1)

    def rounded(self, values: Floats) -> Floats:
        """So that a schedule says 4, and not 3.999999999999999."""
        return np.round(values, _DIGITS - math.ceil(math.log10(self.flow)))


class Recursion:
    """A chain, and the memory in which it is solved."""

    def __init__(self, chain: Chain, most_intervals: int | None = None) -> None:
        self.chain, self.scales = chain, Scales.of(chain)
        self.stage = chain.stages.common.copy()
        self.tableau = new_tableau(chain, self.scales)
        intervals = most_intervals or chain.size
        self.curves = np.empty((2 * (_MOST_PIECES + MOST_PIVOTS), 3))
        self.policy = np.empty((_USUAL_POINTS * intervals + MOST_PIVOTS, chain.columns))
        self.policy_starts = np.empty(intervals + 1, np.int64)
        self.values = np.zeros((chain.columns, chain.size))
        """Of each column in each interval, from the last walk back."""
        self._order = np.arange(0)

    def forward(self, curve: Floats, order: Columns) -> Floats:
        """From the least cost of each level before those intervals, that of each level after them."""
        self._order = order
        while (status := self._run(curve)) == POLICY_IS_FULL:
            self.enlarge_policy()
        if status != SOLVED:
            raise Stuck(int(self.tableau.interval)) if status == INFEASIBLE else Unproved
        return self.curves[self.tableau.first : self.tableau.last + 1].copy()

    def walk_back(self, level: float) -> float:
        """Fills `values` with the best way to end the last run at that level, and gives the level that it starts at."""
        return run(walk_back)(self.policy, self.policy_starts, self._order, float(level), self.values)

    def enlarge_policy(self) -> None:
        self.policy = np.empty((3 * len(self.policy), self.chain.columns))

    def _run(self, curve: Floats) -> int:
        self.curves[: len(curve)] = curve
        self.tableau.first, self.tableau.last = 0, len(curve) - 1
        _, places, series = self.chain.stages
        memory = self.curves, _NO_EDGES, self.policy, self.policy_starts
        return run(run_forward)(self.tableau, self.stage, places, series, self._order, *memory)


def new_tableau(chain: Chain, scales: Scales) -> Tableau:
    tableau = record(Tableau)
    tableau.rows, tableau.columns = chain.shape[0] - COST, chain.columns
    tableau.level_tolerance = _RELATIVE_TOLERANCE * scales.flow + _ROUNDING * scales.level
    tableau.slope_tolerance = _RELATIVE_TOLERANCE * scales.price
    tableau.height_tolerance = tableau.slope_tolerance * scales.flow
    return tableau


def flat_curve(lowest: float, highest: float) -> Floats:
    curve = np.zeros((1 if highest <= lowest else 2, 3))
    curve[-1, LEVEL], curve[0, LEVEL] = highest, lowest
    return curve


def heights(curve: Floats, levels: Floats | float) -> Floats:
    return np.asarray(np.interp(levels, curve[:, LEVEL], curve[:, HEIGHT]))


@kernel
def run_forward(
    tableau: Tableau,
    stage: Floats,
    places: Columns,
    series: Floats,
    order: Columns,
    curves: Floats,
    edges: Columns,
    policy: Floats,
    policy_starts: Columns,
) -> int:
    """The curves take turns in the two halves of their array. Given `edges` to fill, all are kept."""
    half, tableau.points = curves.shape[0] // 2, 0
    for step in range(order.size):
        if edges.size:
            tableau.new_first = edges[step + 1] = tableau.last + 1
            room = curves.shape[0] - tableau.new_first
        else:
            tableau.new_first, room = half if tableau.first < half else 0, half
        if tableau.last - tableau.first + MOST_PIVOTS >= room:
            return GAVE_UP
        if tableau.points + MOST_PIVOTS > policy.shape[0]:
            return POLICY_IS_FULL
        policy_starts[step], tableau.interval = tableau.points, order[step]
        lay_out(stage, places, series, order[step])
        status = solve_stage(tableau, stage, curves, policy)
        if status != SOLVED:
            return status
        tableau.first, tableau.last = tableau.new_first, tableau.new_last
    policy_starts[order.size] = tableau.points
    return SOLVED


@kernel
def walk_back(policy: Floats, policy_starts: Columns, order: Columns, level: float, values: Floats) -> float:
    for step in range(order.size - 1, -1, -1):
        below, last, interval = policy_starts[step], policy_starts[step + 1] - 1, order[step]
        while below < last and policy[below + 1, X] <= level:
            below += 1
        above = min(below + 1, last)
        share = (level - policy[below, X]) / (policy[above, X] - policy[below, X]) if level > policy[below, X] else 0.0
        share = share if above > below else 0.0
        for column in range(policy.shape[1]):
            values[column, interval] = policy[below, column] + share * (policy[above, column] - policy[below, column])
        level = values[Y, interval]
    return level
