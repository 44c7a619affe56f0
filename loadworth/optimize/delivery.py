"""What a schedule delivers to a programme. It reads the schedule, and none of the bounds that made it."""

import numpy as np
from numpy.typing import NDArray

from loadworth.optimize.audit import AuditError
from loadworth.optimize.commitments import Commitment
from loadworth.optimize.offers import SHEDS_LOAD
from loadworth.optimize.prices import Floats
from loadworth.optimize.schedule import Schedule
from loadworth.optimize.shedding import Calls
from loadworth.optimize.situation import Situation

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


def _require(situation: Situation, intervals: NDArray[np.bool_], margin_mw: Floats | int, fault: str) -> None:
    size_mw = max(float(np.abs([situation.min_mw, situation.max_mw]).max()), 1)
    if (is_broken := intervals & ~(np.asarray(margin_mw) >= -_TOLERANCE * size_mw)).any():
        raise AuditError(f"the schedule fails its check at {situation.local_start[np.argmax(is_broken)]}: {fault}")
