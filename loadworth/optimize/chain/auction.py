"""One interval's auction: the stage's best solution from a given level, with a curve for the cost of the level after.

Any bid that a market can clear within one interval has this form.
"""

from collections.abc import Mapping, Sequence
from typing import Annotated, NamedTuple

import numpy as np

from loadworth.optimize.chain import proof
from loadworth.optimize.chain.compiling import compiled, inlined, kernel, record, run
from loadworth.optimize.chain.curves import add_curves, lowest_row
from loadworth.optimize.chain.recursion import Scales, new_tableau, walk_back
from loadworth.optimize.chain.stage import MOST_PIVOTS, SOLVED, lay_out, solve_stage
from loadworth.optimize.chain.structure import FIRST_OWN, LOWER, MOST_COLUMNS, UPPER, Chain, Stages, X
from loadworth.optimize.chain.tableau import HEIGHT, LEVEL, SLOPE, Tableau
from loadworth.optimize.linear_program import Columns
from loadworth.optimize.prices import Floats

MOST_BREAKPOINTS = 20_000
"""In a curve that a bid is made from."""

_SUM = 2 * MOST_PIVOTS + 4
"""The row of `curves` at which a stage's curve plus the bid's is written."""
_NOTHING, _SOMETHING = 0, 1


class OpenChoices:
    """What a linear stage cannot say, and the search that settles it."""

    least: Annotated[Floats, float, (MOST_COLUMNS,)]
    """Each column is 0 or at least this: a minimum offer, or 1 for a switch."""
    one_way: int
    other_way: int
    """Only one of these columns may be above 0. Both are X if there are none."""
    slack: float
    inertia: float
    kept: float
    """Each unit by which the level ends away from that share of the level before costs `inertia`."""
    depth: int
    column: Annotated[Columns, int, (MOST_COLUMNS,)]
    side: Annotated[Columns, int, (MOST_COLUMNS,)]
    """What is tried at each depth of the search."""
    relaxed_last: int
    """The last row of the stage's curve with no choice made. That curve begins in row 1."""


class Auction(NamedTuple):
    """A chain's stages, and the memory in which they are cleared."""

    common: Floats
    places: Columns
    series: Floats
    choices: OpenChoices
    tableau: Tableau
    stage: Floats
    curves: Floats
    policy: Floats
    policy_starts: Columns
    intervals: Columns
    """All in order, and one more for trials."""
    values: Floats
    """Of each column in each of those."""


class Book(NamedTuple):
    """Each interval's bid."""

    levels: Floats
    """At which the bidder expects the store to stand before the interval."""
    curves: Floats
    """What it charges itself for each level after it, end to end."""
    edges: Columns
    """The row at which each curve begins, and that after the last."""

    def curve(self, interval: int) -> Floats:
        return self.curves[self.edges[interval] : self.edges[interval + 1]]


def new_auction(
    chain: Chain, scales: Scales, least: Mapping[str, float], opposed: Sequence[str], stages: Stages | None = None
) -> Auction:
    """`least` and `opposed` name the chain's variables."""
    choices, stages = record(OpenChoices), stages or chain.stages
    choices.least[chain.whole_columns] = 1
    for name, amount in least.items():
        choices.least[chain.families[name].column] = amount
    choices.one_way, choices.other_way = [chain.families[name].column for name in opposed] or [X, X]
    choices.slack = proof.slack(scales)
    return Auction(
        *stages,
        choices,
        new_tableau(chain, scales),
        stage=stages.common.copy(),
        curves=np.empty((_SUM + MOST_PIVOTS + MOST_BREAKPOINTS + 4, 3)),
        policy=np.empty((MOST_PIVOTS + 1, chain.columns)),
        policy_starts=np.zeros(2, np.int64),
        intervals=np.arange(chain.size + 1),
        values=np.zeros((chain.columns, chain.size + 1)),
    )


def cleared_costs(auction: Auction, book: Book) -> Floats:
    """Fills `values`. Each interval's cost includes its bid's curve, and is infinite if the bid has no solution."""
    costs = np.empty(book.levels.size)
    run(_clear_each)(auction, book, costs)
    return costs


