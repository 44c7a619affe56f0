"""Buying an hourly plan, and then deviating from it at five-minute prices.

The deviations are a small load of their own. It has no demand, its range is the room that the plan and its awards
leave, and its store is what the plan's store can spare. So whatever it does, the plan's awards stay backed.
"""

import math
from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from loadworth.optimize.accounts import metered_mw
from loadworth.optimize.model.parts import Boundary
from loadworth.optimize.model.plan import best_plan
from loadworth.optimize.offers import ADDS_LOAD, SHEDS_LOAD
from loadworth.optimize.prices import Floats
from loadworth.optimize.schedule import Plan, Schedule
from loadworth.optimize.situation import Situation
from loadworth.optimize.solver import Solver
from loadworth.optimize.strategies.forecast import Forecaster, blended, lag_days

_HOURS = 1 / 12
_MEMORY_HOURS = 4
_BAND_SHARE = 0.2
_LEAST_BAND_USD = 2.0


class _Steps(NamedTuple):
    draw_mw: Floats
    given_up_mw: Floats
    store_mwh: Floats


def with_foresight(case: Situation, plan: Plan, real_time: Floats, solver: Solver) -> Plan:
    spare = _spare(case, plan.schedule, real_time)
    best = best_plan(spare, Boundary(store_mwh=0, end_store_mwh=0), solver)
    steps = _Steps(best.schedule.draw_mw, best.schedule.given_up_mw, best.schedule.store_mwh)
    return _settled(case, plan._replace(gap=max(plan.gap, best.gap)), spare, steps)


def by_rule(case: Situation, plan: Plan, real_time: Floats, known_a_day_late: Collection[str]) -> Plan:
    """Shed when the last price stood well above the recent mean, and above the day's forecast. Add in the reverse case.

    Each day ends back on the plan, so no later day's plan is needed.
    """
    spare = _spare(case, plan.schedule, real_time)
    load = case.load
    stored, spent = _HOURS * (1 - load.loss_above_average), _HOURS * (1 + load.loss_below_average)
    kept = (1 - load.storage_loss_per_hour) ** _HOURS
    lowest, highest = _way_back(spare, stored, spent, kept)
    lost_production = load.lost_production_usd_per_mwh
    steps = _Steps(*(np.zeros(spare.size) for _ in range(3)))
    level, last, mean = 0.0, np.nan, np.nan
    to_come = np.repeat(_extremes_to_come(case, known_a_day_late), real_time.shape[1], axis=1)
    series = np.stack([real_time.ravel(), spare.min_mw, spare.max_mw, spare.max_given_up_mw, lowest, highest, *to_come])
    for step, (price, least, most, may_give_up, floor, ceiling, cheapest, dearest) in enumerate(series.T.tolist()):
        band = _LEAST_BAND_USD + (_BAND_SHARE + load.loss_above_average + load.loss_below_average) * abs(mean)
        level *= kept
        is_dear, is_cheap = last > mean + band and last > dearest, last < mean - band and last < cheapest
        wish = level + (least * spent if is_dear else most * stored if is_cheap else 0)
        wish = min(max(wish, floor), ceiling)
        draw = (wish - level) / (stored if wish > level else spent)
        if lost_production is not None and last > lost_production:
            steps.given_up_mw[step] = min(may_give_up, draw - least)
        steps.draw_mw[step], steps.store_mwh[step], level = draw - steps.given_up_mw[step], wish, wish
        if not math.isnan(price):
            mean = price if math.isnan(mean) else mean + (price - mean) * _HOURS / _MEMORY_HOURS
        last = price
    return _settled(case, plan, spare, steps)


def _extremes_to_come(case: Situation, known_a_day_late: Collection[str]) -> Floats:
    """The lowest and the highest forecast price from each interval to its day's end. With none, neither binds."""
    forecaster = Forecaster(
        case.energy, case.local_start, case.interval_hours, lag_days(["energy"], known_a_day_late), blended
    )
    extremes = np.array([np.full(case.size, np.inf), np.full(case.size, -np.inf)])
    for first, end in pairwise([0, *(np.flatnonzero(np.diff(case.day)) + 1), case.size]):
        backwards = forecaster.expected(slice(first, end))[::-1]
        if not np.isnan(backwards).any():
            extremes[:, first:end] = np.minimum.accumulate(backwards)[::-1], np.maximum.accumulate(backwards)[::-1]
    return extremes


