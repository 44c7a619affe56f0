"""The limits of `switching`, restated as states: on or off, for how long, and how often it has stopped today."""

import math
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from loadworth.optimize.linear_program import Columns, States
from loadworth.optimize.model.parts import Boundary
from loadworth.optimize.situation import Situation

_MOST_STATES = 5000


class _State(NamedTuple):
    is_on: int
    age: int
    """Intervals since it switched, counted only as far as a limit looks."""
    stops: int


class _Limits(NamedTuple):
    """In intervals. None is no limit."""

    min_run: int
    min_rest: int
    max_off: int | None
    max_stops: int | None

    def oldest(self, is_on: int) -> int:
        return self.min_run if is_on else max(self.min_rest, self.max_off or 0)


def switching_states(situation: Situation, boundary: Boundary) -> States | None:
    """None if there are too many to be of use."""
    begins_day = np.diff(situation.day, prepend=situation.day[0]) != 0
    limits = _limits(situation, longest_day=int(np.bincount(begins_day.cumsum()).max()))
    if (limits.oldest(0) + limits.oldest(1)) * (1 + (limits.max_stops or 0)) > _MOST_STATES:
        return None
    number, moves, after_midnight = _tables(limits)
    was_on = np.concatenate([np.ones(limits.min_run), boundary.was_on])
    is_on, switches = int(was_on[-1]), np.flatnonzero(np.diff(was_on))
    age = was_on.size - (switches[-1] + 1 if switches.size else 0)
    first = number[_State(is_on, min(age, limits.oldest(is_on)), 0)]
    return States(("on", "start", "stop"), moves, first, after_midnight, begins_day)


def _limits(situation: Situation, longest_day: int) -> _Limits:
    def intervals(hours: float | None) -> float:
        return round((hours or 0) / situation.interval_hours, 9)

    load = situation.load
    run, rest = (math.ceil(intervals(hours)) or 1 for hours in (load.min_run_hours, load.min_rest_hours))
    off = None if load.max_curtailment_hours is None else math.floor(intervals(load.max_curtailment_hours))
    stops = load.max_events_per_day
    return _Limits(run, rest, off, stops if stops is not None and stops < longest_day / (run + rest) else None)


@lru_cache(maxsize=16)
def _tables(limits: _Limits) -> tuple[dict[_State, int], Columns, Columns]:
    states = [
        _State(is_on, age, stops)
        for is_on in (1, 0)
        for age, stops in product(range(1, limits.oldest(is_on) + 1), range(1 + (limits.max_stops or 0)))
    ]
    number = {state: position for position, state in enumerate(states)}
    moves = [
        (number[state], number[after], after.is_on, after.is_on > state.is_on, after.is_on < state.is_on)
        for state in states
        for after in _successors(state, limits)
    ]
    return number, np.array(moves, np.int64), np.array([number[state._replace(stops=0)] for state in states])


def _successors(state: _State, limits: _Limits) -> list[_State]:
    is_on, age, stops = state
    may_be_off = limits.max_off is None or (0 if is_on else age) < limits.max_off
    after = [_State(is_on, min(age + 1, limits.oldest(is_on)), stops)] if is_on or may_be_off else []
    if not is_on and age >= limits.min_rest:
        after.append(_State(1, 1, stops))
    if is_on and age >= limits.min_run and may_be_off and stops != limits.max_stops:
        after.append(_State(0, 1, stops + (limits.max_stops is not None)))
    return after
