"""Trying out a day's auctions, with the prices, the draw and the awards of one's choice."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from loadworth.optimize.chain.auction import Book, cleared_costs, new_auction
from loadworth.optimize.chain.recursion import Scales
from loadworth.optimize.chain.structure import COST, LOWER, UPPER, X
from loadworth.optimize.chain.tableau import HEIGHT, LEVEL, SLOPE
from loadworth.optimize.model.plan import schedule_of
from loadworth.optimize.prices import Floats
from loadworth.optimize.schedule import Schedule, first_intervals
from loadworth.optimize.strategies.bids.formats import BidFormat, Corner
from loadworth.optimize.strategies.bids.market import ClearedBids, award_names, opposed_names

ANY_MARGIN_USD = 1.0
"""The margin at which the model is built, so that it has a variable for each product."""
ANY_PRICE_USD = 1e6
"""It outweighs every cost of the load's own."""
_MOST_ROUNDS = 2000
_OWN_SUPPLY = ("given_up", "generated")


class Tried(NamedTuple):
    """A trial's outcome in each interval."""

    cost_usd: Floats
    """For each hour, and infinite where there is no solution."""
    values: Floats
    """A row for each column of the chain."""


class Trials:
    """Each of the day's intervals is solved alone. Awards have a row for each of the model's, and a column each."""

    def __init__(self, outcome: ClearedBids, count: int) -> None:
        self.model, self.count, self._chain = outcome.model, count, outcome.chain
        self.situation, self.least_award_mw = self.model.situation.take(slice(count)), outcome.least_award_mw
        chain, names = self._chain, award_names(self.model)
        self.draw, self.awards = chain.families["draw"].column, [chain.families[name].column for name in names]
        self._supply = [chain.families[name].column for name in _OWN_SUPPLY if name in chain.families]
        self._columns, self._scales = [self.draw, *self.awards, *self._supply], Scales.of(chain)
        places = [(row, column) for row in (LOWER, UPPER, COST) for column in self._columns]
        series = np.array([chain.cells[place] for place in places])
        self._usual = series[:, :count].reshape(3, -1, count).copy()
        self._usual[2, 0] -= self.situation.interval_hours * self.situation.energy
        self._usual[2, 1 : 1 + len(names)] += self.situation.interval_hours * ANY_MARGIN_USD
        least, stages = dict.fromkeys(names, self.least_award_mw), chain.stages.with_series(places, series)
        self._auction = new_auction(chain, self._scales, least, opposed_names(self.model), stages)
        self.noise_mw, self.planned_mwh = 1e-6 * self._scales.flow, outcome.book.levels[:count]
        most_mwh = self.situation.load.storage_mwh + 1
        self._book = _book_of([_widened(outcome.book.curve(at), most_mwh) for at in range(count)], self.planned_mwh)
        self._indifferent = _book_of(count * [np.array([[-1, 0, 0], [most_mwh, 0, 0.0]])], self.planned_mwh)

    def solve(
        self,
        usd_per_mwh: Floats | float,
        *,
        margins: Floats | float = 0,
        draw_mw: Floats | float | None = None,
        awards_mw: Floats | None = None,
        from_mwh: float | None = None,
        supplied_as: Tried | None = None,
    ) -> Tried:
        """Clear at those prices, with whatever is given held fixed.

        The store starts where the plan expects it, and its level has the worth that the plan gives it. With
        `from_mwh` it starts there instead, and may end anywhere. `supplied_as` is a trial whose generation and lost
        production are the least that this one has.
        """
        series, hours, awards = self._usual.copy(), self.situation.interval_hours, slice(1, 1 + len(self.awards))
        lower, upper, cost = series
        cost[0] += hours * usd_per_mwh
        cost[awards] -= hours * margins
        held: Mapping[int, Floats | float | None] = {
            0: draw_mw,
            **dict(enumerate([] if awards_mw is None else awards_mw, 1)),
        }
        is_possible = np.ones(self.count, dtype=bool)
        for row, mw in held.items():
            if mw is not None:
                within = np.clip(mw, lower[row], upper[row])
                is_possible &= np.abs(within - mw) <= self.noise_mw / 100
                lower[row] = upper[row] = within
        if supplied_as:
            lower[awards.stop :] = np.clip(supplied_as.values[self._supply], 0, upper[awards.stop :])
        self._auction.series[-3 * len(self._columns) :, : self.count] = series.reshape(-1, self.count)
        book = self._book if from_mwh is None else self._indifferent._replace(levels=np.full(self.count, from_mwh))
        costs = np.where(is_possible, cleared_costs(self._auction, book) / hours, np.inf)
        return Tried(costs, self._scales.rounded(self._auction.values[:, : self.count]) + 0.0)

    def corners(self, awards_mw: Floats, limits: BidFormat) -> list[list[Corner]]:
        """Give the draws that clear beside those awards as the price falls from the cap to the floor, if any can.

        The least cost is concave in the price, and each solution is a line above it. Where the lines of two solutions
        cross there is either a step between them, or a third solution that is cheaper.
        """

        def line(usd: Floats | float) -> Floats:
            cost, values = self.solve(usd, awards_mw=awards_mw)
            return np.array([values[self.draw], np.where(np.isfinite(cost), cost - usd * values[self.draw], np.nan)])

        known, last = line(limits.cap_usd), line(limits.floor_usd)
        corners, rival = [[Corner(mw, cost)] if np.isfinite(cost) else [] for mw, cost in known.T.tolist()], last
        for _ in range(_MOST_ROUNDS):
            is_open = np.isfinite(known[1] + rival[1]) & (rival[0] - known[0] > self.noise_mw)
            if not is_open.any():
                break
            found = line(np.divide(known[1] - rival[1], rival[0] - known[0], out=np.zeros(self.count), where=is_open))
            is_step = is_open & ~((known[0] + self.noise_mw < found[0]) & (found[0] < rival[0] - self.noise_mw))
            for at in np.flatnonzero(is_step):
                corners[at].append(Corner(*rival[:, at].tolist()))
            known, rival = np.where(is_step, rival, known), np.where(is_step, last, np.where(is_open, found, rival))
        return corners

    def schedule(self, values: Floats) -> Schedule:
        whole = np.pad(values, [(0, 0), (0, self._chain.size - self.count)])
        return first_intervals(schedule_of(self.model, self._chain.program_values(whole)), self.count)


def level_after(tried: Tried) -> Floats:
    return np.asarray(tried.values[X])


def _book_of(curves: list[Floats], levels: Floats) -> Book:
    return Book(levels.copy(), np.vstack(curves), np.cumsum([0, *map(len, curves)]))


def _widened(curve: Floats, most_mwh: float) -> Floats:
    """Let the store end at any level, at a cost that only a lack of choice would bear."""
    steep = ANY_PRICE_USD + np.abs(curve[:, SLOPE]).max()
    wide = np.vstack([curve[:1], curve, curve[-1:]])
    wide[[0, -1], LEVEL] = -1, most_mwh
    wide[[0, -1], HEIGHT] += steep * np.abs(wide[[0, -1], LEVEL] - curve[[0, -1], LEVEL])
    wide[[0, -2], SLOPE] = -steep, steep
    return wide
