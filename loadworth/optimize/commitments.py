"""What standing ready to shed takes from a load, whichever programme asks it."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from loadworth.optimize.prices import Floats
from loadworth.optimize.problem import Problem
from loadworth.optimize.schedule import NOISE_MW
from loadworth.optimize.shedding import Calls, Habit, backup_mw, floor_mw, usual_mw
from loadworth.optimize.situation import Situation, situation_of

Flags = NDArray[np.bool_]
_PACE_OF_FILLING = 0.5
"""The share of its spare MW at which a load fills its store before it first goes on call."""


@dataclass(frozen=True)
class Duty:
    """What a programme asks of each MW that is committed to it."""

    on_call: Flags
    called: Floats
    """The share of each interval that an event takes."""
    hours_to_last: float
    shares_mw: bool = False
    """Whether the same MW may be sold as ancillary services between the events."""
    counts_exports: bool = False
    is_needed: Flags | None = None
    """The intervals in which the system needs the MW, which set the pay. With None, each interval is paid alone."""
    refill_hours: float = 24
    """How long after an event the load must be ready for the next."""

    @property
    def counts(self) -> Flags:
        """The intervals on call whose MW are paid for."""
        needed = self.on_call if self.is_needed is None else self.on_call & self.is_needed
        return needed if needed.any() else self.on_call


class Commitment(NamedTuple):
    problem: Problem
    """The load that is left for the markets. It sells no product in an event."""
    duty: Duty
    held_mw: Floats
    """In each interval on call. It is less than was committed where a profile leaves less room."""
    events: Calls
    is_released: Flags
    """In an event, or in the rest that a load must take once it has stopped."""
    is_refilling: Flags
    """In an event, or in the time that it then has to fill its store again."""


def most_mw(situation: Situation, duty: Duty, habit: Habit | None = None) -> float:
    """What it never draws, such as the output of a generator that always runs, it cannot commit."""
    baseline = habit.baseline_mw if habit else usual_mw(situation)
    return float(np.max((baseline - _floor_mw(situation, duty))[duty.counts], initial=0))


def committed(problem: Problem, duty: Duty, mw: float) -> Commitment:
    """On call it stays that far above its floor, with the stock to last. In an event it sheds that much.

    Its baseline is its demand. The problem is infeasible if the load cannot do all that.
    """
    return _committed(problem, situation_of(*problem), duty, mw, None, is_steady=False)


def ways_to_commit(problem: Problem, duty: Duty, mw: float, habit: Habit) -> list[Commitment]:
    """From the baseline of its habit. Where its dips lower that in an event, it may do better to give them up."""
    situation = situation_of(*problem)
    free = _committed(problem, situation, duty, mw, habit, is_steady=False)
    if not duty.called.any():
        return [free]
    steady = _committed(problem, situation, duty, mw, habit, is_steady=True)
    raised_mw = steady.events.habit.baseline_mw - free.events.habit.baseline_mw
    return [free, steady] if (raised_mw[duty.called > 0] > NOISE_MW).any() else [free]


def _committed(
    problem: Problem, situation: Situation, duty: Duty, mw: float, habit: Habit | None, *, is_steady: bool
) -> Commitment:
    """A load that relies on its store alone may still dip deeper than it could keep up, unless it `is_steady`."""
    usual, floor = usual_mw(situation), _floor_mw(situation, duty)
    held = np.clip(usual - floor, 0, mw)
    filling_mwh = _filling_mwh(situation)
    can_last = filling_mwh >= _stock_mwh(situation, usual, _level_mw(situation, usual - held), duty.hours_to_last).max()
    duty = replace(duty, on_call=duty.on_call & can_last, called=duty.called * can_last)
    held, is_called = held * duty.on_call, duty.called > 0
    may_dip = (backup_mw(situation) == 0) & (not is_steady and not situation.load.on_off)
    deepest = np.where(may_dip, situation.min_mw if duty.counts_exports else np.maximum(situation.min_mw, 0), floor)
    ready = np.where(held > 0, deepest + held, np.nan)
    # Since it stays ready on all other days, its baseline is no lower than that.
    habit = Habit(*(np.fmax(series, ready) for series in habit or (usual, usual)))
    events = Calls(duty.called, habit, duty.counts_exports)
    is_released = is_called | _resting(situation, is_called)
    level = _level_mw(situation, habit.baseline_mw - held)
    is_refilling = is_released | _refilling(situation, duty)

    bounded = problem.selling_nothing_in(is_called).within(
        np.where(is_released, np.nan, ready), np.where(is_called & (held > 0), events.mean_mw(situation, level), np.nan)
    )
    is_in_part = is_called & (duty.called < 1)
    bounded = bounded.within(np.where(is_in_part, events.mean_mw(situation, events.floor_mw(situation)), np.nan))
    stock = _stock_mwh(situation, habit.baseline_mw, level, duty.hours_to_last) * ((held > 0) & ~is_refilling)
    stock = np.where(can_last, stock, np.minimum(filling_mwh, stock.max()))
    profile = replace(
        bounded.profile, min_store_mwh=np.minimum(situation.min_store_mwh + stock, situation.load.storage_mwh)
    )
    if not duty.shares_mw:
        profile = replace(profile, min_called_mw=np.fmax(situation.min_called_mw, np.where(is_released, np.nan, ready)))
    return Commitment(bounded._replace(profile=profile), duty, held, events, is_released, is_refilling)


def _floor_mw(situation: Situation, duty: Duty) -> Floats:
    """Only as much of the store counts as the load can fill again before the next event may come."""
    load, hours = situation.load, duty.refill_hours
    refilled_mwh = _spare_mw(situation) * hours / (1 + load.storage_loss_per_hour * hours)
    floor = floor_mw(situation, duty.hours_to_last, min(load.storage_mwh, refilled_mwh))
    return floor if duty.counts_exports else np.maximum(floor, 0)


def _level_mw(situation: Situation, wanted_mw: Floats) -> Floats:
    """A load that switches must stop to get below the least at which it runs."""
    return np.where(situation.load.on_off & (wanted_mw < situation.min_mw - NOISE_MW), 0, wanted_mw)


def _stock_mwh(situation: Situation, baseline_mw: Floats, level_mw: Floats, hours: float) -> Floats:
    """A generator that already runs in the baseline is of no help in an event."""
    spare_mw = np.maximum(backup_mw(situation) - (situation.demand_mw - baseline_mw), 0)
    return np.asarray(
        np.maximum(baseline_mw - level_mw - spare_mw, 0) * hours * (1 + situation.load.loss_below_average)
    )


def _resting(situation: Situation, is_called: Flags) -> Flags:
    """The intervals in which a load that stopped for an event may not yet start again."""
    intervals = max(math.ceil((situation.load.min_rest_hours or 0) / situation.interval_hours), 1)
    stops = np.diff(is_called.astype(int), prepend=0) > 0
    return np.asarray(np.convolve(stops, np.ones(intervals))[: situation.size] > 0)


def _refilling(situation: Situation, duty: Duty) -> Flags:
    """Give the intervals of the events, and those after each that it has to get ready again."""
    called, reach = np.flatnonzero(duty.called), math.ceil(duty.refill_hours / situation.interval_hours)
    is_refilling = np.zeros(situation.size, dtype=bool)
    # It goes round the end, since the store ends the year where it began.
    is_refilling[(called[:, None] + np.arange(reach + 1)) % situation.size] = True
    return is_refilling


def _spare_mw(situation: Situation) -> float:
    """Give what it can put into its store, on average."""
    spare_mw = float(np.mean(situation.max_mw + backup_mw(situation) - situation.demand_mw))
    return max(spare_mw, 0) * (1 - situation.load.loss_above_average)


def _filling_mwh(situation: Situation) -> Floats:
    """Give what a store that starts and ends at a stated level can be sure to hold as each interval begins."""
    load = situation.load
    if load.storage_start_mwh is None:
        return np.full(situation.size, np.inf)
    hours = situation.interval_hours * (np.cumsum(~np.isnan(situation.energy)) - 1).clip(min=0)
    drain_mw = float(np.mean(situation.demand_mw - situation.min_mw))
    gained = np.minimum(_spare_mw(situation) * hours, max(drain_mw, 0) * (hours[-1] - hours))
    return np.asarray(load.storage_start_mwh + _PACE_OF_FILLING * gained)
