"""Planning a day at a time, with the store and the switches carried from each day to the next."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from loadworth.optimize.accounts import billed_mw
from loadworth.optimize.linear_program import SolverError
from loadworth.optimize.model.parts import Boundary
from loadworth.optimize.model.plan import OPPOSED, best_plan, noise_mw, schedule_of
from loadworth.optimize.model.retail import peaks_after
from loadworth.optimize.prices import Floats
from loadworth.optimize.schedule import Plan, Schedule, combined, first_intervals, joined
from loadworth.optimize.situation import Situation
from loadworth.optimize.solver import Solver
from loadworth.optimize.strategies.forecast import Method, blended
from loadworth.optimize.strategies.lookahead import Day, Lookahead, days_of, resting_level

if TYPE_CHECKING:
    from loadworth.optimize.chain.windows import Windows

_DAILY_GAP = 0.02
"""Proving a day's whole numbers optimal takes HiGHS twenty times as long, and adds next to nothing."""


def day_ahead_rolling(
    situation: Situation, known_a_day_late: Collection[str], solver: Solver, method: Method = blended
) -> Plan:
    """Each day is planned on a forecast from the prices that were known when its market closed."""
    return rolled(Lookahead(situation, known_a_day_late, method), solver)


def rolled(lookahead: Lookahead, solver: Solver) -> Plan:
    if solver.name == "auto" and lookahead.windows:
        return _in_one_chain(lookahead, lookahead.windows, solver)
    return day_by_day(lookahead.situation, lookahead.as_expected, solver, start_mwh=lookahead.start_mwh)


def day_by_day(
    situation: Situation,
    view: Callable[[slice], Situation],
    solver: Solver,
    seconds: float = np.inf,
    start_mwh: float | None = None,
) -> Plan:
    """A program of its own for each day's window, as `view` shows it."""
    boundary, daily_solver = _first_boundary(situation), solver.in_series(_DAILY_GAP)
    limit = solver.deadline.within(seconds)
    boundary = boundary if start_mwh is None else replace(boundary, store_mwh=start_mwh)
    month = np.unique(situation.month, return_inverse=True)[1]
    whole_charge = np.bincount(month, situation.demand_charge_usd_per_mw)[month]
    days: list[Schedule] = []
    for day in days_of(situation):
        solver.deadline.check()
        if not limit.seconds_left:
            raise SolverError("the time limit ran out")
        # A peak that is set in these few days is charged for the whole month.
        months = month[day.window]
        seen = replace(
            view(day.window), demand_charge_usd_per_mw=whole_charge[day.window] / np.bincount(months)[months]
        )
        days.append(_kept(day, seen, boundary, daily_solver))
        boundary = _after(situation, day, days[-1], boundary)
    return plan_of(situation, joined(days))


def _in_one_chain(lookahead: Lookahead, windows: "Windows", solver: Solver) -> Plan:
    """The chain solver runs through the days, and stops only at one that needs a program of its own."""
    situation, days, daily_solver = lookahead.situation, lookahead.days, solver.in_series(_DAILY_GAP)
    opposed, noise = [name for name in OPPOSED if name in lookahead.model.named], noise_mw(situation)
    stops = [number for number, day in enumerate(days) if lookahead.is_blind[day.first]] + [len(days)]
    is_own, own_days = np.zeros(situation.size, dtype=bool), []
    number, level = 0, lookahead.start_mwh
    while True:
        number, level = windows.roll(number, next(stop for stop in stops if stop >= number), level, opposed, noise)
        if number == len(days):
            break
        day, boundary = days[number], replace(_first_boundary(situation), store_mwh=level)
        own_days.append(_kept(day, lookahead.as_expected(day.window), boundary, daily_solver))
        is_own[day.first : day.end] = True
        number, level = number + 1, own_days[-1].store_mwh[-1]

    def merged(series: list[Floats]) -> Floats:
        whole = series[0][: situation.size].copy()
        whole[is_own] = np.concatenate([whole[:0], *series[1:]])
        return whole

    return plan_of(situation, combined([schedule_of(lookahead.model, windows.program_values()), *own_days], merged))


def _first_boundary(situation: Situation) -> Boundary:
    return Boundary(store_mwh=resting_level(situation), end_store_mwh=resting_level(situation), end_is_firm=False)


def _kept(day: Day, seen: Situation, boundary: Boundary, solver: Solver) -> Schedule:
    return first_intervals(best_plan(seen, boundary, solver).schedule, day.end - day.first)


def _after(situation: Situation, day: Day, kept: Schedule, boundary: Boundary) -> Boundary:
    """What the next day starts from."""
    end, peak = day.end, 0.0
    if end == situation.size:
        return boundary
    if situation.load.demand_charge_usd_per_kw_month and np.ptp(situation.take(slice(end - 1, end + 1)).month) == 0:
        peak = max(boundary.peak_mw, billed_mw(situation.take(slice(day.first, end)), kept).max())
    if situation.tariff:
        drawn = situation.take(slice(day.first, end))
        boundary = replace(
            boundary, peaks_mw=peaks_after(boundary.peaks_mw, drawn, situation.tariff, billed_mw(drawn, kept))
        )
    return replace(
        boundary,
        store_mwh=kept.store_mwh[-1],
        draw_mw=kept.draw_mw[-1] if situation.position[end] == situation.position[end - 1] + 1 else None,
        was_on=np.concatenate([boundary.was_on, kept.is_on]) if situation.load.on_off else boundary.was_on,
        peak_mw=peak,
    )


def plan_of(situation: Situation, schedule: Schedule) -> Plan:
    return Plan(schedule, 0.0, short_at_end_mwh=max(resting_level(situation) - schedule.store_mwh[-1], 0))
