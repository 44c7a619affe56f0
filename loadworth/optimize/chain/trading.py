"""Trading day after day: bid on the expected stages, clear on the actual ones, and undo what the store cannot do."""

from collections.abc import Mapping, Sequence
from typing import Annotated, NamedTuple

import numpy as np

from loadworth.optimize.chain.auction import (
    MOST_BREAKPOINTS,
    Auction,
    Book,
    clear,
    lay_out_afresh,
    new_auction,
    open_choice,
)
from loadworth.optimize.chain.compiling import compiled, kernel, record, run
from loadworth.optimize.chain.curves import add_curves, lowest_row
from loadworth.optimize.chain.recursion import Scales, Unproved, new_tableau, run_forward, walk_back
from loadworth.optimize.chain.stage import GAVE_UP, INFEASIBLE, MOST_PIVOTS, POLICY_IS_FULL, SOLVED, excess
from loadworth.optimize.chain.structure import LOWER, MOST_COLUMNS, ROW_LOWER, ROW_UPPER, UPPER, Chain, Stages, X, Y
from loadworth.optimize.chain.tableau import HEIGHT, LEVEL, SLOPE, Tableau
from loadworth.optimize.chain.windows import Layout, Windows
from loadworth.optimize.linear_program import Columns
from loadworth.optimize.prices import Floats

_INERTIA = 1e-6
"""Among equally good plans, the one that leaves the store most alone."""
_MOST_ROWS_OF_MEMORY = 20_000_000


class Caution(NamedTuple):
    """How much a bid asks for leaving the level that the plan expects."""

    stretch: float
    """The multiple of what that would lose at the expected prices."""
    margins: Floats
    """On top of that, for each unit, by window."""


class Names(NamedTuple):
    """Of the actual chain's variables."""

    position: str
    """What is bought. The chain's last row gives it from the others, and is free until the day has cleared."""
    awards: Sequence[str]
    least_award: float
    opposed: Sequence[str]


class Trades(NamedTuple):
    book: Book
    cleared: Floats
    delivered: Floats
    """In the order of the actual chain's program."""


class _Trading:
    window: int
    """The next to be traded."""
    first: int
    """Its first interval."""
    level: float
    target: float
    kept: float
    position: int
    is_award: Annotated[Columns, int, (MOST_COLUMNS,)]


class _Memory(NamedTuple):
    worth: Floats
    """A window's curves of the cost to go, from its end backwards."""
    worth_edges: Columns
    backwards: Columns
    no_policy: Floats
    curves: Floats
    policy: Floats
    policy_starts: Columns


class _Backwards(NamedTuple):
    """The expected stages, with the store before and the store after in each other's columns."""

    tableau: Tableau
    stage: Floats
    places: Columns
    series: Floats


def trade(windows: Windows, actual: Chain, names: Names, caution: Caution, level: float, kept: float) -> Trades:
    """`kept` is the share of the store that is left after an interval. Raises `Unproved` if a day has no plan."""
    expected, scales = windows.chain, Scales.of(actual)
    planning = new_auction(expected, windows.scales, _least(expected, names), names.opposed)
    planning.choices.inertia, planning.choices.kept = _INERTIA, kept
    market = new_auction(actual, scales, _least(actual, names), names.opposed, _with_ceilings(actual))
    common, places, series = expected.backwards().stages
    backwards = _Backwards(new_tableau(expected, windows.scales), common.copy(), places, series)
    state = record(_Trading)
    state.level, state.target, state.kept = level, windows.target, kept
    state.position = actual.families[names.position].column
    state.is_award[[actual.families[name].column for name in _least(actual, names)]] = True
    book = Book(np.empty(actual.size), np.empty((0, 3)), np.zeros(actual.size + 1, np.int64))
    cleared, rows = np.empty_like(market.values), 16 * actual.size + 4 * MOST_BREAKPOINTS
    while rows < _MOST_ROWS_OF_MEMORY:
        written, book = book.curves, book._replace(curves=np.empty((len(book.curves) + rows, 3)))
        book.curves[: len(written)] = written
        memory = _memory(rows, windows.longest, actual.columns)
        status = run(_trade)(state, windows.layout, caution, backwards, planning, market, book, cleared, memory)
        if status == SOLVED:
            values = (scales.rounded(actual.program_values(each[:, :-1])) for each in (cleared, market.values))
            return Trades(book, *values)
        if status == INFEASIBLE:
            break
        rows *= 4
    raise Unproved


