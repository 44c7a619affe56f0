"""What a schedule delivers to a programme, and saves at the peaks.

These checks read the schedule, and none of the bounds that made it.
"""

import numpy as np
from numpy.typing import NDArray

from loadworth.optimize.accounts import Parts
from loadworth.optimize.audit import AuditError
from loadworth.optimize.commitments import Commitment
from loadworth.optimize.offers import SHEDS_LOAD
from loadworth.optimize.prices import Floats
from loadworth.optimize.problem import Problem
from loadworth.optimize.schedule import Schedule
from loadworth.optimize.shedding import Calls
from loadworth.optimize.situation import Situation
from loadworth.optimize.terms import CapacityTerms, PeakTerms

_TOLERANCE = 1e-5
"""As a share of the load's size."""


def fall_mw(situation: Situation, schedule: Schedule, calls: Calls) -> Floats:
    """How far below its baseline the load is during each interval's call."""
    is_called, weight = calls.share > 0, calls.weight(situation)
    during = (schedule.draw_mw - (1 - weight) * calls.rest_mw(situation)) / weight
    _require(
        situation, is_called & (weight < 1), (during - situation.min_mw) * weight, "it sheds more than min_mw allows"
    )
    _require(situation, is_called, -sum(schedule.awards_mw.values()), "it sells a product while it is called")
    counted = during if calls.counts_exports else np.maximum(during, 0)
    return np.asarray(np.maximum(calls.habit.baseline_mw - counted, 0) * is_called)


def check_commitment(situation: Situation, schedule: Schedule, commitment: Commitment) -> None:
    """Raises `AuditError` unless it meets each event, and could have met one in any other interval on call."""
    load, duty, held, events = situation.load, commitment.duty, commitment.held_mw, commitment.events
    short = (fall_mw(situation, schedule, events) - held) * events.share
    _require(situation, duty.called > 0, short, "it sheds less than it committed")

    is_ready = (held > 0) & ~commitment.is_released
    lowest = np.where(load.on_off & situation.can_stop, 0, situation.min_mw)
    room = schedule.draw_mw - (lowest if duty.counts_exports else np.maximum(lowest, 0))
    _require(situation, is_ready, room - held, "it has less to shed than it committed")
    if not duty.shares_mw:
        sold = sum(schedule.awards_mw[product] for product in SHEDS_LOAD)
        _require(situation, is_ready, room - held - sold, "it sells the committed MW twice")

    # It may fall from its plan, or from its baseline if the plan already does a part of that.
    backup = situation.max_given_up_mw + (load.generator_mw or 0)
    from_plan = held - (backup - schedule.given_up_mw - schedule.generated_mw)
    from_baseline = situation.demand_mw - backup - (events.habit.baseline_mw - held)
    from_store = np.minimum(from_plan, from_baseline) * (1 + load.loss_below_average)
    spare = schedule.store_mwh / duty.hours_to_last - from_store
    _require(situation, is_ready & ~commitment.is_refilling, spare, "it could not last through an event")


def check_capacity_pay(situation: Situation, schedule: Schedule, terms: CapacityTerms, paid_usd: float) -> None:
    """Raise `AuditError` if more is paid than the schedule could have shed, and kept up, when it was needed.

    It reads the programme's terms and the schedule, and nothing of the commitment.
    """
    load, size = situation.load, situation.size
    lowest = np.where(load.on_off & situation.can_stop, 0, situation.min_mw)
    lowest = lowest if terms.counts_exports else np.maximum(lowest, 0)
    usual = np.minimum(situation.demand_mw, situation.max_mw)
    lasting = situation.max_given_up_mw + (load.generator_mw or 0) + schedule.store_mwh / terms.hours_to_last
    mw = np.clip(np.minimum(schedule.draw_mw - lowest, lasting), 0, None)
    # From an event until it must be ready again, it counts as having what it could shed from its demand.
    hours, called = np.arange(size) * situation.interval_hours, terms.called
    for at in () if called is None else np.flatnonzero(called):
        since = (hours - hours[at]) % (size * situation.interval_hours)
        mw = np.where(since <= max(terms.refill_hours, load.min_rest_hours or 0) + 1, usual - lowest, mw)
    on_call = terms.on_call & ~np.isnan(situation.energy)
    events = situation.interval_hours * sum(terms.events, np.zeros(size))
    most_usd = terms.event_usd_per_mwh * float(events @ mw)
    if terms.is_needed is None or not (needed := on_call & terms.is_needed).any():
        most_usd += float(terms.usd_per_mw[on_call] @ mw[on_call])
    else:
        most_usd += float(terms.usd_per_mw[on_call].sum() * mw[needed].mean())
    if paid_usd > most_usd * (1 + 100 * _TOLERANCE) + 0.01:
        raise AuditError(f"capacity pays ${paid_usd:,.0f}, and what the schedule could shed earns ${most_usd:,.0f}")


def check_peak_saving(
    given: Problem, peaks: PeakTerms | None, metered_mw: Floats, parts: Parts, actual_usd: float
) -> None:
    """Raise `AuditError` unless the savings are the meter's, at the load's own peaks and rate if it has them."""
    load, prices, profile, _ = given
    own = profile.coincident_peak_share
    if not (parts.coincident_peak_saved_usd or actual_usd):
        return
    if own is None and peaks is None:
        raise AuditError("a saving on peaks is counted, and there are no peaks")
    share = prices.each_interval(own if own is not None else peaks.share if peaks else 0)
    usd_per_mw = 1000 * (load.coincident_peak_usd_per_kw_year or (peaks.usd_per_kw_year if peaks else 0))
    demand = prices.each_interval(load.average_mw if profile.demand_mw is None else profile.demand_mw)
    shed = np.maximum(demand, 0) - np.maximum(metered_mw, 0)
    # The flat load may not be able to draw all of its demand.
    beyond = np.maximum(
        demand - np.max(prices.each_interval(load.max_mw if profile.max_mw is None else profile.max_mw)), 0
    )
    slack = beyond + _TOLERANCE * max(load.rated_mw, 1)
    if abs(actual_usd - usd_per_mw * float(share @ shed)) > usd_per_mw * float(share @ slack):
        raise AuditError(f"the peaks are said to save ${actual_usd:,.0f}, and save ${usd_per_mw * share @ shed:,.0f}")
    days = np.asarray(prices.local_start, "M8[D]") if prices.local_start is not None else np.zeros(share.size)
    best_mw = sum(share[at] * (shed + slack)[days == days[at]].max() for at in np.flatnonzero(share))
    if parts.coincident_peak_saved_usd > usd_per_mw * best_mw:
        raise AuditError("more is counted for the peaks than the load shed in any hour of their days")


def _require(situation: Situation, intervals: NDArray[np.bool_], margin_mw: Floats | int, fault: str) -> None:
    size_mw = max(float(np.abs([situation.min_mw, situation.max_mw]).max()), 1)
    if (is_broken := intervals & ~(np.asarray(margin_mw) >= -_TOLERANCE * size_mw)).any():
        raise AuditError(f"the schedule fails its check at {situation.local_start[np.argmax(is_broken)]}: {fault}")
