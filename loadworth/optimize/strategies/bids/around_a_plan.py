"""Bids that leave alone whatever links the intervals, so that the load can do all that clears.

The store, the switches and the month's peak follow the plan of `day_ahead_rolling`. Products, production and the
generator are bid in the room that is left. A load in which nothing links the intervals needs no plan.
"""

from dataclasses import replace

import numpy as np

from loadworth.optimize.accounts import billed_mw
from loadworth.optimize.chain.structure import find_chain
from loadworth.optimize.linear_program import Infeasible, SolverError
from loadworth.optimize.load import SWITCHING_KEYS, Load
from loadworth.optimize.model.parts import Model
from loadworth.optimize.model.plan import schedule_of
from loadworth.optimize.prices import Floats
from loadworth.optimize.schedule import Schedule, combined
from loadworth.optimize.situation import Situation
from loadworth.optimize.solver import Solver
from loadworth.optimize.strategies.bids.market import ClearedBids, auction_model, award_names, opposed_names
from loadworth.optimize.strategies.lookahead import Lookahead
from loadworth.optimize.strategies.rolling import rolled


def bid_around_a_plan(lookahead: Lookahead, faced: Situation, solver: Solver) -> ClearedBids:
    from loadworth.optimize.chain.auction import Book, cleared_costs, new_auction  # numba is slow to import.
    from loadworth.optimize.chain.recursion import Scales

    links = _links(faced)
    plan = rolled(lookahead, solver).schedule if links else None
    model = _model_around(faced, plan) if plan else auction_model(_unlinked(faced))
    if (chain := find_chain(model.program)) is None:
        raise SolverError("the load has too many limits in one interval to bid; value it with day_ahead_rolling")
    levels = plan.store_mwh if plan else np.zeros(faced.size)
    curves = np.column_stack([levels, np.zeros((faced.size, 2))])
    book, scales = (
        Book(np.append(lookahead.start_mwh, levels[:-1]), curves, np.arange(faced.size + 1)),
        Scales.of(chain),
    )
    least = dict.fromkeys(award_names(model), faced.load.min_offer_mw)
    auction = new_auction(chain, scales, least, opposed_names(model))
    has_cleared = np.isfinite(cleared_costs(auction, book))
    schedule = schedule_of(model, scales.rounded(chain.program_values(auction.values[:, :-1])))
    if not has_cleared.all():
        if plan is None:
            raise Infeasible("an interval has no schedule")
        # A plan that is at a limit, and beyond it by a solver's noise, leaves no room for a bid.
        schedule = combined([schedule, plan], lambda series: np.where(has_cleared, *series))
    note = f"it self-schedules its {', '.join(links)} as day_ahead_rolling does, and bids the rest" if links else ""
    return ClearedBids(model, chain, book, faced.load.min_offer_mw, schedule, schedule, note)


def _links(situation: Situation) -> list[str]:
    load = situation.load
    links = {
        "store": load.storage_mwh,
        "stops": _has_limits_on_stops(load),
        "ramps": _ramp_can_bind(situation),
        "monthly peak": load.demand_charge_usd_per_kw_month,
    }
    return [name for name, has_it in links.items() if has_it]


def _has_limits_on_stops(load: Load) -> bool:
    has_most = load.max_curtailment_hours is not None or load.max_events_per_day is not None
    return has_most or any(getattr(load, key) for key in SWITCHING_KEYS)


def _ramp_can_bind(situation: Situation) -> bool:
    ramp, lowest = situation.load.ramp_mw_per_minute, 0 if situation.load.on_off else situation.min_mw.min()
    return ramp is not None and bool(ramp * 60 * situation.interval_hours < situation.max_mw.max() - lowest)


def _unlinked(situation: Situation) -> Situation:
    limits = dict.fromkeys(key for key in SWITCHING_KEYS if key != "start_cost_usd")
    return replace(
        situation,
        load=situation.load.model_copy(update=limits),
        ramp_hours=np.full(situation.size, np.inf),
        demand_charge_usd_per_mw=np.zeros(situation.size),
    )


def _model_around(situation: Situation, plan: Schedule) -> Model:
    model = auction_model(_unlinked(situation))
    hold = model.program.add_constraint
    if _has_limits_on_stops(situation.load):
        # Through the draw, since a row of switches alone would be taken for one of the states.
        hold("on_as_planned", [(1, model.named["on"]), (0, model.draw)], lower=plan.is_on, upper=plan.is_on)
    if _ramp_can_bind(situation):
        below, above = _room_to_ramp(situation, plan.draw_mw)
        hold("near_the_plan", [(1, model.draw)], lower=plan.draw_mw - below, upper=plan.draw_mw + above)
    if situation.load.demand_charge_usd_per_kw_month:
        hold("under_peak", model.billed(), upper=_peak_so_far(situation, plan))
    return model


def _room_to_ramp(situation: Situation, draw: Floats) -> tuple[Floats, Floats]:
    """Two neighbours share what their ramp has to spare. A day ends on its plan, from which the next one starts."""
    step, change = (
        (situation.load.ramp_mw_per_minute or 0) * 60 * situation.interval_hours,
        np.diff(draw, prepend=draw[0]),
    )
    follows = np.diff(situation.position, prepend=situation.position[0] - 2) == 1
    to_rise, to_fall = (np.where(follows, np.maximum(step - sign * change, 0) / 2, np.inf) for sign in (1, -1))
    ends_day = np.diff(situation.day, append=-1) != 0
    below, above = np.minimum(to_fall, np.roll(to_rise, -1)), np.minimum(to_rise, np.roll(to_fall, -1))
    return np.where(ends_day, 0, below), np.where(ends_day, 0, above)


def _peak_so_far(situation: Situation, plan: Schedule) -> Floats:
    """The highest that the plans have drawn in the month, up to the end of each interval's day."""
    months = np.split(np.maximum(billed_mw(situation, plan), 0), np.flatnonzero(np.diff(situation.month)) + 1)
    peaks = np.concatenate([np.maximum.accumulate(month) for month in months])
    return peaks[np.searchsorted(situation.day, situation.day, side="right") - 1]