@kernel
def _clear_each(auction: Auction, book: Book, costs: Floats) -> None:
    for interval in range(costs.size):
        curve = book.curves[book.edges[interval] : book.edges[interval + 1]]
        costs[interval] = clear(auction, interval, book.levels[interval], curve)


@compiled
def clear(auction: Auction, interval: int, level: float, curve: Floats) -> float:
    """A search through the choices, depth first."""
    choices, trial, best = auction.choices, auction.intervals.size - 1, np.inf
    choices.depth = 0
    while True:
        cost = _try(auction, interval, level, curve)
        column = open_choice(choices, auction.values, trial) if cost < best else X
        if column != X and choices.depth < MOST_COLUMNS:
            choices.column[choices.depth], choices.side[choices.depth] = column, _NOTHING
            choices.depth += 1
            continue
        if column == X and cost < best:
            best = cost
            for each in range(auction.values.shape[0]):
                auction.values[each, interval] = auction.values[each, trial]
        while choices.depth and choices.side[choices.depth - 1] == _SOMETHING:
            choices.depth -= 1
        if not choices.depth:
            return best
        choices.side[choices.depth - 1] = _SOMETHING


@compiled
def open_choice(choices: OpenChoices, values: Floats, interval: int) -> int:
    """A column that is above 0 and may not be as it is, or X. Of two opposed ones it is the smaller."""
    for column in range(FIRST_OWN, values.shape[0]):
        if choices.slack < values[column, interval] < choices.least[column] - choices.slack:
            return column
    is_first = values[choices.one_way, interval] < values[choices.other_way, interval]
    smaller = choices.one_way if is_first else choices.other_way
    return smaller if values[smaller, interval] > choices.slack else X


@inlined
def _try(auction: Auction, interval: int, level: float, curve: Floats) -> float:
    """The least cost with the choices made so far. Its solution goes to the place for trials."""
    tableau, curves, choices = auction.tableau, auction.curves, auction.choices
    if not _lay_out_choices(auction, interval):
        return np.inf
    curves[0, LEVEL], curves[0, HEIGHT], curves[0, SLOPE] = level, 0.0, 0.0
    tableau.first = tableau.last = tableau.points = 0
    tableau.new_first = choices.relaxed_last + 1 if choices.depth else 1
    if solve_stage(tableau, auction.stage, curves, auction.policy) != SOLVED:
        return np.inf
    if not choices.depth:
        choices.relaxed_last = tableau.new_last
    own, total = curves[tableau.new_first : tableau.new_last + 1], curves[_SUM:]
    rows = add_curves(own, 1.0, curve, 1.0, choices.kept * level, choices.inertia, choices.slack, total)
    if not rows:
        return np.inf
    best, auction.policy_starts[1] = lowest_row(total[:rows]), tableau.points
    walk_back(auction.policy, auction.policy_starts, auction.intervals[-1:], total[best, LEVEL], auction.values)
    return float(total[best, HEIGHT])


@inlined
def _lay_out_choices(auction: Auction, interval: int) -> bool:
    """False if the stage's own bounds forbid them."""
    stage, choices = auction.stage, auction.choices
    lay_out_afresh(auction, interval)
    for depth in range(choices.depth):
        column = choices.column[depth]
        if choices.side[depth] == _NOTHING:
            stage[UPPER, column] = 0.0
        elif choices.least[column]:
            stage[LOWER, column] = choices.least[column]
        else:
            stage[UPPER, choices.one_way + choices.other_way - column] = 0.0
        if stage[LOWER, column] > stage[UPPER, column]:
            return False
    return True


@inlined
def lay_out_afresh(auction: Auction, interval: int) -> None:
    """Without the bounds that a search has left in the stage."""
    for column in range(auction.stage.shape[1]):
        auction.stage[LOWER, column] = auction.common[LOWER, column]
        auction.stage[UPPER, column] = auction.common[UPPER, column]
    lay_out(auction.stage, auction.places, auction.series, interval)