def _least(chain: Chain, names: Names) -> Mapping[str, float]:
    return {name: names.least_award for name in names.awards if name in chain.families}


def _with_ceilings(chain: Chain) -> Stages:
    """The last series can be written to: each column's upper bound, and then both bounds of the position."""
    last_row = chain.shape[0] - 1
    added = [*((UPPER, column) for column in range(chain.columns)), (last_row, ROW_LOWER), (last_row, ROW_UPPER)]
    return chain.stages.with_series(added, np.array([chain.cells[place] for place in added]))


def _memory(rows: int, longest: int, columns: int) -> _Memory:
    return _Memory(
        worth=np.empty((rows, 3)),
        worth_edges=np.zeros(longest + 2, np.int64),
        backwards=np.zeros(longest, np.int64),
        no_policy=np.empty((MOST_PIVOTS * (longest + 1), 0)),
        curves=np.empty((rows, 3)),
        policy=np.empty((rows // 16, columns)),
        policy_starts=np.zeros(longest + 1, np.int64),
    )


@kernel
def _trade(
    state: _Trading,
    layout: Layout,
    caution: Caution,
    backwards: _Backwards,
    planning: Auction,
    market: Auction,
    book: Book,
    cleared: Floats,
    memory: _Memory,
) -> int:
    """Short of memory, it stops at a day from which it can go on."""
    for window in range(state.window, layout.kept.size):
        stages, count = layout.stages[layout.edges[window] : layout.edges[window + 1]], layout.kept[window]
        status = _cost_to_go(state, stages, layout.penalties[window], backwards, planning, memory)
        if status == SOLVED:
            status = _bid(state, stages, count, caution.stretch, caution.margins[window], planning, book, memory)
        if status == SOLVED:
            status = _clear_day(state, count, market, book, cleared)
        if status != SOLVED:
            return status
        after = memory.worth[memory.worth_edges[stages.size - count] : memory.worth_edges[stages.size - count + 1]]
        # What the store lacks after the last day is bought dearly, so that day is always put right.
        if window == layout.kept.size - 1 or not _follows(state, count, market, after):
            status = _undo(state, count, market, cleared, after, memory)
            if status != SOLVED:
                return status
        state.window, state.first = window + 1, state.first + count
        state.level = market.values[X, state.first - 1]
    return SOLVED


@compiled
def _cost_to_go(
    state: _Trading, stages: Columns, penalty: float, backwards: _Backwards, planning: Auction, memory: _Memory
) -> int:
    tableau, edges, count, ends = backwards.tableau, memory.worth_edges, stages.size - 1, memory.curves[:2]
    lay_out_afresh(planning, stages[-1])
    for end in range(2):
        ends[end, LEVEL], ends[end, HEIGHT], ends[end, SLOPE] = planning.stage[UPPER if end else LOWER, X], 0.0, 0.0
    tableau.first, tableau.last = 0, add_curves(ends, 0.0, ends, 0.0, state.target, penalty, 0.0, memory.worth) - 1
    for step in range(count):
        memory.backwards[step] = stages[count - step]
    _, stage, places, series = backwards
    order, policy = memory.backwards[:count], memory.no_policy
    status = run_forward(tableau, stage, places, series, order, memory.worth, edges, policy, memory.policy_starts)
    edges[count + 1] = tableau.last + 1
    return status


@compiled
def _bid(
    state: _Trading,
    stages: Columns,
    count: int,
    stretch: float,
    margin: float,
    planning: Auction,
    book: Book,
    memory: _Memory,
) -> int:
    """Each bid starts from the level that the plan expects, since none may depend on how another clears."""
    level = state.level
    for step in range(count):
        interval, later = state.first + step, stages.size - 1 - step
        worth = memory.worth[memory.worth_edges[later] : memory.worth_edges[later + 1]]
        if len(worth) > MOST_BREAKPOINTS or clear(planning, stages[step], level, worth) == np.inf:
            return INFEASIBLE
        own, out = planning.curves[1 : planning.choices.relaxed_last + 1], book.curves[book.edges[interval] :]
        if len(out) <= len(own) + len(worth):
            return POLICY_IS_FULL
        book.levels[interval], level = level, planning.values[X, stages[step]]
        rows = add_curves(own, stretch - 1, worth, stretch, level, margin + _INERTIA, planning.choices.slack, out)
        book.edges[interval + 1] = book.edges[interval] + rows
    return SOLVED


@compiled
def _clear_day(state: _Trading, count: int, market: Auction, book: Book, cleared: Floats) -> int:
    for interval in range(state.first, state.first + count):
        curve = book.curves[book.edges[interval] : book.edges[interval + 1]]
        if not len(curve) or clear(market, interval, book.levels[interval], curve) == np.inf:
            return INFEASIBLE
        for column in range(cleared.shape[0]):
            cleared[column, interval] = market.values[column, interval]
    return SOLVED


@compiled
def _follows(state: _Trading, count: int, market: Auction, after: Floats) -> bool:
    """Whether the store can do all that cleared, and go on from there. If so, `values` gets its true levels."""
    level, values, slack = state.level, market.values, market.choices.slack
    for interval in range(state.first, state.first + count):
        values[X, interval] += state.kept * (level - values[Y, interval])
        values[Y, interval], level = level, values[X, interval]
        lay_out_afresh(market, interval)
        if excess(market.stage, values, interval) > slack:
            return False
    return bool(after[0, LEVEL] - slack <= level <= after[-1, LEVEL] + slack)


@compiled
def _undo(state: _Trading, count: int, market: Auction, cleared: Floats, after: Floats, memory: _Memory) -> int:
    """The cheapest day that the store can do, with no more of any award than cleared."""
    day, series, columns = market.intervals[state.first : state.first + count], market.series, cleared.shape[0]
    ceilings = series[-2 - columns : -2]
    for interval in day:
        series[-2, interval] = series[-1, interval] = cleared[state.position, interval]
        for column in range(columns):
            if state.is_award[column]:
                ceilings[column, interval] = max(cleared[column, interval], 0.0)
    for _ in range(count * columns):
        if _best_day(state.level, day, market, after, memory) != SOLVED:
            return INFEASIBLE
        is_settled = True
        for interval in day:
            column = open_choice(market.choices, market.values, interval)
            if column != X:
                ceilings[column, interval], is_settled = 0.0, False
        if is_settled:
            return SOLVED
    return INFEASIBLE


@compiled
def _best_day(level: float, day: Columns, market: Auction, after: Floats, memory: _Memory) -> int:
    tableau, curves, policy, starts = market.tableau, memory.curves, memory.policy, memory.policy_starts
    curves[0, LEVEL], curves[0, HEIGHT], curves[0, SLOPE] = level, 0.0, 0.0
    tableau.first = tableau.last = 0
    lay_out_afresh(market, day[0])
    status = run_forward(tableau, market.stage, market.places, market.series, day, curves, day[:0], policy, starts)
    reached, total = curves[tableau.first : tableau.last + 1], market.curves
    if status != SOLVED or len(reached) + len(after) >= len(total):
        return GAVE_UP
    rows = add_curves(reached, 1.0, after, 1.0, level, 0.0, market.choices.slack, total)
    if not rows:
        return INFEASIBLE
    walk_back(policy, starts, day, total[lowest_row(total[:rows]), LEVEL], market.values)
    return SOLVED
