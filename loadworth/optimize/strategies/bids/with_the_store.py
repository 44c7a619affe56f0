"""Bids that move the store, at what a MWh in it is worth."""

import numpy as np

from loadworth.optimize.chain.structure import find_chain
from loadworth.optimize.linear_program import Columns
from loadworth.optimize.model.parts import Model
from loadworth.optimize.model.plan import schedule_of
from loadworth.optimize.prices import Floats, Prices
from loadworth.optimize.situation import Situation
from loadworth.optimize.strategies.bids.market import (
    ClearedBids,
    auction_model,
    award_names,
    opposed_names,
    penalty_usd_per_mwh,
    without_minimum_offer,
)
from loadworth.optimize.strategies.lookahead import Lookahead

STRETCH = 100.0
"""An hour that is dearer than expected tells of a dear day, in which a MWh in the store is worth nearly as much more.

So a bid leaves the plan only for this multiple of what that would lose at the expected prices.
"""
MARGIN_SHARE = 0.2
"""Of the day's mean expected price. It covers the risk that other hours leave the plan in the same direction."""


def bid_with_the_store(lookahead: Lookahead, faced: Situation, prices: Prices) -> ClearedBids | None:
    """None if there is no store, if more than the store links the intervals, or if a day has no plan."""
    from loadworth.optimize.chain.recursion import Unproved  # numba is slow to import.
    from loadworth.optimize.chain.trading import Caution, Names, trade

    load, relaxed = faced.load, lookahead.of(without_minimum_offer(lookahead.situation))
    if not load.storage_mwh or (windows := relaxed.windows) is None:
        return None
    firsts = np.array([day.first for day in lookahead.days])
    model = auction_model(faced)
    _allow_undoing(model, penalty_usd_per_mwh(faced, prices) + _daily_range(faced.energy, firsts))
    if (chain := find_chain(model.program)) is None:
        return None
    awards = sorted({*award_names(model), *award_names(relaxed.model)})
    names = Names("draw", awards, load.min_offer_mw, opposed_names(model))
    expected = np.abs(relaxed.expected.energy[: faced.size])
    margins = MARGIN_SHARE * np.add.reduceat(expected, firsts) / windows.layout.kept
    # While no price is known, nothing says what the store is worth, so it is left alone.
    margins = np.where(lookahead.is_blind[firsts], windows.layout.penalties, margins)
    try:
        book, *values = trade(windows, chain, names, Caution(STRETCH, margins), lookahead.start_mwh, faced.kept)
    except Unproved:
        return None
    cleared, delivered = (schedule_of(model, each) for each in values)
    return ClearedBids(model, chain, book, load.min_offer_mw, cleared, delivered)


def _allow_undoing(model: Model, usd_per_mwh: Floats) -> None:
    """position = p - bought in real time + sold in real time"""
    cost = model.situation.interval_hours * usd_per_mwh
    bought, sold = (model.add(name, upper=np.inf, cost=cost) for name in ("bought_back", "sold_back"))
    model.program.add_constraint("position", [(1, model.draw), (-1, bought), (1, sold)])


def _daily_range(energy: Floats, firsts: Columns) -> Floats:
    """Undoing is planned at this much on top of its penalty, so that no trade between the day's hours pays for it."""
    ranges = np.maximum.reduceat(energy, firsts) - np.minimum.reduceat(energy, firsts)
    return np.repeat(ranges, np.diff(firsts, append=energy.size))
