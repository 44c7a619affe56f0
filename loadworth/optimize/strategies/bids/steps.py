"""One day's bids as a market takes them: steps of a price and MW, all of which can be submitted together."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from loadworth.optimize.linear_program import Infeasible
from loadworth.optimize.load import InfeasibleLoad, InvalidLoad
from loadworth.optimize.offers import called_shares
from loadworth.optimize.prices import PRODUCTS, RESERVES, Floats
from loadworth.optimize.problem import Problem
from loadworth.optimize.schedule import Schedule
from loadworth.optimize.situation import Situation, situation_of
from loadworth.optimize.solver import Solver
from loadworth.optimize.strategies.bids import bid_and_clear
from loadworth.optimize.strategies.bids.formats import BidFormat, BidFormats, Corner, Step, curve_through, fewest_lost
from loadworth.optimize.strategies.bids.rounding import rounded
from loadworth.optimize.strategies.bids.sharing import Scenarios, shared_out
from loadworth.optimize.strategies.bids.trials import ANY_MARGIN_USD, Trials
from loadworth.optimize.strategies.lookahead import Lookahead, as_planned_daily, resting_level

_ANY_FORMAT = BidFormats()
_DAYS_OF_MILEAGE = 7


class DayBids(NamedTuple):
    steps: dict[str, list[list[Step]]]
    """For `energy` and each product, and each interval, with the MW rising."""
    expected_usd_per_mwh: Floats
    expected: Schedule
    """What the load does if the prices are as expected."""
    store_mwh: float
    self_scheduled: str
    too_small: tuple[str, ...]
    """`energy` if a bid could not be put on the increment, and each product of which less than one would be sold."""


def day_bids(
    problem: Problem, first: int, store_mwh: float | None, solver: Solver, formats: BidFormats = _ANY_FORMAT
) -> DayBids:
    """Bid for the day that begins at interval `first`. From there on, a price says only that its market is open.

    Whichever of an interval's steps clear, they fit the load together, from the level at which its store is expected.
    """
    load, prices, whole = problem.load, problem.prices, situation_of(*problem)
    situation = as_planned_daily(whole.take(~np.isnan(whole.energy)))
    start = int(np.searchsorted(situation.position, first))
    resting_mwh = max(resting_level(situation), float(situation.min_store_before_mwh[start]))
    level = resting_mwh if store_mwh is None else store_mwh
    if not 0 <= level <= load.storage_mwh:
        raise InvalidLoad(f"its store holds from 0 to {load.storage_mwh:g} MWh, and cannot stand at {level:g}")
    lookahead = Lookahead(situation, prices.known_a_day_late).since(start, level)
    faced, count = lookahead.expected.take(slice(lookahead.situation.size)), lookahead.days[0].end
    try:
        outcome = bid_and_clear(lookahead, _with_all_products_paying(faced), prices, solver)
    except Infeasible:
        raise InfeasibleLoad(f"from a store of {level:g} MWh it cannot keep its limits on the coming days") from None
    trials, day, past = Trials(outcome, count), faced.take(slice(count)), situation.take(slice(start))
    if is_tiny := bool(np.maximum(day.max_mw, -day.min_mw).max() < formats.energy.increment_mw):
        formats = formats._replace(energy=formats.energy._replace(increment_mw=0))

    scenarios, own_costs = Scenarios.of(past, day, prices.known_a_day_late), _own_costs(past, day)
    paid = {name: each * (own_costs[name] <= formats.products.cap_usd) for name, each in scenarios.margins.items()}
    sold, margins = _best_of_each_award(trials, paid, scenarios.weights)
    awards = shared_out(trials, scenarios.energy, margins, scenarios.weights, formats)
    curves = [
        curve_through(fewest_lost(corners or [Corner(float(draw), 0)], formats.energy.most_steps, usd))
        for corners, draw, usd in zip(
            trials.corners(awards, formats.energy), outcome.cleared.draw_mw, day.energy, strict=False
        )
    ]
    curves, awards, expected = rounded(trials, [_in_cents(each, formats.energy) for each in curves], awards, formats)

    offered = {name: (awards * (sold == name)).sum(axis=0) for name in PRODUCTS}
    steps = {"energy": curves} | {
        name: _offers(own_costs[name], offered[name], formats.products) for name in day.offers if name in sold
    }
    taken = {name: mw * (paid[name][0] > 0) if name in paid else mw for name, mw in offered.items()}
    is_off_the_increment = any(len(formats.energy.around(step.mw)) > 1 for curve in curves for step in curve)
    unrounded = trials.solve(day.energy, margins=margins[0]).values[trials.awards]
    too_small = (
        *(["energy"] if is_tiny or is_off_the_increment else []),
        *(name for name in paid if trials.noise_mw < (unrounded * (sold == name)).max(initial=0) < _least(formats)),
    )
    return DayBids(steps, day.energy, replace(expected, awards_mw=taken), level, outcome.self_scheduled, too_small)


def _least(formats: BidFormats) -> float:
    return formats.products.increment_mw * (1 - 1e-6)


def _with_all_products_paying(situation: Situation) -> Situation:
    """The model has no variable for a product that would not pay, and its offer may be wanted all the same."""
    paying = {
        name: offer._replace(margin=0 * offer.margin + ANY_MARGIN_USD) for name, offer in situation.offers.items()
    }
    return replace(situation, offers=paying)


def _own_costs(past: Situation, day: Situation) -> dict[str, Floats]:
    """Give the price at which each product just covers its wear, after the mileage that it has lately been paid."""
    load, lately = day.load, past.day >= day.day[0] - _DAYS_OF_MILEAGE
    # A product that clears in real time has no price yet for the eve.
    lately &= past.day < day.day[0] - 1

    def each() -> Iterator[tuple[str, Floats]]:
        for name, offer in day.offers.items():
            score = 1 if name in RESERVES else load.performance_score
            mileage = past.offers[name].mileage_revenue[lately].sum() / max(lately.sum(), 1)
            usd = offer.wear + offer.opt_out_cost + called_shares(load, name)[0] * load.discharge_cost_usd_per_mwh
            yield name, (usd - mileage) / score if score else np.full(day.size, np.inf)

    return dict(each())


def _best_of_each_award(trials: Trials, margins: dict[str, Floats], weights: Floats) -> tuple[NDArray[np.str_], Floats]:
    """Give the product that each award sells in each interval, and its margins by scenario, award and interval."""
    awards = trials.model.awards
    sold, its_margins = (
        np.empty((len(awards), trials.count), object),
        np.empty((weights.size, len(awards), trials.count)),
    )
    for row, award in enumerate(awards):
        rivals = np.array([margins[name] for name in award.products])
        best = (weights @ rivals).argmax(axis=0)
        sold[row], its_margins[:, row] = np.array(award.products)[best], rivals[best, :, np.arange(trials.count)].T
    return sold.astype(str), its_margins


def _in_cents(curve: list[Step], limits: BidFormat) -> list[Step]:
    """Steps that round to the same cent are one."""
    priced = {float(np.clip(round(usd, 2), limits.floor_usd, limits.cap_usd)) + 0.0: mw for usd, mw in curve[1:]}
    return [Step(math.inf, curve[0].mw), *map(Step._make, priced.items())]


def _offers(own_costs: Floats, offered_mw: Floats, limits: BidFormat) -> list[list[Step]]:
    prices = np.maximum(np.round(own_costs, 2), limits.floor_usd) + 0.0
    return [[Step(usd, mw)] if mw else [] for usd, mw in zip(prices.tolist(), offered_mw.tolist(), strict=True)]
