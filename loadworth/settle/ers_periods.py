"""ERS's eight time periods, as in ERCOT's request for proposals of 2026-10-02, and what each pays."""

from collections import defaultdict
from datetime import date, timedelta
from functools import cache, lru_cache
from typing import NamedTuple

import holidays
import numpy as np
import polars as pl

from loadworth.notes import Code, Note
from loadworth.settle.figures import Figures
from loadworth.settle.intervals import Counts, Flags, Floats, Intervals

PROGRAMME = "ers"
_WORKDAY_PERIODS = {1: (5, 9), 2: (9, 13), 3: (13, 16), 4: (16, 19), 5: (19, 22)}
_REST_DAY_PERIODS = {6: (5, 9), 7: (15, 21)}
_OTHER_HOURS = 8
_WINTER, _SUMMER = (12, 1, 2, 3), (6, 7, 8, 9)
_DEAR_IN_WINTER, _DEAR_IN_SUMMER = (1, 4, 5, 6), (3, 4, 5, 7)
_AFTERNOONS = (3, 4, 7)
_HOLIDAYS = ("New Year", "Martin Luther", "Memorial", "Independence", "Labor", "Thanksgiving", "Christmas")
_HOLIDAY_HOURS = 20
"""By how much a period's hours may differ from the calendar's through holidays alone."""


class _Price(NamedTuple):
    period: int
    hours: float
    usd_per_mw_hour: float


@lru_cache(4)
def time_periods(intervals: Intervals) -> Counts:
    """The number of each interval's period."""
    periods = np.full((2, 24), _OTHER_HOURS)
    for kind_of_day, spans in enumerate((_REST_DAY_PERIODS, _WORKDAY_PERIODS)):
        for period, (first, end) in spans.items():
            periods[kind_of_day, first:end] = period
    first_day, last_day = intervals.span
    days_off = [day for year in range(first_day.year, last_day.year + 1) for day in _holidays(year)]
    is_workday = np.is_busday(intervals.days, holidays=days_off).astype(int)
    return np.asarray(periods[is_workday[intervals.day], intervals.hour])


def usd_per_mw_hour(intervals: Intervals, cleared: pl.DataFrame | None, figures: Figures) -> Floats:
    """The clearing prices in the terms that have them. Else the year's mean in its usual shape, or NaN."""
    rates, is_left = np.full(intervals.size, np.nan), np.ones(intervals.days.size, dtype=bool)
    for (first_day, last_day), prices in _terms(cleared).items():
        in_term = intervals.days_between(first_day, last_day)
        by_period = _by_period(prices, _hours_by_period(first_day, last_day))
        rates = np.where(in_term[intervals.day], by_period[time_periods(intervals)], rates)
        is_left &= ~in_term
    mean = figures.on_days("ers_usd_per_mw_hour", is_left)
    if np.isnan(mean).all():
        return rates
    words = "ERS pays the year's mean price, where no clearing prices are given"
    figures.assumed[Note(Code.MEAN_ERS_PRICE, words, PROGRAMME)] = None
    return np.where(is_left[intervals.day], mean[intervals.day] * _usual_weights(intervals, figures), rates)


def choices(intervals: Intervals, rates: Floats) -> dict[str, Flags]:
    """The sets of periods that are worth trying: all, those above the mean, and all that leave the peaks free."""
    priced = ~np.isnan(rates)
    found = {"": priced}
    for name, chosen in (
        ("in the dear periods", rates > np.nanmean(rates) * (1 + 1e-9)),
        ("outside summer afternoons", priced & ~_within(intervals, _SUMMER, _AFTERNOONS)),
    ):
        if chosen.any() and not any(np.array_equal(chosen, other) for other in found.values()):
            found[name] = chosen
    return found


def _terms(cleared: pl.DataFrame | None) -> dict[tuple[date, date], list[_Price]]:
    terms = defaultdict(list)
    for row in () if cleared is None else cleared.iter_rows(named=True):
        number = int("".join(filter(str.isdecimal, row["time_period"])) or 0)
        terms[row["first_day"], row["last_day"]].append(_Price(number, row["hours"], row["usd_per_mw_hour"]))
    return dict(sorted(terms.items()))


def _by_period(prices: list[_Price], hours: Counts) -> Floats:
    """A term with other periods than today's pays evenly."""
    rates = np.full(hours.size, np.nan)
    for price in prices:
        is_known = 1 <= price.period <= _OTHER_HOURS and np.isnan(rates[price.period])
        if not is_known or abs(hours[price.period] - price.hours) > _HOLIDAY_HOURS:
            return np.full(hours.size, sum(each.hours * each.usd_per_mw_hour for each in prices) / hours.sum())
        rates[price.period] = price.usd_per_mw_hour
    return rates


def _usual_weights(intervals: Intervals, figures: Figures) -> Floats:
    """Each interval's price over the year's mean."""
    pay_share, hours_share = figures.mean("ers_dear_periods_pay_share"), _dear_share_of_hours(figures.first_day.year)
    return np.where(_is_usually_dear(intervals), pay_share / hours_share, (1 - pay_share) / (1 - hours_share))


def _is_usually_dear(intervals: Intervals) -> Flags:
    return _within(intervals, _WINTER, _DEAR_IN_WINTER) | _within(intervals, _SUMMER, _DEAR_IN_SUMMER)


@lru_cache(8)
def _within(intervals: Intervals, months: tuple[int, ...], periods: tuple[int, ...]) -> Flags:
    return intervals.in_months(*months) & np.isin(time_periods(intervals), periods)


@cache
def _dear_share_of_hours(year: int) -> float:
    return float(_is_usually_dear(Intervals.hourly(date(year, 1, 1), date(year, 12, 31))).mean())


@lru_cache(256)
def _hours_by_period(first_day: date, last_day: date) -> Counts:
    return np.bincount(time_periods(Intervals.hourly(first_day, last_day)), minlength=_OTHER_HOURS + 1)


@cache
def _holidays(year: int) -> list[date]:
    """Seven of the federal ones, the day after Thanksgiving, and Christmas Eve."""
    named = holidays.country_holidays("US", years=year)
    kept = [day for day, name in named.items() if name.startswith(_HOLIDAYS)]
    return [*kept, *(day + timedelta(days=1) for day in named.get_named("Thanksgiving")), date(year, 12, 24)]
