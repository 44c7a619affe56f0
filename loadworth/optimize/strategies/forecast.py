"""Tomorrow's prices, from those that are known today."""

from collections.abc import Callable, Collection, Iterable
from copy import copy
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from loadworth.optimize.prices import Floats

DAYS_AHEAD = 3
"""The day that is planned, and two more."""

DAYS_REMEMBERED = 57
_RECENT_HALF_LIFE_DAYS = 0.7
_USUAL_HALF_LIFE_DAYS = 10
_SAME_KIND_WEIGHT = 3
_SAME_WEEKDAY_WEIGHT = 2
_DAYS_THAT_SET_THE_USUAL_SWING = 14
_SPREAD = 0.06


@dataclass(frozen=True)
class PriceHistory:
    """A series by calendar day, from which every day is forecast at once."""

    prices: Floats
    """A row for each day, and zeros for one without any price."""
    has_prices: NDArray[np.bool_]
    first_day: int
    lag_days: int

    def remembered(self, by_day: NDArray[Any]) -> NDArray[Any]:
        """For each planned day, the entries of the days known by then, along the last axis. The newest is last."""
        unknown = np.zeros((DAYS_REMEMBERED + self.lag_days - 1, *by_day.shape[1:]), by_day.dtype)
        return sliding_window_view(np.concatenate([unknown, by_day]), DAYS_REMEMBERED, axis=0)[: len(by_day)]


Method = Callable[[PriceHistory], Floats]
"""Gives, for each planned day, a row of prices for each of the `DAYS_AHEAD`. It may use only what is `remembered`."""


def lag_days(made_of: Iterable[str], known_a_day_late: Collection[str]) -> int:
    """How long before a planned day the newest known day of a series lies."""
    return 2 if any(name in known_a_day_late for name in made_of) else 1


class Forecaster:
    """Its forecasts are NaN while nothing is known."""

    def __init__(
        self, prices: Floats, local_start: NDArray[np.datetime64], interval_hours: float, lag: int, method: Method
    ) -> None:
        day, second = np.divmod(local_start.astype("datetime64[s]").astype(np.int64), 86_400)
        self._day, self._slot = day - day.min(), second // round(3600 * interval_hours)
        table, priced = np.full((self._day.max() + 1, int(np.ceil(24 / interval_hours))), np.nan), ~np.isnan(prices)
        table[self._day[priced], self._slot[priced]] = prices[priced]
        counts = np.count_nonzero(~np.isnan(table), axis=1)
        means = np.nansum(table, axis=1) / np.maximum(counts, 1)
        history = PriceHistory(np.where(np.isnan(table), means[:, None], table), counts > 0, int(day.min()), lag)
        knows_any = np.asarray(history.remembered(history.has_prices).any(axis=1))
        self._forecasts = np.where(knows_any[:, None, None], method(history), np.nan)

    def since(self, first: int) -> Self:
        """For the intervals from that one on, which are then counted from 0."""
        later = copy(self)
        later._day, later._slot = self._day[first:], self._slot[first:]
        return later

    def expected(self, window: slice) -> Floats:
        """As of the eve of the window's first day."""
        day = self._day[window]
        return np.asarray(self._forecasts[day[0], day - day[0], self._slot[window]])

    def at_each_lead(self) -> Floats:
        """All intervals as expected on the eve of their day, then all as expected a day earlier, and so on."""
        leads = np.arange(DAYS_AHEAD)[:, None]
        planned_day, slots = np.maximum(self._day - leads, 0), self._forecasts.shape[2]
        return np.ravel(self._forecasts.take((planned_day * DAYS_AHEAD + leads) * slots + self._slot))


@dataclass(frozen=True)
class Known:
    """In place of a forecaster, for prices that are published in advance."""

    prices: Floats

    def since(self, first: int) -> Self:
        return type(self)(self.prices[first:])

    def expected(self, window: slice) -> Floats:
        return self.prices[window]

    def at_each_lead(self) -> Floats:
        return np.tile(self.prices, DAYS_AHEAD)


def forecaster_of(
    prices: Floats, local_start: NDArray[np.datetime64], interval_hours: float, lag: int, method: Method
) -> Forecaster:
    """A series is forecast once, however many loads and terms are tried on it in a row."""
    return _remembered(prices.tobytes(), local_start.astype("datetime64[s]").tobytes(), interval_hours, lag, method)


@lru_cache(maxsize=32)
def _remembered(prices: bytes, local_start: bytes, interval_hours: float, lag: int, method: Method) -> Forecaster:
    return Forecaster(np.frombuffer(prices), np.frombuffer(local_start, "datetime64[s]"), interval_hours, lag, method)


def blended(history: PriceHistory) -> Floats:
    """A blend of the last day or two with the usual shape of such a day, which gains weight further ahead."""
    known, age = history.remembered(history.prices).swapaxes(1, 2), np.arange(DAYS_REMEMBERED)[::-1]
    likeness = _likeness(history, age + history.lag_days)

    def shares(weights: Floats) -> Floats:
        alike = likeness * weights[:, None, :]
        total = alike.sum(axis=2, keepdims=True)
        return np.asarray(alike / np.where(total, total, 1))

    has_prices = history.remembered(history.has_prices)
    recent = shares(has_prices * 0.5 ** (age / _RECENT_HALF_LIFE_DAYS))
    usual = shares(_calm(history) * 0.5 ** (age / _USUAL_HALF_LIFE_DAYS))
    share = 0.5 ** (1 + np.arange(DAYS_AHEAD))[:, None]
    expected = (share * recent + (1 - share) * usual) @ known
    # A peak may come an interval early or late.
    return np.asarray((1 - 2 * _SPREAD) * expected + _SPREAD * (np.roll(expected, 1, 2) + np.roll(expected, -1, 2)))


def _likeness(history: PriceHistory, days_before: NDArray[np.int64]) -> Floats:
    """For each planned day, how much each day ahead is like each remembered one."""
    monday_first = np.arange(7)[:, None, None]
    wanted, known = (monday_first + np.arange(DAYS_AHEAD)[:, None]) % 7, (monday_first - days_before) % 7
    same_kind = np.where((wanted >= 5) == (known >= 5), _SAME_KIND_WEIGHT, 1.0)
    by_weekday = same_kind * np.where(wanted == known, _SAME_WEEKDAY_WEIGHT, 1)
    # Day 0 was a Thursday.
    return np.asarray(by_weekday[(history.first_day + np.arange(len(history.prices)) + 3) % 7])


def _calm(history: PriceHistory) -> Floats:
    """A wild day counts for less in the usual shape, or one spike would steer the plans for weeks."""
    swing = np.abs(history.prices - history.prices.mean(axis=1, keepdims=True)).mean(axis=1) + 1e-9
    swings, has_prices = history.remembered(swing), history.remembered(history.has_prices)
    is_late = has_prices & (has_prices[:, ::-1].cumsum(axis=1)[:, ::-1] <= _DAYS_THAT_SET_THE_USUAL_SWING)
    ordered, count = np.sort(np.where(is_late, swings, np.inf)), is_late.sum(axis=1, keepdims=True)
    median = np.take_along_axis(ordered, np.hstack([(count - 1) // 2, count // 2]), 1).mean(axis=1, keepdims=True)
    return np.where(has_prices, np.minimum(1, median / np.where(has_prices, swings, 1)), 0)
