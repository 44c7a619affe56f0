"""The recursion with whole numbers. Each choice of them is a branch, which lives while it is the best way somewhere."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray
from propcache.api import cached_property

from loadworth.optimize.chain.compiling import compiled, kernel, record, run
from loadworth.optimize.chain.envelope import (
    BRANCH_COLUMNS,
    CHOICE,
    CUT,
    FIRST,
    LAST,
    NO_BRANCH,
    PARENT,
    RIVAL,
    STATE,
    cut_to_envelope,
)
from loadworth.optimize.chain.recursion import Scales, Unproved, new_tableau
from loadworth.optimize.chain.stage import GAVE_UP, INFEASIBLE, MOST_PIVOTS, SOLVED, lay_out, solve_stage
from loadworth.optimize.chain.structure import IS_WHOLE, LOWER, MOST_COLUMNS, UPPER, Chain
from loadworth.optimize.chain.tableau import Tableau
from loadworth.optimize.deadline import Deadline
from loadworth.optimize.linear_program import Columns, States
from loadworth.optimize.prices import Floats

_BEFORE, _AFTER, _FIRST_VALUE = range(3)
"""A move's columns."""
_MOST_BRANCHES, _MOST_BREAKPOINTS, _MOST_ANCESTORS = 20_000, 400_000, 30_000_000
MOST_WHOLE_COLUMNS = 10

# Work is counted, not timed, so that a busy machine gives the same result. Its unit is one comparison of two curves.
_WORK_OF_A_STAGE = 12
_WORK_PER_SECOND = 1e7
_MOST_WORK_PER_INTERVAL = 50_000
_WORK_BETWEEN_PAUSES = 1_000_000
"""Compiled code can neither read a clock nor hear Ctrl-C, so it returns to Python this often."""
_PAUSED = -1


class Branch(NamedTuple):
    curve: Floats
    state: int
    ancestor: int = NO_BRANCH


class _Search:
    alive: int
    """The first branches of the array."""
    grown: int
    ancestors: int
    step: int
    """The next to be taken."""
    work: int
    most_work_per_interval: int
    pause_at_work: int
    switches: int
    free: int
    """The first of `columns` take their values from a move. Each of the others is 0 or 1, by a bit of the choice."""
    columns: Annotated[Columns, int, (MOST_COLUMNS,)]
    lower: Annotated[Floats, float, (MOST_COLUMNS,)]
    upper: Annotated[Floats, float, (MOST_COLUMNS,)]
    """Their own bounds in this interval."""
    rivals: Annotated[Columns, int, (_MOST_BRANCHES,)]


