"""Each allowed combination as a problem for the optimizer, and its schedule replayed and settled."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from loadworth.optimize import Valuation
from loadworth.optimize.audit import replay
from loadworth.optimize.commitments import Commitment, Duty, most_mw, ways_to_commit
from loadworth.optimize.delivery import check_commitment, fall_mw
from loadworth.optimize.problem import Problem
from loadworth.optimize.shedding import Calls, Habit, paid_to_shed
from loadworth.settle import programme_pay
from loadworth.settle.programme_offers import ProgrammeOffer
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
    offer: ProgrammeOffer | None = None
    commitment: Commitment | None = None
    events: Calls | None = None
    """Those that the load answers."""
    bids: Calls | None = None
    """The hours in which DADRP takes its bid."""

    def option(self, valuation: Valuation) -> Option:
        """From the schedule alone: the load as it is, at the true prices, and each programme's own rules."""
        comparison, situation, schedule = self.comparison, self.comparison.situation, valuation.schedule
        replayed = replay(self.problem.load, comparison.prices, schedule, comparison.profile)
        held_mw, shed_mw = np.zeros(situation.size), np.zeros(situation.size)
        if self.commitment:
            check_commitment(situation, schedule, self.commitment)
            held_mw = self.commitment.held_mw
        if self.events:
            shed_mw = fall_mw(situation, schedule, self.events)
        emergency_usd = self.offer.payment_usd(held_mw, shed_mw) if self.offer else 0.0
        dadrp = comparison.bid.pay(fall_mw(situation, schedule, self.bids)) if self.bids else programme_pay.DadrpPay()
        return Option(
            self.market,
            self.offer.name if self.offer else None,
            replayed.value_usd + emergency_usd + dadrp.payment_usd - dadrp.initiation_usd,
            float(np.max(held_mw if self.commitment else shed_mw)),
            sum(valuation.revenue_usd.values()) + valuation.mileage_revenue_usd + dadrp.payment_usd,
            emergency_usd,
            self.offer.periods if self.offer else "",
        )


def trials(comparison: Comparison, market: str | None, habit: Habit) -> Iterator[Trial]:
    """All that add a programme to the ancillary market, or to none. The habit is the load's without them."""
    alone = Trial(comparison, market, comparison.problem(market))
    yield from _with_dadrp(alone, habit)
    for offer in comparison.open_offers:
        joining, ways = (_answering, [offer]) if offer.is_voluntary else (_committing, offer.by_periods())
        for trial in (trial for way in ways for trial in joining(alone, way, habit)):
            yield trial
            yield from _with_dadrp(trial, trial.events.habit if trial.events else habit)


def _answering(alone: Trial, offer: ProgrammeOffer, habit: Habit) -> Iterator[Trial]:
    situation = alone.comparison.situation
    events = Calls(offer.called, habit, offer.counts_exports)
    for answered in _ways_to_answer(events.only(events.room_mw(situation) > 0)):
        problem = paid_to_shed(alone.problem, situation, answered, offer.usd_per_mwh)
        yield Trial(alone.comparison, alone.market, problem, offer, events=answered)


def _committing(alone: Trial, offer: ProgrammeOffer, habit: Habit) -> Iterator[Trial]:
    comparison, situation = alone.comparison, alone.comparison.situation
    duty = Duty(~np.isnan(offer.standing_usd), offer.called, offer.hours_to_last, offer.shares_mw, offer.counts_exports)
    admission, steps = comparison.admissions[offer.name], comparison.settings.programme_steps
    for mw in offer.sizes_mw(admission, most_mw(situation, duty, habit), steps):
        left = comparison.problem(alone.market, 0 if duty.shares_mw else mw).selling_nothing_in(offer.voided)
        for commitment in ways_to_commit(left, duty, mw, habit):
            events = commitment.events
            problem = paid_to_shed(
                commitment.problem, situation, events.only(commitment.held_mw > 0), offer.usd_per_mwh
            )
            yield Trial(comparison, alone.market, problem, offer, commitment, events)


def _with_dadrp(trial: Trial, habit: Habit) -> Iterator[Trial]:
    """An hour of an event is the emergency programme's, and so are the MW that stand ready for it."""
    comparison, situation = trial.comparison, trial.comparison.situation
    if trial.market or not comparison.values_dadrp:
        return
    bids = Calls(np.ones(situation.size), habit, counts_exports=False)
    free_mw = bids.room_mw(situation) - (trial.commitment.held_mw if trial.commitment else 0)
    is_taken = comparison.bid.taken(free_mw * (trial.offer.called == 0 if trial.offer else 1))
    for answered in _ways_to_answer(bids.only(is_taken)):
        problem = paid_to_shed(trial.problem, situation, answered, situation.energy)
        yield Trial(comparison, "dadrp", problem, trial.offer, trial.commitment, trial.events, answered)


def _ways_to_answer(calls: Calls) -> list[Calls]:
    """Each of them, and only those in which the load has no reason to draw more than its baseline."""
    easy = calls.in_habit()
    ways = [calls] if np.array_equal(easy.share, calls.share) else [calls, easy]
    return [way for way in ways if way.share.any()]
