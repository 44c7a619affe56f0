"""Avoiding the system's peaks, and standing ready for capacity."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from loadworth.optimize.commitments import Commitment, Duty, committed, most_mw
from loadworth.optimize.problem import Problem
from loadworth.optimize.shedding import Habit, usual_mw
from loadworth.optimize.situation import Situation, situation_of
from loadworth.optimize.terms import CapacityTerms, PeakTerms


class Enrolled(NamedTuple):
    programme: CapacityTerms
    share: float
    commitment: Commitment
    mw: float
    pay_usd: float


def charged_at_peaks(problem: Problem, situation: Situation, peaks: PeakTerms | None) -> Problem:
    """A load that consumes pays the charge, at its own rate if it has one. It knows the calls, and not the peaks."""
    load = problem.load
    if peaks is None or not load.peak_charges or problem.prices.tariff or not situation.demand_mw.any():
        return problem
    rate = load.coincident_peak_usd_per_kw_year or peaks.usd_per_kw_year
    shares = {"coincident_peak_share": peaks.share, "expected_peak_share": peaks.called_share}
    return Problem(
        load.model_copy(update={"coincident_peak_usd_per_kw_year": rate}),
        problem.prices,
        replace(problem.profile, **shares),
    )


def enrolled(problem: Problem, load_class: str, programme: CapacityTerms, share: float) -> Enrolled | None:
    """With that share of the most that it could commit. None if it may not join, or that is too little."""
    load, situation = problem.load, situation_of(*problem)
    ramp_minutes = programme.response_minutes - load.notice_minutes - load.response_seconds / 60
    lasts = load.max_curtailment_hours is None or load.max_curtailment_hours >= programme.hours_to_last
    if not load.capacity_programmes or load_class not in programme.classes or ramp_minutes <= 0 or not lasts:
        return None
    duty = _duty(problem, situation, load_class, programme)
    ramped_mw = np.inf if load.ramp_mw_per_minute is None else load.ramp_mw_per_minute * ramp_minutes
    mw = share * min(most_mw(situation, duty, Habit(usual_mw(situation), usual_mw(situation))), ramped_mw)
    if mw <= 0 or mw < programme.least_mw:
        return None
    if programme.voids_products:
        problem = problem.selling_nothing_in(np.isin(situation.day, situation.day[duty.on_call]))
    commitment = committed(problem, duty, mw)
    return Enrolled(programme, share, commitment, mw, float(np.nansum(programme.usd_per_mw * commitment.held_mw)))


def _duty(problem: Problem, situation: Situation, load_class: str, programme: CapacityTerms) -> Duty:
    """MW on call go on drawing, so none of them lowers a peak charge as well.

    Where the rules do not add them back, the load leaves the programme for the called hours, and forgoes their pay.
    """
    on_call = ~np.isnan(programme.usd_per_mw + situation.energy)
    called = np.zeros(situation.size) if programme.called is None else programme.called * on_call
    if not programme.voids_peak_saving and problem.profile.expected_peak_share is not None:
        on_call &= (np.asarray(problem.profile.expected_peak_share) == 0) | (called > 0)
    return Duty(on_call, called, programme.hours_to_last, programme.shares_mw_with_products, load_class == "storage")
