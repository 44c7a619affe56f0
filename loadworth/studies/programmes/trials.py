"""Each allowed combination as a problem for the optimizer, and its schedule replayed and settled."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from loadworth.optimize import Valuation
from loadworth.optimize.audit import replay
from loadworth.optimize.choices import duty_of, standing_pay_usd
from loadworth.optimize.commitments import Commitment, Duty, ways_to_commit
from loadworth.optimize.delivery import check_capacity_pay, check_commitment, fall_mw
from loadworth.optimize.problem import Problem
from loadworth.optimize.shedding import Calls, Habit, paid_to_shed
from loadworth.optimize.situation import Situation
from loadworth.optimize.terms import CapacityTerms
from loadworth.settle import programme_pay
from loadworth.settle.capacity import DAY_AHEAD_PROGRAMME
from loadworth.studies.programmes.comparison import Comparison


class Option(NamedTuple):
    market: str | None
    emergency: str | None
    value_usd: float
    committed_mw: float
    market_payment_usd: float
    emergency_payment_usd: float
    periods: str = ""


@dataclass(frozen=True)
class Trial:
    comparison: Comparison
    market: str | None
    problem: Problem
    role: str | None = None
    terms: CapacityTerms | None = None
    commitment: Commitment | None = None
    events: Calls | None = None
    """Those that the load answers."""
    bids: Calls | None = None
    """The hours in which DADRP takes its bid."""

    @property
    def emergency(self) -> str | None:
        return self.terms.programme if self.terms else None

    def option(self, valuation: Valuation) -> Option:
        """Settle the schedule alone: the load as it is, at the true prices, by each programme's own rules."""
        comparison, situation, schedule = self.comparison, self.comparison.situation, valuation.schedule
        replayed = replay(self.problem.load, comparison.prices, schedule, comparison.profile)
        shed_mw = fall_mw(situation, schedule, self.events) if self.events else np.zeros(situation.size)
        emergency_usd = comparison.event_pay(self.terms).usd(shed_mw) if self.terms else 0.0
        if self.terms and self.commitment:
            standing_usd = standing_pay_usd(self.terms, situation, self.commitment.held_mw)
            check_commitment(situation, schedule, self.commitment)
            called = self.commitment.duty.called
            check_capacity_pay(situation, schedule, self.terms._replace(called=called), standing_usd)
            emergency_usd += standing_usd
        dadrp = comparison.bid.pay(fall_mw(situation, schedule, self.bids)) if self.bids else programme_pay.DadrpPay()
        return Option(
            self.market,
            self.emergency,
            replayed.value_usd + emergency_usd + dadrp.payment_usd - dadrp.initiation_usd,
            float(np.max(self.commitment.held_mw if self.commitment else shed_mw)),
            sum(valuation.revenue_usd.values()) + valuation.mileage_revenue_usd + dadrp.payment_usd,
            emergency_usd,
            self.terms.periods if self.terms else "",
        )


def duty_without_tests(terms: CapacityTerms, situation: Situation) -> Duty:
    """The comparison is an upper bound, so it leaves out the programme's tests as it does the fees."""
    return duty_of(terms._replace(called=sum(terms.events, np.zeros(situation.size))), situation)


def answering(alone: Trial, terms: CapacityTerms, habit: Habit) -> Iterator[Trial]:
    """Give the trials of a voluntary programme."""
    situation, pay = alone.comparison.situation, alone.comparison.event_pay(terms)
    events = Calls(pay.called, habit, terms.counts_exports)
    for answered in _ways_to_answer(events.only(events.room_mw(situation) > 0)):
        problem = paid_to_shed(alone.problem, situation, answered, pay.usd_per_mwh)
        yield replace(alone, problem=problem, terms=terms, events=answered)


def committing(alone: Trial, terms: CapacityTerms, mw: float, habit: Habit) -> Iterator[Trial]:
    comparison, situation = alone.comparison, alone.comparison.situation
    left, pay = comparison.choices.beside(alone.role, terms, mw), comparison.event_pay(terms)
    for commitment in ways_to_commit(left, duty_without_tests(terms, situation), mw, habit):
        events = commitment.events
        problem = paid_to_shed(commitment.problem, situation, events.only(commitment.held_mw > 0), pay.usd_per_mwh)
        yield replace(alone, problem=problem, terms=terms, commitment=commitment, events=events)


def with_dadrp(trial: Trial, habit: Habit) -> Iterator[Trial]:
    """An hour of an event is the emergency programme's, and so are the MW that stand ready for it."""
    comparison, situation = trial.comparison, trial.comparison.situation
    if trial.market or not comparison.values_dadrp:
        return
    counts_exports = comparison.ways_to_join(DAY_AHEAD_PROGRAMME)[0].terms.counts_exports
    bids = Calls(np.ones(situation.size), trial.events.habit if trial.events else habit, counts_exports)
    free_mw = bids.room_mw(situation) - (trial.commitment.held_mw if trial.commitment else 0)
    is_taken = comparison.bid.taken(free_mw * (comparison.event_pay(trial.terms).called == 0 if trial.terms else 1))
    for answered in _ways_to_answer(bids.only(is_taken)):
        problem = paid_to_shed(trial.problem, situation, answered, situation.energy)
        yield replace(trial, market=DAY_AHEAD_PROGRAMME, problem=problem, bids=answered)


def _ways_to_answer(calls: Calls) -> list[Calls]:
    """Give all of the calls, and only those in which the load has no reason to draw more than its baseline."""
    easy = calls.in_habit()
    ways = [calls] if np.array_equal(easy.share, calls.share) else [calls, easy]
    return [way for way in ways if way.share.any()]
