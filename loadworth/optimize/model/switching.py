"""A load that can be switched off. An event is one stop."""

import math

import numpy as np

from loadworth.optimize.linear_program import Columns, Term
from loadworth.optimize.model.parts import Model, earlier, scaled
from loadworth.optimize.prices import Floats


def add_switching(model: Model) -> None:
    situation, load, program = model.situation, model.situation.load, model.program
    on = model.add("on", lower=~situation.can_stop & (situation.demand_mw > 0), upper=1, whole=True)
    start = model.add("start", upper=situation.is_first_step, cost=load.start_cost_usd or 0)
    stop = model.add("stop", upper=situation.is_first_step)
    was_on = np.concatenate([np.ones(math.ceil(170 / situation.interval_hours)), model.boundary.was_on])
    changes = np.diff(was_on, prepend=1)

    # on - on_before = start - stop
    first = np.where(np.arange(situation.size) == 0, was_on[-1], 0)
    terms = [(1, on), *scaled([earlier(on, 1)], -1), (-1, start), (1, stop)]
    program.add_constraint("switch", terms, lower=first, upper=first)

    def intervals(hours: float) -> float:
        return round(hours / (situation.interval_hours * situation.steps), 9)

    # The starts within the last min_run_hours <= on
    starts, known = _within(
        situation.steps, start, math.ceil(intervals(load.min_run_hours or 0)) or 1, np.maximum(changes, 0)
    )
    program.add_constraint("min_run", [*starts, (-1, on)], upper=-known)
    # The stops within the last min_rest_hours <= 1 - on
    stops, known = _within(
        situation.steps, stop, math.ceil(intervals(load.min_rest_hours or 0)) or 1, np.maximum(-changes, 0)
    )
    program.add_constraint("min_rest", [*stops, (1, on)], upper=1 - known)
    # It is on at least once in any stretch that is longer than max_curtailment_hours.
    if load.max_curtailment_hours is not None:
        running, known = _within(situation.steps, on, math.floor(intervals(load.max_curtailment_hours)) + 1, was_on)
        program.add_constraint("max_curtailment", running, lower=1 - known)
    # A day's stops <= max_events_per_day
    if load.max_events_per_day is not None:
        days = np.unique(situation.day, return_inverse=True)[1]
        program.add_constraint("events", [(1, stop)], upper=load.max_events_per_day, groups=days)


def _within(steps: int, variable: Columns, length: int, history: Floats) -> tuple[list[Term], Floats]:
    """The sum over each interval and those just before it: the terms, and the part that lies in the history.

    The load switches only as an interval begins, so of an interval in steps one step is enough.
    """
    known = np.zeros(variable.size // steps)
    for interval in range(min(length - 1, known.size)):
        known[interval] = history[interval + 1 - length :].sum()
    return [earlier(variable, back * steps) for back in range(min(length, known.size))], np.repeat(known, steps)
