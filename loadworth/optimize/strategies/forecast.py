"""Tomorrow's prices, from those that are known today."""

from collections.abc import Callable, Collection, Iterable

import numpy as np
from numpy.typing import NDArray

from loadworth.optimize.prices import Floats

Method = Callable[[Floats, NDArray[np.int64], NDArray[np.int64]], Floats]
"""Takes a row of prices for each known day, those days' numbers and the wanted days'. Gives a row for each of those."""

_DAYS_REMEMBERED = 56
_RECENT_HALF_LIFE_DAYS = 0.7
_USUAL_HALF_LIFE_DAYS = 10
_SAME_KIND_WEIGHT = 3
_SAME_WEEKDAY_WEIGHT = 2
_SPREAD = 0.06


def lag_days(made_of: Iterable[str], known_a_day_late: Collection[str]) -> int:
    """How long before a planned day the newest known day of a series lies."""
    return 2 if any(name in known_a_day_late for name in made_of) else 1


class Forecaster:
    """It hands a method the days that are known, and no others."""

    def __init__(
        self, prices: Floats, local_start: NDArray[np.datetime64], interval_hours: float, lag: int, method: Method
    ) -> None:
        midnight = local_start.astype("datetime64[D]")
        self._day = midnight.astype(np.int64)
        self._slot = ((local_start - midnight).astype(float) // round(3600 * interval_hours)).astype(np.int64)
        self._days = np.unique(self._day[~np.isnan(prices)])
        self._table = np.full((self._days.size, int(np.ceil(24 / interval_hours))), np.nan)
        priced = ~np.isnan(prices)
        self._table[np.searchsorted(self._days, self._day[priced]), self._slot[priced]] = prices[priced]
        self._lag_days, self._method = lag, method

    def expected(self, window: slice) -> Floats:
        """As of the eve of the window's first day. NaN while nothing is known."""
        day, slot = self._day[window], self._slot[window]
        newest = day[0] - self._lag_days
        known = slice(*np.searchsorted(self._days, [newest - _DAYS_REMEMBERED, newest + 1]))
        if known.start == known.stop:
            return np.full(day.size, np.nan)
        rows = self._table[known]
        rows = np.where(np.isnan(rows), np.nanmean(rows, axis=1, keepdims=True), rows)
        return np.asarray(self._method(rows, self._days[known], np.arange(day[0], day[-1] + 1))[day - day[0], slot])


def blended(known: Floats, days: NDArray[np.int64], wanted: NDArray[np.int64]) -> Floats:
    """A blend of the last day or two with the usual shape of such a day, which gains weight further ahead."""
    age = days[-1] - days
    # Day 0 was a Thursday.
    same_kind = ((wanted[:, None] + 3) % 7 >= 5) == ((days + 3) % 7 >= 5)
    likeness = np.where(same_kind, _SAME_KIND_WEIGHT, 1) * np.where(
        (wanted[:, None] - days) % 7, 1, _SAME_WEEKDAY_WEIGHT
    )
    # A wild day counts for less in the usual shape, or one spike would steer the plans for weeks.
    swing = np.abs(known - known.mean(axis=1, keepdims=True)).mean(axis=1) + 1e-9
    calm = np.minimum(1, np.median(swing[-14:]) / swing)

    def mean(weights: Floats) -> Floats:
        return np.asarray(weights / weights.sum(axis=1, keepdims=True) @ known)

    recent = mean(likeness * 0.5 ** (age / _RECENT_HALF_LIFE_DAYS))
    usual = mean(likeness * calm * 0.5 ** (age / _USUAL_HALF_LIFE_DAYS))
    share = 0.5 ** (1 + wanted - wanted[0])[:, None]
    expected = share * recent + (1 - share) * usual
    # A peak may come an interval early or late.
    return np.asarray((1 - 2 * _SPREAD) * expected + _SPREAD * (np.roll(expected, 1, 1) + np.roll(expected, -1, 1)))
