"""One day's bids as a market takes them: a price and MW for each step."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from loadworth.optimize.chain.auction import cleared_costs, new_auction
from loadworth.optimize.chain.recursion import Scales
from loadworth.optimize.chain.structure import COST, UPPER
from loadworth.optimize.linear_program import Infeasible
from loadworth.optimize.load import InfeasibleLoad, InvalidLoad, Load
from loadworth.optimize.prices import RESERVES, Floats, Prices, Profile
from loadworth.optimize.schedule import Schedule, first_intervals
from loadworth.optimize.situation import Situation, situation_of
from loadworth.optimize.solver import Solver
from loadworth.optimize.strategies.bids import bid_and_clear
from loadworth.optimize.strategies.bids.market import ClearedBids, award_names, opposed_names
from loadworth.optimize.strategies.lookahead import Lookahead, as_planned_daily, resting_level

LOWEST_USD, HIGHEST_USD = -1000.0, 10_000.0
"""A step beyond these prices is bid at any price, or not at all."""
_TINY_USD = 1e-4
_ANY_MARGIN_USD = 1.0
_MOST_ROUNDS = 2000


class Step(NamedTuple):
    """Energy is bought up to `mw` in all while its price is below this one. A product is sold while it is above."""

    usd: float
    """Infinite for the energy that is bought at any price."""
    mw: float


class DayBids(NamedTuple):
    steps: dict[str, list[list[Step]]]
    """For `energy` and each product, and each interval, with the MW rising."""
    expected_usd_per_mwh: Floats
    expected: Schedule
    """What clears if the prices are as expected."""
    store_mwh: float
    self_scheduled: str


def day_bids(
    load: Load, prices: Prices, profile: Profile | None, first: int, store_mwh: float | None, solver: Solver
) -> DayBids:
    """For the day that begins at interval `first`. From there on, a price says only that its market is open."""
    whole = situation_of(load, prices, profile)
    situation = as_planned_daily(whole.take(~np.isnan(whole.energy)))
    level = resting_level(situation) if store_mwh is None else store_mwh
    if not 0 <= level <= load.storage_mwh:
        raise InvalidLoad(f"its store holds from 0 to {load.storage_mwh:g} MWh, and cannot stand at {level:g}")
    lookahead = Lookahead(situation, prices.known_a_day_late).since(
        int(np.searchsorted(situation.position, first)), level
    )
    faced, count = lookahead.expected.take(slice(lookahead.situation.size)), lookahead.days[0].end
    try:
        expected = bid_and_clear(lookahead, faced, prices, solver)
        # The model has no variable for a product that would not pay, and its offer is wanted all the same.
        offered = bid_and_clear(lookahead, _with_all_products_paying(faced), prices, solver)
    except Infeasible:
        raise InfeasibleLoad(f"from a store of {level:g} MWh it cannot keep its limits on the coming days") from None
    schedule = first_intervals(expected.cleared, count)
    steps = {"energy": _energy_steps(offered, schedule), **_product_steps(offered, count)}
    return DayBids(steps, faced.energy[:count], schedule, level, expected.self_scheduled)


def _with_all_products_paying(situation: Situation) -> Situation:
    paying = {
        name: offer._replace(margin=0 * offer.margin + _ANY_MARGIN_USD) for name, offer in situation.offers.items()
    }
    return replace(situation, offers=paying)


def _energy_steps(outcome: ClearedBids, expected: Schedule) -> list[list[Step]]:
    """Where the plan needs the energy of calls, no curve without products exists, and the draw is as expected."""
    curves = _sweep(outcome, "draw", np.zeros(expected.draw_mw.size), LOWEST_USD, HIGHEST_USD)
    return [
        [Step(np.inf, curve[0].mw if curve else float(mw)), *curve[1:]]
        for curve, mw in zip(curves, expected.draw_mw, strict=True)
    ]


def _product_steps(outcome: ClearedBids, count: int) -> dict[str, list[list[Step]]]:
    """Each product alone, at the expected price of energy. Its margin is swept as a cost below 0."""
    model, steps = outcome.model, {}
    situation = model.situation
    for award, name in zip(model.awards, award_names(model), strict=True):
        cost = outcome.chain.cells[COST, outcome.chain.families[name].column][:count] / situation.interval_hours
        curves = _sweep(outcome, name, cost + _ANY_MARGIN_USD, -HIGHEST_USD, -_TINY_USD)
        for product in award.products:
            offer, score = situation.offers[product], 1 if product in RESERVES else situation.load.performance_score
            own_costs, is_open = offer.wear + offer.opt_out_cost, ~np.isnan(offer.revenue) & (score > 0)
            steps[product] = [
                [Step(float(own_costs[at] - usd) / score, mw) for usd, mw in curve if mw > 0 and is_open[at]]
                for at, curve in enumerate(curves)
            ]
    return steps


def _sweep(outcome: ClearedBids, name: str, other_costs: Floats, lowest: float, highest: float) -> list[list[Step]]:
    """How much of a variable clears as its price falls, with no other award. All intervals are searched at once.

    The least cost is concave in the price, and each solution is a line above it. Where the lines of two solutions
    cross there is either a step between them, or a third solution that is cheaper.
    """
    solve, count = _Priced(outcome, name, other_costs), other_costs.size
    known, last = (solve(np.full(count, price)) for price in (highest, lowest))
    curves = [[Step(highest, mw)] if np.isfinite(cost) else [] for cost, mw in known.T.tolist()]
    rival = last
    for _ in range(_MOST_ROUNDS):
        is_open = np.isfinite(known[0]) & (rival[1] - known[1] > solve.least_mw)
        if not is_open.any():
            break
        crossing = np.divide(known[0] - rival[0], rival[1] - known[1], out=np.zeros(count), where=is_open)
        found = solve(crossing)
        is_between = (found[1] > known[1] + solve.least_mw) & (found[1] < rival[1] - solve.least_mw)
        is_step = is_open & ~is_between
        for at in np.flatnonzero(is_step):
            curves[at].append(Step(float(crossing[at]), float(rival[1, at])))
        known, rival = np.where(is_step, rival, known), np.where(is_step, last, np.where(is_open, found, rival))
    return curves


class _Priced:
    """The first intervals' auctions, with a price of one's choice on one variable."""

    def __init__(self, outcome: ClearedBids, name: str, other_costs: Floats) -> None:
        chain, model, self._other_costs = outcome.chain, outcome.model, other_costs
        self._column, self._hours = chain.families[name].column, model.situation.interval_hours
        closed = [(UPPER, chain.families[other].column) for other in award_names(model) if other != name]
        stages = chain.stages.with_series([*closed, (COST, self._column)], np.zeros((len(closed) + 1, chain.size)))
        least, self._scales = dict.fromkeys(award_names(model), outcome.least_award_mw), Scales.of(chain)
        self._auction = new_auction(chain, self._scales, least, opposed_names(model), stages)
        self._book = outcome.book._replace(levels=outcome.book.levels[: other_costs.size])
        self.least_mw = 1e-6 * self._scales.flow

    def __call__(self, usd: Floats) -> Floats:
        """Two rows: the cost for each hour if the price were 0, or NaN without a solution, and the MW that clear."""
        self._auction.series[-1, : usd.size] = self._hours * (self._other_costs + usd)
        costs = cleared_costs(self._auction, self._book) / self._hours
        mw = self._scales.rounded(self._auction.values[self._column, : usd.size]) + 0.0
        return np.array([np.where(np.isfinite(costs), costs - usd * mw, np.nan), mw])