def _way_back(spare: Situation, stored: float, spent: float, kept: float) -> tuple[Floats, Floats]:
    """The levels from which the spare store can stay within its bounds and be back at 0 when the day ends."""
    lowest, highest = spare.min_store_mwh.tolist(), spare.max_store_mwh.tolist()
    least, most = (spare.min_mw * spent).tolist(), (spare.max_mw * stored).tolist()
    ends_day = (np.diff(spare.day, append=-1) != 0).tolist()
    for step in reversed(range(spare.size)):
        if ends_day[step]:
            lowest[step] = highest[step] = 0
        else:
            lowest[step] = max(lowest[step], (lowest[step + 1] - most[step + 1]) / kept)
            highest[step] = min(highest[step], (highest[step + 1] - least[step + 1]) / kept)
    return np.array(lowest), np.array(highest)


def _spare(case: Situation, plan: Schedule, real_time: Floats) -> Situation:
    load, steps = case.load, real_time.shape[1]

    def held(products: tuple[str, ...], backed: bool) -> Floats:
        offers = ((product, offer) for product, offer in case.offers.items() if product in products)
        return sum(
            (plan.awards_mw[name] * (offer.backing_hours if backed else 1) for name, offer in offers), 0 * case.energy
        )

    less = case.min_mw * plan.is_on + held(SHEDS_LOAD, False) - plan.draw_mw
    more = np.minimum(case.max_mw * plan.is_on - held(ADDS_LOAD, False) - plan.draw_mw, _room_under_charges(case, plan))
    # Half of the ramp each way, so that a swing from one end to the other fits in five minutes.
    reach = np.inf if load.ramp_mw_per_minute is None else load.ramp_mw_per_minute * 60 * _HOURS / 2
    reach_now = np.where(np.isnan(real_time.ravel()), 0, reach)

    # A call can come at either end of a step, so each level must suit the step after it too.
    before = np.roll(plan.store_mwh, 1)
    before[0] = plan.store_mwh[0]
    level = (before[:, None] + (plan.store_mwh - before)[:, None] * np.arange(1, steps + 1) / steps).ravel()
    stock, space = (np.repeat(held(products, True), steps) for products in (SHEDS_LOAD, ADDS_LOAD))
    stock, space = (np.maximum(need, np.append(need[1:], 0)) for need in (stock, space))
    lowest, highest = np.minimum(stock - level, 0), np.maximum(load.storage_mwh - space - level, 0)
    # Where the plan's store stood before its first interval is not recorded, so nothing moves in that one.
    lowest[: steps - 1] = highest[: steps - 1] = 0

    spare = replace(case, offers={}).take(np.repeat(np.arange(case.size), steps))
    nothing = np.zeros(spare.size)
    simple = {"on_off": False, "ramp_mw_per_minute": None, "generator_mw": None}
    return replace(
        spare,
        load=load.model_copy(update=simple),
        interval_hours=_HOURS,
        energy=np.nan_to_num(real_time.ravel()),
        demand_mw=nothing,
        min_mw=np.clip(np.repeat(less, steps), -reach_now, 0),
        max_mw=np.clip(np.repeat(more, steps), 0, reach_now),
        min_store_mwh=lowest,
        max_store_mwh=highest,
        max_given_up_mw=np.where(
            reach_now, np.repeat(np.maximum(case.max_given_up_mw - plan.given_up_mw, 0), steps), 0
        ),
        demand_charge_usd_per_mw=nothing,
        peak_charge_usd_per_mw=nothing,
    )


def _room_under_charges(case: Situation, plan: Schedule) -> Floats:
    """A deviation may neither set a new monthly peak nor add to a coincident one."""
    metered, room = metered_mw(case, plan), np.where(case.peak_charge_usd_per_mw > 0, 0, np.inf)
    if case.load.demand_charge_usd_per_kw_month:
        months = np.split(metered, np.flatnonzero(np.diff(case.month)) + 1)
        room = np.minimum(room, np.concatenate([np.maximum.accumulate(month) for month in months]) - metered)
    return room


def _settled(case: Situation, plan: Plan, spare: Situation, steps: _Steps) -> Plan:
    draw, given_up, store = (series.reshape(case.size, -1) for series in steps)
    schedule = replace(
        plan.schedule,
        deviation_mw=draw.mean(axis=1),
        given_up_mw=plan.schedule.given_up_mw + given_up.mean(axis=1),
        store_mwh=np.maximum(plan.schedule.store_mwh + store[:, -1], 0),
    )
    return plan._replace(schedule=schedule, real_time_gain_usd=-_HOURS * float(spare.energy @ steps.draw_mw))
