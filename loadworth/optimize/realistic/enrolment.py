"""A load as it is registered: in a role, avoiding the system's peaks, and standing ready for capacity.

The problem that `enrolled` gives is the one that `realistic` values and that a plan bids for.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from loadworth.optimize.choices import Choices, ProgrammeChoice, duty_of, standing_pay_usd
from loadworth.optimize.commitments import Commitment, committed, most_mw
from loadworth.optimize.problem import Problem
from loadworth.optimize.realistic.awards import awarded
from loadworth.optimize.situation import situation_of


class Registration(NamedTuple):
    role: str = ""
    """The one in which it sells ancillary services. It is empty, as is the programme, if there is none."""
    programme: str = ""
    mw: float = 0


class Enrolled(NamedTuple):
    problem: Problem
    choice: ProgrammeChoice | None = None
    commitment: Commitment | None = None
    pay_usd: float = 0


def enrolled(choices: Choices, registration: Registration) -> Enrolled:
    role, name, mw = registration
    choice = next((each for each in choices.programmes if each.terms.name == name and each.is_open), None)
    if choice is None:
        return Enrolled(at_peaks(awarded(choices.selling(role), choices), choices))
    free, terms = awarded(choices.beside(role, choice.terms, mw), choices), choice.terms
    duty = duty_of(terms, choices.situation)
    commitment = before_calls = committed(free, duty, mw)
    if choices.peak_calls and not terms.voids_peak_saving:
        # Where the rules do not add its MW back, it leaves the programme for the called hours and forgoes their pay.
        stays = (choices.peak_calls.called_share == 0) | (duty.called > 0)
        commitment = committed(free, replace(duty, on_call=duty.on_call & stays), mw)
    problem = at_peaks(commitment.problem, choices)
    if choices.peak_calls:
        problem = problem._replace(before_calls=before_calls.problem.profile)
    events_mwh = problem.prices.interval_hours * sum(float(event @ commitment.held_mw) for event in terms.events)
    pay_usd = standing_pay_usd(terms, choices.situation, commitment.held_mw) + terms.event_usd_per_mwh * events_mwh
    return Enrolled(problem, choice, commitment, pay_usd)


def committable_mw(choices: Choices, choice: ProgrammeChoice) -> float:
    """Give the most that it can commit with the part of its range that is usually in working order."""
    situation = situation_of(*awarded(choices.selling(None), choices))
    return min(choice.limit_mw, most_mw(situation, duty_of(choice.terms, situation)))


def at_peaks(problem: Problem, choices: Choices) -> Problem:
    """It plans on the calls as each is made, and never draws more than its demand in a called hour."""
    if not (calls := choices.peak_calls):
        return problem
    highest = np.maximum(choices.situation.demand_mw, choices.situation.min_mw)
    bounded = problem.within(highest_mw=np.where(calls.called_share > 0, highest, np.nan))
    shares = {"coincident_peak_share": calls.counted_share, "expected_peak_share": calls.called_share}
    charged = bounded.with_keys(coincident_peak_usd_per_kw_year=choices.peak_usd_per_kw_year)
    return charged._replace(profile=replace(bounded.profile, **shares), before_calls=problem.profile)
