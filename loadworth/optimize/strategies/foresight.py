"""One plan for all intervals, with every price known."""

from functools import cache, partial

import numpy as np

from loadworth.optimize.linear_program import SolverError
from loadworth.optimize.model.plan import best_plan, whole_span
from loadworth.optimize.schedule import Plan, Schedule
from loadworth.optimize.situation import Situation
from loadworth.optimize.solver import Solver
from loadworth.optimize.strategies.rolling import day_by_day

_DAYS_WORTH_A_FIRST_GUESS = 7


def perfect_foresight(situation: Situation, solver: Solver) -> Plan:
    return best_plan(situation, whole_span(situation), solver, cache(partial(_first_guess, situation, solver)))


def _first_guess(situation: Situation, solver: Solver) -> Schedule | None:
    """Alone, HiGHS may find no whole numbers for a year. Planning day by day gives it a start."""
    has_whole_numbers = situation.load.on_off or (situation.load.min_offer_mw and situation.offers)
    if not has_whole_numbers or np.ptp(situation.day) <= _DAYS_WORTH_A_FIRST_GUESS:
        return None
    try:
        return day_by_day(situation, situation.take, solver, solver.time_limit_seconds).schedule
    except SolverError:
        solver.deadline.check()
        return None
