"""The form in which a market takes a bid, and the fitting of a curve to its count of steps."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from loadworth.optimize.prices import Floats

_NOISE = 1e-6
_LEAST_SPREAD_USD = 10.0
_PRICES_TRIED = 400


class Step(NamedTuple):
    """Energy is bought up to `mw` in all while its price is below this one. A product is sold while it is above."""

    usd: float
    """Infinite for the energy that is bought at any price."""
    mw: float


class BidFormat(NamedTuple):
    """The limits on one kind of bid. The defaults are wider than any market's."""

    floor_usd: float = -1000
    cap_usd: float = 10_000
    increment_mw: float = 0
    """With 0, any quantity is taken."""
    most_steps: int = 1000

    def down(self, mw: Floats) -> Floats:
        """Round to the increment below."""
        return np.round(np.floor(mw / self.increment_mw + _NOISE) * self.increment_mw, 9) if self.increment_mw else mw

    def around(self, mw: float) -> list[float]:
        """Give the quantities on either side that the market takes, the nearer one first."""
        below, above = self.down(np.array([mw, -mw])).tolist()
        return sorted({below + 0.0, 0.0 - above}, key=lambda each: (abs(each - mw), each))


class BidFormats(NamedTuple):
    energy: BidFormat = BidFormat()
    products: BidFormat = BidFormat()


class Corner(NamedTuple):
    """A draw that is the best at some price, and what it costs the load for each hour beside the energy."""

    mw: float
    cost_usd: float


def curve_through(corners: list[Corner]) -> list[Step]:
    """Give the bid that buys the cheapest of these rising draws at each price."""
    later = (Step((one.cost_usd - two.cost_usd) / (two.mw - one.mw), two.mw) for one, two in pairwise(corners))
    return [Step(math.inf, corners[0].mw), *later]


def fewest_lost(corners: list[Corner], most: int, expected_usd: float) -> list[Corner]:
    """Keep the `most` corners that lose least, over prices that are spread widely around the expected one.

    The prices have a Cauchy distribution, whose tails give spikes their due. Where a dropped corner would have been
    the best, the better of the two kept ones beside it clears, so each gap's loss stands alone.
    """
    if len(corners) <= most:
        return corners
    spread = np.tan(np.pi * ((np.arange(_PRICES_TRIED) + 0.5) / _PRICES_TRIED - 0.5))
    prices = expected_usd + max(abs(expected_usd) / 2, _LEAST_SPREAD_USD) * spread
    mw, cost = np.transpose(corners)
    costs = cost + prices[:, None] * mw
    # The columns at both ends stand for no corner, so that the first and the last may go too.
    best = costs.argmin(axis=1) + 1
    regret = np.pad(costs - costs.min(axis=1, keepdims=True), [(0, 0), (1, 1)], constant_values=np.inf)
    end = len(corners) + 1

    def lost(one: int, two: int) -> float:
        return float(regret[(one < best) & (best < two)][:, [one, two]].min(axis=1).sum())

    gaps = {(one, two): lost(one, two) for two in range(end + 1) for one in range(two)}
    paths: dict[int, tuple[float, list[int]]] = {0: (0, [])}
    for _ in range(most + 1):
        paths = {
            two: min((usd + gaps[one, two], [*kept, two]) for one, (usd, kept) in paths.items() if one < two)
            for two in range(min(paths) + 1, end + 1)
        }
    return [corners[number - 1] for number in paths[end][1][:-1]]
