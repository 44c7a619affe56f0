"""Sharing each interval's room out between the products and the energy curve, before any price is known.

A MW that is offered as a product must be bought whatever energy costs, so it is lost to the energy curve. Which use is
worth more hangs on spikes, which a forecast averages away. So each way of sharing is tried on the prices of past days.
"""

from collections.abc import Collection
from typing import NamedTuple, Self

import numpy as np

from loadworth.optimize.prices import Floats
from loadworth.optimize.situation import Situation
from loadworth.optimize.strategies.bids.formats import BidFormats
from loadworth.optimize.strategies.bids.trials import ANY_PRICE_USD, Trials, level_after
from loadworth.optimize.strategies.forecast import DAYS_REMEMBERED

_HALF_LIFE_DAYS = 7
_DAYS_THAT_PROPOSE = 14
"""What would have been best on each of these last days is a way of sharing to try."""


class Scenarios(NamedTuple):
    """The prices that the day may bring, with a row for each scenario. The first is the forecast."""

    weights: Floats
    energy: Floats
    margins: dict[str, Floats]
    """By product. They are never below 0, since an offer at its own cost would not clear there."""

    @classmethod
    def of(cls, past: Situation, expected: Situation, known_a_day_late: Collection[str]) -> Self:
        """Take the forecast and each remembered day, at the same time of day. The forecast fills their gaps."""
        age, times = expected.day[0] - past.day, (past.local_start, expected.local_start)
        then, now = (each - each.astype("datetime64[D]") for each in times)
        ages = np.unique(age[(age > 0) & (age <= DAYS_REMEMBERED)])
        rows, columns = np.nonzero(np.isin(age, ages)[:, None] & (then[:, None] == now))

        def laid(name: str, history: Floats, forecast: Floats) -> Floats:
            table = np.tile(forecast, (1 + ages.size, 1))
            if name not in known_a_day_late:
                table[1 + np.searchsorted(ages, age[rows]), columns] = history[rows]
            return np.where(np.isnan(table), np.nan_to_num(forecast), table)

        weights = 0.5 ** (ages / _HALF_LIFE_DAYS)
        margins = {
            name: np.maximum(laid(name, past.offers[name].margin, offer.margin), 0) * ~np.isnan(offer.revenue)
            for name, offer in expected.offers.items()
        }
        weights = np.append(0.5, 0.5 * weights / weights.sum()) if ages.size else np.ones(1)
        return cls(weights, laid("energy", past.energy, expected.energy), margins)


def shared_out(trials: Trials, energy: Floats, margins: Floats, weights: Floats, formats: BidFormats) -> Floats:
    """Give the MW to offer of each award. `margins` go by scenario, award and interval.

    The store must still reach the level from which the next interval's bid starts.
    """
    situation, best = trials.situation, np.zeros(margins.shape[1:])
    if not best.size:
        return best
    called = np.array([award.offer.extra_draw[: trials.count] for award in trials.model.awards])
    gains = margins - called * (energy - situation.energy)[:, None]
    mean_gain, is_paid = np.tensordot(weights, gains, 1), margins.any(axis=0)
    planned = level_after(trials.solve(situation.energy, margins=margins[0]))
    leeway_mwh = situation.interval_hours * (formats.energy.increment_mw + trials.noise_mw)
    least_usd = np.full(trials.count, np.inf)

    def consider(proposed: Floats) -> None:
        awards = formats.products.down(np.maximum(proposed, 0))
        awards = np.where(is_paid & (awards >= max(trials.least_award_mw, trials.noise_mw)), awards, 0)
        astray = np.abs(level_after(trials.solve(situation.energy, awards_mw=awards)) - planned) - leeway_mwh
        usd = ANY_PRICE_USD * np.maximum(astray, 0) - (mean_gain * awards).sum(axis=0)
        for at, corners in enumerate(trials.corners(awards, formats.energy)):
            if corners:
                mw, cost = np.transpose(corners)
                if (total := usd[at] + weights @ (cost + energy[:, at, None] * mw).min(axis=1)) < least_usd[at] - 1e-6:
                    least_usd[at], best[:, at] = total, awards[:, at]

    def cleared(usd: Floats, its_margins: Floats) -> Floats:
        return np.asarray(trials.solve(usd, margins=its_margins).values[trials.awards])

    proposals = [
        best.copy(),
        cleared(situation.energy, np.tensordot(weights, margins, 1)),
        *map(cleared, energy[: 1 + _DAYS_THAT_PROPOSE], gains),
    ]
    for proposal in proposals:
        consider(proposal)
    for proposal in proposals:
        consider((best + proposal) / 2)
    return best