class Branching:
    """A chain with whole numbers, and the memory in which it is solved."""

    def __init__(self, chain: Chain, states: States | None, seconds: float, deadline: Deadline) -> None:
        self.chain, self.scales = chain, Scales.of(chain)
        self._seconds, self._deadline = seconds, deadline
        self.states = states or _one_state(chain.size)
        self._switches = [chain.families[name].column for name in self.states.variables]
        self._free = [column for column in chain.whole_columns if column not in self._switches]
        is_binary = (chain.cells[LOWER, at].min() >= 0 and chain.cells[UPPER, at].max() <= 1 for at in self._free)
        if len(self._free) > MOST_WHOLE_COLUMNS or not all(is_binary):
            raise Unproved
        self._work = int(min(_WORK_PER_SECOND * seconds / chain.size, _MOST_WORK_PER_INTERVAL))
        most = min(_MOST_ANCESTORS, (chain.size + 1) * _MOST_BRANCHES // 2)
        self._ancestors: NDArray[np.int32] = np.empty((most, 2), np.int32)

    def forward(self, roots: list[Branch], order: Columns) -> list[Branch]:
        """The branches that are alive after those intervals."""
        curves: Floats = np.empty((_MOST_BREAKPOINTS, 3))
        branches: Columns = np.empty((_MOST_BRANCHES, len(BRANCH_COLUMNS)), np.int64)
        edges = np.cumsum([0, *(len(root.curve) for root in roots)])
        if 2 * edges[-1] > _MOST_BREAKPOINTS or len(roots) > _MOST_BRANCHES // 2:
            raise Unproved
        curves[: edges[-1]] = np.concatenate([root.curve for root in roots])
        for number, root in enumerate(roots):
            branches[number, [FIRST, LAST, STATE, PARENT]] = edges[number], edges[number + 1] - 1, root.state, number
        search, (common, places, series) = self._search(len(roots)), self.chain.stages
        tableau = new_tableau(self.chain, self.scales)
        policy: Floats = np.empty((MOST_PIVOTS, 0))
        _, moves, _, after_midnight, begins_day = self.states
        first_moves = np.searchsorted(moves[:, _BEFORE], np.arange(after_midnight.size + 1))
        heads: Columns = np.full(after_midnight.size, NO_BRANCH)
        given = search, tableau, common.copy(), places, series, order, moves, first_moves, after_midnight, begins_day
        status = _PAUSED
        while status == _PAUSED:
            search.pause_at_work = search.work + _WORK_BETWEEN_PAUSES
            status = run(_branch_forward)(*given, curves, policy, branches, heads, self._ancestors)
            self._deadline.check()
            if not self._time_limit.seconds_left and status == _PAUSED:
                raise Unproved
        if status != SOLVED:
            raise Unproved
        alive = branches[: search.alive, [FIRST, LAST, STATE, PARENT]].tolist()
        return [Branch(curves[first : last + 1].copy(), state, ancestor) for first, last, state, ancestor in alive]

    def history(self, branch: Branch) -> tuple[int, Chain]:
        """After a run over all intervals: the branch's root, and the chain with the whole numbers that it chose."""
        choices = np.empty(self.chain.size, np.int64)
        root = run(_trace)(self._ancestors, branch.ancestor, choices)
        moves = self.states.moves[choices >> len(self._free)]
        values = {column: moves[:, _FIRST_VALUE + at].astype(float) for at, column in enumerate(self._switches)}
        for bit, column in enumerate(self._free):
            values[column] = np.where(self.chain.cells[IS_WHOLE, column], choices >> bit & 1, np.nan)
        return root, self.chain.fixed(values)

    @cached_property
    def _time_limit(self) -> Deadline:
        """It runs from the first return to Python, so that compiling does not count."""
        return self._deadline.within(self._seconds)

    def _search(self, roots: int) -> _Search:
        search, columns = record(_Search), [*self._switches, *self._free]
        search.alive = search.ancestors = roots
        search.switches, search.free, search.most_work_per_interval = len(self._switches), len(self._free), self._work
        search.columns[: len(columns)] = columns
        return search


def _one_state(size: int) -> States:
    return States((), np.zeros((1, 2), np.int64), 0, np.zeros(1, np.int64), np.zeros(size, dtype=bool))


@kernel
def _branch_forward(
    search: _Search,
    tableau: Tableau,
    stage: Floats,
    places: Columns,
    series: Floats,
    order: Columns,
    moves: Columns,
    first_moves: Columns,
    after_midnight: Columns,
    begins_day: NDArray[np.bool_],
    curves: Floats,
    policy: Floats,
    branches: Columns,
    heads: Columns,
    ancestors: NDArray[np.int32],
) -> int:
    half = curves.shape[0] // 2
    for step in range(search.step, order.size):
        if search.work >= search.pause_at_work:
            search.step = step
            return _PAUSED
        lay_out(stage, places, series, order[step])
        _save_bounds(search, stage)
        tableau.new_first, search.grown = half if step % 2 == 0 else 0, search.alive
        end_of_room = tableau.new_first + half - MOST_PIVOTS
        for parent in range(search.alive):
            state = after_midnight[branches[parent, STATE]] if begins_day[order[step]] else branches[parent, STATE]
            tableau.first, tableau.last = branches[parent, FIRST], branches[parent, LAST]
            for choice in range(first_moves[state] << search.free, first_moves[state + 1] << search.free):
                if tableau.new_first + tableau.last - tableau.first >= end_of_room or search.grown == len(branches):
                    return GAVE_UP
                tableau.points = 0
                status = (
                    solve_stage(tableau, stage, curves, policy) if _hold(search, stage, moves, choice) else INFEASIBLE
                )
                if status == SOLVED:
                    _grow(search, tableau, branches, heads, parent, choice, moves[choice >> search.free, _AFTER])
                elif status != INFEASIBLE:
                    return status
        _restore_bounds(search, stage)
        # A search that is behind its share of the work will not catch up, so it stops early.
        share = search.most_work_per_interval * min(step + 1 + order.size // 8, order.size)
        if search.work > share or search.ancestors + search.grown - search.alive > len(ancestors):
            return GAVE_UP
        _keep_the_best(search, tableau, curves, branches, heads, ancestors, share + search.most_work_per_interval)
    return SOLVED if search.alive else INFEASIBLE


@compiled
def _save_bounds(search: _Search, stage: Floats) -> None:
    for at in range(search.switches + search.free):
        search.lower[at], search.upper[at] = stage[LOWER, search.columns[at]], stage[UPPER, search.columns[at]]


@compiled
def _restore_bounds(search: _Search, stage: Floats) -> None:
    for at in range(search.switches + search.free):
        stage[LOWER, search.columns[at]], stage[UPPER, search.columns[at]] = search.lower[at], search.upper[at]


@compiled
def _hold(search: _Search, stage: Floats, moves: Columns, choice: int) -> bool:
    """Fixes the whole numbers of that choice in the stage, if their bounds allow it."""
    for at in range(search.switches + search.free):
        column, is_switch = search.columns[at], at < search.switches
        value = moves[choice >> search.free, _FIRST_VALUE + at] if is_switch else choice >> (at - search.switches) & 1
        if is_switch or stage[IS_WHOLE, column]:
            if not search.lower[at] <= value <= search.upper[at]:
                return False
            stage[LOWER, column] = stage[UPPER, column] = value
        elif value:
            return False
    search.work += _WORK_OF_A_STAGE
    return True


@compiled
def _grow(
    search: _Search, tableau: Tableau, branches: Columns, heads: Columns, parent: int, choice: int, state: int
) -> None:
    """The curve that was just written becomes a branch, and the first of its state's rivals."""
    branch = search.grown
    branches[branch, FIRST], branches[branch, LAST], branches[branch, STATE] = (
        tableau.new_first,
        tableau.new_last,
        state,
    )
    branches[branch, PARENT], branches[branch, CHOICE] = branches[parent, PARENT], choice
    branches[branch, RIVAL], heads[state] = heads[state], branch
    search.grown, tableau.new_first = branch + 1, tableau.new_last + 1
    search.work += tableau.last - tableau.first


@compiled
def _keep_the_best(
    search: _Search,
    tableau: Tableau,
    curves: Floats,
    branches: Columns,
    heads: Columns,
    ancestors: NDArray[np.int32],
    most_work: int,
) -> None:
    """The new branches that are not cut take the place of the old, and each is noted for the way back."""
    for state in range(heads.size):
        count = 0
        while heads[state] != NO_BRANCH:
            search.rivals[count], heads[state], count = heads[state], branches[heads[state], RIVAL], count + 1
        search.work += cut_to_envelope(tableau, curves, branches, search.rivals, count, most_work - search.work)
    alive = 0
    for branch in range(search.alive, search.grown):
        if branches[branch, STATE] != CUT:
            noted = search.ancestors + alive
            ancestors[noted, 0], ancestors[noted, 1] = branches[branch, PARENT], branches[branch, CHOICE]
            for column in range(PARENT):
                branches[alive, column] = branches[branch, column]
            branches[alive, PARENT] = noted
            alive += 1
    search.alive, search.ancestors = alive, search.ancestors + alive


@kernel
def _trace(ancestors: NDArray[np.int32], ancestor: int, choices: Columns) -> int:
    for interval in range(choices.size - 1, -1, -1):
        ancestor, choices[interval] = ancestors[ancestor, 0], ancestors[ancestor, 1]
    return ancestor
