"""Shedding load below a baseline: how far a load can fall, and a plan in which that is paid for."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from loadworth.optimize.prices import Floats
from loadworth.optimize.problem import Problem
from loadworth.optimize.schedule import NOISE_MW, Schedule
from loadworth.optimize.situation import Situation


class Habit(NamedTuple):
    """How a load behaves when no programme asks anything of it."""

    draw_mw: Floats
    baseline_mw: Floats
    """What a fall is measured from."""


@dataclass(frozen=True)
class Calls:
    """The times at which a fall below the baseline counts."""

    share: Floats
    """Of each interval."""
    habit: Habit
    """For the rest of an interval that is called in part, the load keeps to its habit."""
    counts_exports: bool

    def weight(self, situation: Situation) -> Floats:
        """Of the call in the interval's mean draw. A load that switches has one draw for the whole interval."""
        return np.where(situation.load.on_off | (self.share == 0), 1, self.share)

    def rest_mw(self, situation: Situation) -> Floats:
        return np.minimum(self.habit.draw_mw, usual_mw(situation))

    def mean_mw(self, situation: Situation, during_mw: Floats) -> Floats:
        """The interval's mean draw, given that during the call."""
        weight = self.weight(situation)
        return np.asarray(weight * during_mw + (1 - weight) * self.rest_mw(situation))

    def floor_mw(self, situation: Situation) -> Floats:
        """The lowest draw that counts."""
        floor = floor_mw(situation, situation.interval_hours * self.weight(situation))
        return floor if self.counts_exports else np.maximum(floor, 0)

    def room_mw(self, situation: Situation) -> Floats:
        return np.maximum(self.habit.baseline_mw - self.floor_mw(situation), 0)

    def only(self, intervals: NDArray[np.bool_]) -> Self:
        return replace(self, share=self.share * intervals)

    def in_habit(self) -> Self:
        """Without those in which its habit is to draw more than its baseline, as it may have to."""
        return self.only(self.habit.draw_mw <= self.habit.baseline_mw + NOISE_MW)


def usual_mw(situation: Situation) -> Floats:
    return np.minimum(situation.demand_mw, situation.max_mw)


def range_mw(situation: Situation) -> Floats:
    """How far its limits let it fall from its demand."""
    return np.maximum(
        usual_mw(situation) - np.where(situation.load.on_off & situation.can_stop, 0, situation.min_mw), 0
    )


def backup_mw(situation: Situation) -> Floats:
    """The demand that it can do without for any length of time."""
    return situation.max_given_up_mw + (situation.load.generator_mw or 0)


def floor_mw(situation: Situation, hours: float | Floats, stock_mwh: float | None = None) -> Floats:
    """Give the lowest draw that it can keep up for so long, from that stock or else from a full store."""
    load = situation.load
    stock_mwh = load.storage_mwh if stock_mwh is None else stock_mwh
    lasting = situation.demand_mw - backup_mw(situation) - stock_mwh / (1 + load.loss_below_average) / hours
    running = np.maximum(situation.min_mw, lasting)
    return np.where(load.on_off & situation.can_stop & (lasting <= NOISE_MW), 0, running)


def habitual_draw_mw(situation: Situation, schedule: Schedule) -> Floats:
    """At one price it is the solver's whim when the store fills and empties, so that is spread evenly."""
    if situation.load.on_off:
        return schedule.draw_mw
    stored = schedule.draw_mw + schedule.generated_mw + schedule.given_up_mw - situation.demand_mw
    stretch = np.cumsum(np.diff(situation.energy, prepend=situation.energy[0]) != 0)
    even = (np.bincount(stretch, stored) / np.bincount(stretch))[stretch]
    return np.asarray(np.clip(schedule.draw_mw - stored + even, situation.min_mw, situation.max_mw))


def paid_to_shed(problem: Problem, situation: Situation, calls: Calls, usd_per_mwh: Floats) -> Problem:
    """Each MWh that it draws in a call forgoes the pay, so the pay is added to the price.

    That holds only between the floor and the baseline, so the draw is kept there. The result's value
    means nothing: value its schedule at the true prices, and settle the pay from the schedule.
    """
    is_called, floor = calls.share > 0, calls.floor_mw(situation)
    # One that exports anyway earns all there is at a draw of 0, and is free to go on below it.
    is_past_floor = is_called & (calls.habit.draw_mw < np.minimum(floor, 0) - NOISE_MW)
    is_paid = is_called & ~is_past_floor
    highest = calls.mean_mw(situation, np.where(is_paid, np.maximum(calls.habit.baseline_mw, floor), floor))
    bounded = problem.selling_nothing_in(is_called).within(
        np.where(is_paid, calls.mean_mw(situation, floor), np.nan), np.where(is_called, highest, np.nan)
    )
    energy = bounded.prices.energy + is_paid * usd_per_mwh * calls.share / calls.weight(situation)
    return bounded._replace(prices=replace(bounded.prices, energy_usd_per_mwh=energy))
