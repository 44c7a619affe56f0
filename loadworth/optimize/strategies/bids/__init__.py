"""Bidding prices in the day-ahead market, and leaving the schedule to its auctions."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from loadworth.optimize.prices import Floats, Prices
from loadworth.optimize.schedule import Plan
from loadworth.optimize.situation import Situation
from loadworth.optimize.solver import Solver
from loadworth.optimize.strategies.bids.around_a_plan import bid_around_a_plan
from loadworth.optimize.strategies.bids.market import ClearedBids, penalty_usd_per_mwh
from loadworth.optimize.strategies.bids.with_the_store import bid_with_the_store
from loadworth.optimize.strategies.lookahead import Lookahead
from loadworth.optimize.strategies.rolling import day_ahead_rolling, plan_of

_NO_AUCTION = "energy clears in real time here, so the load self-schedules as day_ahead_rolling does"
_ON_A_TARIFF = "a load on a tariff bids for no energy, so it self-schedules as day_ahead_rolling does"


def day_ahead_bids(situation: Situation, prices: Prices, solver: Solver) -> Plan:
    """Each day's bids are made from the prices that were known when its market closed, and clear at the actual ones."""
    late = prices.known_a_day_late
    if situation.tariff or "energy" in late:
        return day_ahead_rolling(situation, late, solver)._replace(
            self_scheduled=_ON_A_TARIFF if situation.tariff else _NO_AUCTION
        )
    if situation.size == 1:  # The auction's model would have one variable for the store before and after it.
        return day_ahead_rolling(situation, late, solver)
    lookahead = Lookahead(situation, late)
    outcome = bid_and_clear(lookahead, _as_cleared(lookahead, late), prices, solver)
    cleared = outcome.cleared
    schedule = replace(outcome.delivered, cleared_mw=cleared.draw_mw, cleared_awards_mw=cleared.awards_mw)
    late_products = ", ".join(name for name in situation.offers if name in late and cleared.awards_mw[name].any())
    notes = [outcome.self_scheduled, late_products and f"{late_products} is sold on a forecast of its real-time price"]
    return plan_of(situation, schedule)._replace(
        real_time_gain_usd=0 - _cost_of_undoing_usd(situation, prices, outcome),
        self_scheduled=", and ".join(filter(None, notes)),
    )


def bid_and_clear(lookahead: Lookahead, faced: Situation, prices: Prices, solver: Solver) -> ClearedBids:
    """`faced` has the prices at which the bids clear."""
    return bid_with_the_store(lookahead, faced, prices) or bid_around_a_plan(lookahead, faced, solver)


def _as_cleared(lookahead: Lookahead, late: Collection[str]) -> Situation:
    """A product that clears in real time has no price yet when the rest clears, so its forecast stands in."""
    offers = {
        name: offer._replace(margin=lookahead.expected.offers[name].margin[: lookahead.situation.size])
        if name in late
        else offer
        for name, offer in lookahead.situation.offers.items()
    }
    return replace(lookahead.situation, offers=offers)


def _cost_of_undoing_usd(situation: Situation, prices: Prices, outcome: ClearedBids) -> float:
    """Beyond what the delivered schedule would have cost day-ahead. Luck may offset bad luck, but is never a gain."""
    cleared, delivered = outcome.cleared, outcome.delivered
    extra_mw = delivered.draw_mw - cleared.draw_mw
    premium: Floats = np.sign(extra_mw) * penalty_usd_per_mwh(situation, prices)
    if prices.imbalance_usd_per_mwh is not None:
        real_time = prices.each_interval(prices.imbalance_usd_per_mwh)[situation.position]
        premium = np.where(np.isnan(real_time), premium, real_time - situation.energy)
    # An award at a price below 0 is paid for even if it is given back.
    given_back = (
        np.nansum(np.maximum(-offer.revenue, 0) * (cleared.awards_mw[name] - delivered.awards_mw[name]))
        for name, offer in situation.offers.items()
    )
    return situation.interval_hours * (max(float((premium * extra_mw).sum()), 0) + float(sum(given_back)))
