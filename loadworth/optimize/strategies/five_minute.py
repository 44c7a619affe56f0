"""Buying an hourly plan, and then deviating from it at five-minute prices, by a rule that sees only past prices.

The deviations use the room that the plan and its awards leave, and what the plan's store can spare. So whatever they
do, the awards stay backed.
"""

import math
from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from loadworth.optimize.accounts import billed_mw, sold_mw, stops_if_called, surplus_mw
from loadworth.optimize.load import Load
from loadworth.optimize.offers import ADDS_LOAD, SHEDS_LOAD
from loadworth.optimize.prices import RESERVES, Floats
from loadworth.optimize.schedule import Plan, Schedule, combined
from loadworth.optimize.situation import Situation
from loadworth.optimize.strategies.forecast import Forecaster, blended, lag_days

_MEMORY_HOURS = 4
_BAND_SHARE = 0.2
_LEAST_BAND_USD = 2.0


class _Room(NamedTuple):
    """How far a series may lie below and above the plan's. The first is at most 0, and the second at least 0."""

    least: Floats
    most: Floats


def by_rule(situation: Situation, plan: Plan, real_time: Floats, known_a_day_late: Collection[str]) -> Plan:
    """Shed when the last price stood well above the recent mean, and above the day's forecast. Add in the reverse case.

    Each day ends back on the plan, so no later day's plan is needed.
    """
    fine, load = situation.in_steps(real_time.shape[1]), situation.load
    planned, price = _in_steps(fine, plan.schedule), real_time.ravel()
    surplus, room = surplus_mw(fine, planned), _room_to_draw(fine, planned, price)
    # Losses follow the net flow, so what a deviation does to the store depends on the plan beneath it.
    stored = _stored_mw(load, surplus)
    moves = _Room(*(fine.filling_hours * (_stored_mw(load, surplus + mw) - stored) for mw in room))
    to_come = np.repeat(_extremes_to_come(situation, known_a_day_late), fine.steps, axis=1)
    wishes = _wishes(fine, price, *to_come)
    extra = _extra_store_mwh(fine, np.choose(wishes + 1, [moves.least, 0, moves.most]), _way_back(fine, planned, moves))
    moved = (extra - fine.kept * np.append(0, extra[:-1])) / fine.filling_hours
    deviation = np.where(moved == 0, 0, _surplus_that_stores(load, stored + moved) - surplus)

    given_up: Floats = np.zeros(fine.size)
    if load.lost_production_usd_per_mwh is not None:
        dispatched = fine.may_be_dispatched * sold_mw(planned, RESERVES)
        promised = sold_mw(planned, SHEDS_LOAD) if load.backup_backs_calls else dispatched
        spare = fine.max_given_up_mw - planned.given_up_mw - promised
        is_dear = np.append(np.nan, price[:-1]) > load.lost_production_usd_per_mwh
        given_up = np.where(is_dear, np.maximum(np.minimum(spare, deviation - room.least), 0), 0)
    steps = replace(
        planned,
        deviation_mw=deviation - given_up,
        given_up_mw=planned.given_up_mw + given_up,
        store_mwh=np.maximum(planned.store_mwh + extra, 0),
    )
    return settled(situation, plan, steps, real_time)


def without_deviations(situation: Situation, plan: Plan, real_time: Floats) -> Plan:
    return settled(situation, plan, _in_steps(situation.in_steps(real_time.shape[1]), plan.schedule), real_time)


def settlement_prices(situation: Situation, real_time: Floats) -> Floats:
    """A step without a price of its own has its interval's."""
    return np.where(np.isnan(real_time), situation.energy[:, None], real_time)


def settled(situation: Situation, plan: Plan, steps: Schedule, real_time: Floats) -> Plan:
    """The plan, with these steps in place of its schedule."""
    count = real_time.shape[1]
    schedule = replace(
        combined([steps], lambda series: series[0].reshape(-1, count).mean(axis=1)),
        draw_mw=steps.draw_mw[::count],
        store_mwh=steps.store_mwh[count - 1 :: count],
        start_store_mwh=plan.schedule.start_store_mwh,
        steps=steps,
    )
    paid = (
        float((settlement_prices(situation, real_time).ravel() * steps.deviation_mw).sum())
        * situation.interval_hours
        / count
    )
    return plan._replace(schedule=schedule, real_time_gain_usd=0 - paid)


def _in_steps(fine: Situation, plan: Schedule) -> Schedule:
    start = plan.store_mwh[-1] if plan.start_store_mwh is None else plan.start_store_mwh
    before, progress = np.append(start, plan.store_mwh[:-1]), np.cumsum(fine.kept ** np.arange(fine.steps))
    level = before[:, None] + (plan.store_mwh - before)[:, None] * progress / progress[-1]
    return replace(combined([plan], lambda series: np.repeat(series[0], fine.steps)), store_mwh=level.ravel())


def _stored_mw(load: Load, surplus: Floats) -> Floats:
    return surplus * np.where(surplus > 0, 1 - load.loss_above_average, 1 + load.loss_below_average)


def _surplus_that_stores(load: Load, stored: Floats) -> Floats:
    return stored / np.where(stored > 0, 1 - load.loss_above_average, 1 + load.loss_below_average)


