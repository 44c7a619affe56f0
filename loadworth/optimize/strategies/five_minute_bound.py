"""The best that any plan with five-minute deviations could do.

Such a plan pays `price * position + real-time price * (flow - position)`. That is the flow at real-time prices, and
the position at the spread between the two prices. So the best flow and the best position are found apart.
"""

from dataclasses import replace

import numpy as np

from loadworth.optimize import accounts
from loadworth.optimize.model.plan import best_plan, whole_span
from loadworth.optimize.offers import ADDS_LOAD, called_shares
from loadworth.optimize.prices import Floats
from loadworth.optimize.schedule import Plan, Schedule, combined
from loadworth.optimize.situation import Situation
from loadworth.optimize.solver import Solver
from loadworth.optimize.strategies.five_minute import settled, settlement_prices
from loadworth.optimize.strategies.foresight import perfect_foresight

MOST_EXACT_STEPS = 14 * 288
"""Two weeks. Beyond that, what is decided by the hour cannot be chosen together with every step in good time."""
_LONGEST_EXACT_SWITCHING_HOURS = 24
_ROUNDING_USD_PER_MWH = 0.005


def with_foresight(situation: Situation, hourly: Plan, real_time: Floats, solver: Solver) -> Plan:
    """Over a long span the awards may change at every step, which can only raise the bound.

    If more than the store and the switches then links the steps, the flow stays near the hourly plan. The gap says
    what that may cost.
    """
    prices = settlement_prices(situation, real_time)
    fine = _at_prices(situation.in_steps(prices.shape[1]), prices.ravel())
    planned = combined([hourly.schedule], lambda series: np.repeat(series[0], fine.steps))
    position, open_usd = _best_position(situation, prices, solver)

    def best_flow(limits: Situation) -> tuple[Plan, float]:
        """With how much better the solver might have done."""
        flow, gap, *_ = best_plan(limits, whole_span(limits), solver, lambda: planned)
        bought = np.repeat(
            np.where(np.isnan(position), flow.draw_mw.reshape(prices.shape).mean(axis=1), position), fine.steps
        )
        is_on = flow.is_on if limits.load.on_off else planned.is_on
        steps = replace(flow, draw_mw=bought, deviation_mw=flow.draw_mw - bought, is_on=is_on)
        return settled(situation, Plan(steps, 0), steps, real_time), gap and gap * abs(_value_usd(fine, Plan(flow, 0)))

    if fine.size <= MOST_EXACT_STEPS:
        plan, missed_usd = best_flow(replace(fine, holds_awards=True))
    elif _has_lasting_limits(situation):
        plan, missed_usd = best_flow(_near(fine, planned))[0], np.nan
    else:
        plan, missed_usd = best_flow(replace(fine, ramp_hours=np.full(fine.size, np.inf)) if _ramps(fine) else fine)
        if _ramps(fine):
            unramped, (plan, _) = plan, best_flow(_near(fine, planned))
            missed_usd += max(_value_usd(situation, unramped) - _value_usd(situation, plan), 0)
    open_usd += missed_usd
    return plan._replace(gap=open_usd and open_usd / max(abs(_value_usd(situation, plan)), 0.01))


def _value_usd(situation: Situation, plan: Plan) -> float:
    return accounts.parts(situation, plan).value_usd


def _best_position(situation: Situation, prices: Floats, solver: Solver) -> tuple[Floats, float]:
    """NaN where the two prices agree, so that any will do. With how much better the solver might have done."""
    spread = situation.energy - prices.mean(axis=1)
    if not (differs := np.abs(spread) > _ROUNDING_USD_PER_MWH).any():
        return np.full(situation.size, np.nan), 0
    best = perfect_foresight(_at_prices(_at_no_other_cost(situation), differs * spread), solver)
    gain_usd = situation.interval_hours * float(spread @ (situation.demand_mw - best.schedule.draw_mw))
    return np.where(differs, best.schedule.draw_mw, np.nan), best.gap * abs(gain_usd)


def _ramps(fine: Situation) -> bool:
    """Whether the load may need more than a step to cross its range."""
    ramp, lowest = fine.load.ramp_mw_per_minute, 0 if fine.load.on_off else fine.min_mw.min()
    return ramp is not None and bool(ramp * 60 * fine.interval_hours < fine.max_mw.max() - lowest)


def _has_lasting_limits(situation: Situation) -> bool:
    load = situation.load
    longest = max(load.min_run_hours or 0, load.min_rest_hours or 0, load.max_curtailment_hours or 0)
    return bool(load.demand_charge_usd_per_kw_month) or longest > _LONGEST_EXACT_SWITCHING_HOURS


def _at_prices(situation: Situation, prices: Floats) -> Situation:
    """The draw is paid for at these prices, and the energy of calls still at the case's."""
    offers = {
        product: offer._replace(margin=offer.margin + offer.extra_draw * (prices - situation.energy))
        for product, offer in situation.offers.items()
    }
    return replace(situation, energy=prices, offers=offers)


def _at_no_other_cost(situation: Situation) -> Situation:
    """A position must be a plan that the load could follow, but it is the flow that bears the costs and earns."""
    load, nothing = situation.load, np.zeros(situation.size)
    costs = (
        "lost_production_usd_per_mwh",
        "generator_cost_usd_per_mwh",
        "start_cost_usd",
        "discharge_cost_usd_per_mwh",
    )
    # The energy of calls must be made up, so awards can widen what a plan may buy.
    offers = {
        name: offer._replace(margin=nothing)
        for name, offer in situation.offers.items()
        if any(called_shares(load, name))
    }
    return replace(
        situation,
        load=load.model_copy(update={key: 0 for key in costs if getattr(load, key)}),
        offers=offers,
        energy=nothing,
        demand_charge_usd_per_mw=nothing,
        peak_charge_usd_per_mw=nothing,
    )


def _near(fine: Situation, planned: Schedule) -> Situation:
    """With the plan's stops, under its monthly peaks, and within half a step's ramp of it: nothing links the steps."""
    load, is_on, nothing = fine.load, planned.is_on, np.zeros(fine.size)
    reach = load.ramp_mw_per_minute * 60 * fine.interval_hours / 2 if load.ramp_mw_per_minute is not None else np.inf
    highest, offers = planned.draw_mw + reach, dict(fine.offers)
    if load.demand_charge_usd_per_kw_month:
        month, billed = np.unique(fine.month, return_inverse=True)[1], accounts.billed_mw(fine, planned)
        peaks = np.maximum.reduceat(billed, np.flatnonzero(np.diff(month, prepend=-1)))
        highest = np.minimum(highest, planned.draw_mw + np.maximum(peaks, 0)[month] - billed)
        if load.worst_interval_deployed_share:
            # More of a product that adds load would raise the month's peak, which this program does not see.
            offers |= {
                name: offer._replace(cap_mw=planned.awards_mw[name])
                for name, offer in offers.items()
                if name in ADDS_LOAD
            }
    return replace(
        fine,
        load=load.model_copy(update={"on_off": False}),
        offers=offers,
        min_mw=fine.min_mw * is_on,
        max_mw=fine.max_mw * is_on,
        min_draw_mw=np.maximum(fine.min_draw_mw, planned.draw_mw - reach),
        max_draw_mw=np.minimum(fine.max_draw_mw, highest),
        least_supply_mw=fine.least_supply_mw * is_on,
        may_stop_if_called=fine.may_stop_if_called & (is_on > 0),
        ramp_hours=nothing + np.inf,
        demand_charge_usd_per_mw=nothing,
    )
