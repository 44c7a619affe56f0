"""Many short plans, each on some stages of one chain, and each starting from a level that the last one reached."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from loadworth.optimize.chain import proof
from loadworth.optimize.chain.compiling import compiled, kernel, record, run
from loadworth.optimize.chain.recursion import Recursion, run_forward, walk_back
from loadworth.optimize.chain.stage import POLICY_IS_FULL, SOLVED, excess, height_at, lay_out
from loadworth.optimize.chain.structure import COST, Chain, X, Y
from loadworth.optimize.chain.tableau import HEIGHT, LEVEL, SLOPE, Tableau
from loadworth.optimize.linear_program import Columns
from loadworth.optimize.prices import Floats

_NOT_PROVED = -1


class Layout(NamedTuple):
    stages: Columns
    """Of all windows, end to end."""
    edges: Columns
    """The place in `stages` at which each window begins, and that after the last."""
    kept: Columns
    """How many of a window's stages are carried out before the next plan takes over."""
    penalties: Floats
    """For each unit by which a plan's last level misses the target."""


class _Rolling:
    window: int
    """The next to be planned."""
    level: float
    stop: int
    target: float
    slack: float
    cost_slack: float
    noise: float
    one_way: int
    other_way: int
    """The opposed columns, or both X if there are none."""


class Windows:
    def __init__(self, chain: Chain, layout: Layout, target: float) -> None:
        self.chain, self.layout, self.target = chain, layout, target
        self.longest = int(np.diff(layout.edges).max())
        self._recursion = Recursion(chain, self.longest)
        self.scales = self._recursion.scales

    def roll(self, first: int, stop: int, level: float, opposed: Sequence[str], noise: float) -> tuple[int, float]:
        """Plans the windows in turn, from that level. Gives the first that it has not planned, and the level then.

        It stops early at a plan that it cannot prove, or that has both `opposed` variables above `noise` at once.
        """
        work, rolling, (_, places, series) = self._recursion, record(_Rolling), self.chain.stages
        rolling.window, rolling.stop, rolling.level, rolling.target = first, stop, level, self.target
        rolling.slack, rolling.cost_slack = proof.slack(work.scales), proof.cost_slack(work.scales, self.longest)
        rolling.one_way, rolling.other_way = [self.chain.families[name].column for name in opposed] or [X, X]
        rolling.noise = noise
        while True:
            memory = work.curves, work.policy, work.policy_starts, work.values
            if run(_roll)(rolling, work.tableau, work.stage, places, series, *self.layout, *memory) != POLICY_IS_FULL:
                return int(rolling.window), float(rolling.level)
            work.enlarge_policy()

    def program_values(self) -> Floats:
        return self._recursion.scales.rounded(self.chain.program_values(self._recursion.values))


@kernel
def _roll(
    rolling: _Rolling,
    tableau: Tableau,
    stage: Floats,
    places: Columns,
    series: Floats,
    order: Columns,
    edges: Columns,
    kept: Columns,
    penalties: Floats,
    curves: Floats,
    policy: Floats,
    policy_starts: Columns,
    values: Floats,
) -> int:
    for window in range(rolling.window, rolling.stop):
        stages = order[edges[window] : edges[window + 1]]
        curves[0, LEVEL], curves[0, HEIGHT], curves[0, SLOPE] = rolling.level, 0.0, 0.0
        tableau.first = tableau.last = 0
        status = run_forward(tableau, stage, places, series, stages, curves, edges[:0], policy, policy_starts)
        if status != SOLVED:
            return status
        end = _best_end(tableau, curves, rolling.target, penalties[window])
        walk_back(policy, policy_starts, stages, end, values)
        cost = _checked_cost(rolling, stage, places, series, stages, values)
        if not abs(cost - height_at(curves, tableau.first, tableau.last, end)) <= rolling.cost_slack:
            return _NOT_PROVED
        rolling.window, rolling.level = window + 1, values[X, stages[kept[window] - 1]]
    return SOLVED


@compiled
def _best_end(tableau: Tableau, curves: Floats, target: float, penalty: float) -> float:
    """The level nearest to the target, short of where coming nearer costs more than the penalty."""
    low, high = tableau.first, tableau.last
    while low < high and curves[low, SLOPE] < -penalty:
        low += 1
    while high > low and curves[high - 1, SLOPE] > penalty:
        high -= 1
    return float(min(max(target, curves[low, LEVEL]), curves[high, LEVEL]))


@compiled
def _checked_cost(
    rolling: _Rolling, stage: Floats, places: Columns, series: Floats, stages: Columns, values: Floats
) -> float:
    """What the plan costs, or NaN if it breaks a limit."""
    cost, level = 0.0, rolling.level
    for step in range(stages.size):
        interval = stages[step]
        lay_out(stage, places, series, interval)
        worst, level = max(excess(stage, values, interval), abs(values[Y, interval] - level)), values[X, interval]
        for column in range(values.shape[0]):
            cost += stage[COST, column] * values[column, interval]
        both_ways = min(values[rolling.one_way, interval], values[rolling.other_way, interval])
        if worst > rolling.slack or (rolling.one_way != X and both_ways > rolling.noise):
            return np.nan
    return cost