def _wishes(fine: Situation, price: Floats, cheapest: Floats, dearest: Floats) -> NDArray[np.int64]:
    """-1 to shed, 1 to add, and else 0."""
    load, weight, mean, means = fine.load, fine.interval_hours / _MEMORY_HOURS, math.nan, []
    for each in price.tolist():
        means.append(mean)
        if not math.isnan(each):
            mean = each if math.isnan(mean) else mean + (each - mean) * weight
    recent, last = np.array(means), np.append(np.nan, price[:-1])
    share = _BAND_SHARE + load.loss_above_average + load.loss_below_average
    band = _LEAST_BAND_USD + load.discharge_cost_usd_per_mwh + share * np.abs(recent)
    is_dear, is_cheap = (last > recent + band) & (last > dearest), (last < recent - band) & (last < cheapest)
    return np.asarray(is_cheap.astype(np.int64) - is_dear)


def _extra_store_mwh(fine: Situation, wished_mwh: Floats, bounds: _Room) -> Floats:
    """How far the store stands above the plan's, when it moves as wished within the bounds."""
    kept, level, levels = fine.kept, 0.0, []
    for wished, lowest, highest in zip(wished_mwh.tolist(), bounds.least.tolist(), bounds.most.tolist(), strict=True):
        level = min(max(kept * level + wished, lowest), highest)
        levels.append(level)
    return np.array(levels)


def _extremes_to_come(situation: Situation, known_a_day_late: Collection[str]) -> Floats:
    """The lowest and the highest forecast price from each interval to its day's end. With none, neither binds."""
    forecaster = Forecaster(
        situation.energy,
        situation.local_start,
        situation.interval_hours,
        lag_days(["energy"], known_a_day_late),
        blended,
    )
    extremes = np.array([np.full(situation.size, np.inf), np.full(situation.size, -np.inf)])
    for first, end in pairwise([0, *(np.flatnonzero(np.diff(situation.day)) + 1), situation.size]):
        backwards = forecaster.expected(slice(first, end))[::-1]
        if not np.isnan(backwards).any():
            extremes[:, first:end] = np.minimum.accumulate(backwards)[::-1], np.maximum.accumulate(backwards)[::-1]
    return extremes


def _way_back(fine: Situation, planned: Schedule, moves: _Room) -> _Room:
    """The levels from which the store can stay within its room and be back on the plan when the day ends."""
    lowest, highest = (bound.tolist() for bound in _room_in_store(fine, planned))
    least, most, kept = moves.least.tolist(), moves.most.tolist(), fine.kept
    ends_day = (np.diff(fine.day, append=-1) != 0).tolist()
    for step in reversed(range(fine.size)):
        if ends_day[step]:
            lowest[step] = highest[step] = 0
        else:
            lowest[step] = max(lowest[step], (lowest[step + 1] - most[step + 1]) / kept)
            highest[step] = min(highest[step], (highest[step + 1] - least[step + 1]) / kept)
    return _Room(np.array(lowest), np.array(highest))


def _room_in_store(fine: Situation, planned: Schedule) -> _Room:
    def backing(products: tuple[str, ...]) -> Floats:
        """A call can come at either end of a step, so each level must suit the step after it too."""
        calls = (planned.awards_mw[name] * fine.offers[name].backing_hours for name in products if name in fine.offers)
        mwh = sum(calls, np.zeros(fine.size))
        return np.asarray(np.maximum(mwh, np.append(mwh[1:], 0)))

    stock = fine.min_store_mwh + (1 + fine.load.loss_below_average) * backing(SHEDS_LOAD)
    stops = stops_if_called(fine, planned)
    least = np.where(stops | np.append(stops[1:], False), 0, np.minimum(stock - planned.store_mwh, 0))
    return _Room(least, np.maximum(fine.max_store_mwh - backing(ADDS_LOAD) - planned.store_mwh, 0))


def _room_to_draw(fine: Situation, planned: Schedule, price: Floats) -> _Room:
    """There is none without a price, nor while a call would stop the load."""
    ramp, is_on = fine.load.ramp_mw_per_minute, planned.is_on
    floors = [
        np.maximum(fine.min_mw * is_on, fine.min_called_mw) + sold_mw(planned, SHEDS_LOAD),
        np.where(fine.least_supply_mw > 0, fine.least_supply_mw * is_on - planned.generated_mw, -np.inf),
        fine.min_draw_mw,
    ]
    more = np.minimum(fine.max_mw * is_on - sold_mw(planned, ADDS_LOAD), fine.max_draw_mw) - planned.draw_mw
    # Half of the ramp each way, so that a swing from one end to the other fits in a step.
    reach = np.inf if ramp is None else ramp * 60 * fine.interval_hours / 2
    reach_now = np.where(np.isnan(price) | stops_if_called(fine, planned), 0, reach)
    return _Room(
        np.clip(np.max(floors, axis=0) - planned.draw_mw, -reach_now, 0),
        np.clip(np.minimum(more, _room_under_charges(fine, planned)), 0, reach_now),
    )


def _room_under_charges(situation: Situation, plan: Schedule) -> Floats:
    """A deviation may neither set a new monthly peak nor add to a coincident one."""
    billed, room = billed_mw(situation, plan), np.where(situation.peak_charge_usd_per_mw > 0, 0, np.inf)
    if situation.load.demand_charge_usd_per_kw_month:
        months = np.split(billed, np.flatnonzero(np.diff(situation.month)) + 1)
        room = np.minimum(room, np.concatenate([np.maximum.accumulate(month) for month in months]) - billed)
    return room
