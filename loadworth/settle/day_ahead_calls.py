"""Calling a day's peak hours on its eve, from what is known when the day-ahead market closes.

That is the forecasts issued by then, and the system load of the days before the eve. No peak of the season is an input.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from enum import StrEnum
from statistics import fmean
from typing import NamedTuple

from loadworth.settle.peak_calls import Megawatts, calendar_hours, daily_peak, hours_of, last_years_peak, least_peak
from loadworth.settle.peaks import Period, figure, periods
from loadworth.settle.rules import Rules, Scope

_DAY = timedelta(days=1)
RECENT_DAYS = 7
"""Older load says nothing of a day."""


class CallBasis(StrEnum):
    FORECAST = "forecast"
    PAST_LOAD = "past load"
    CALENDAR = "calendar"


class ForecastHour(NamedTuple):
    """It is one edition's forecast of one hour. Both times are on the local clock."""

    issued_at: datetime
    hour: datetime
    mw: float


class DayCall(NamedTuple):
    """It says what was decided for one day that counts."""

    day: date
    basis: CallBasis
    shares: Mapping[datetime, float]
    """By each called hour's local start, the share of the year's charge that it is expected to hold."""


def market_close(rules: Rules, iso: str, day: date) -> datetime:
    """Give the local time at which the bids for that day are due."""
    hour = rules.row("day_ahead_close_hour", Scope(iso), day).value
    return datetime.combine(day - _DAY, time()) + timedelta(hours=float(hour))


def least_notice_minutes(rules: Rules, iso: str, year: int) -> float:
    """Give the least time from a call to the first hour that it may name."""
    first = timedelta(hours=min(figure(rules, iso, f"peak_{kind}_from_hour", year) for kind in ("call", "calendar")))
    days = [day for period in periods(rules, iso, year) for day in period.days]
    notices = (datetime.combine(day, time()) + first - market_close(rules, iso, day) for day in days)
    return min((notice / timedelta(minutes=1) for notice in notices), default=math.inf)


def hour_weights(rules: Rules, iso: str, year: int, listed_ends: Iterable[datetime]) -> list[float]:
    """Weigh each hour of the day by the peaks of earlier years that fell in it, over a flat prior."""
    counts = Counter((end - timedelta(seconds=1)).hour for end in listed_ends if end.year < year)
    prior = figure(rules, iso, "peak_hour_prior_count", year)
    return [prior + counts[hour] for hour in range(24)]


def forecast_by_close(rules: Rules, iso: str, editions: Iterable[ForecastHour]) -> Megawatts:
    """Give each hour's last forecast from before its day's market closed."""
    in_order = sorted(editions)
    closes = {day: market_close(rules, iso, day) for day in {each.hour.date() for each in in_order}}
    return {each.hour: each.mw for each in in_order if each.issued_at <= closes[each.hour.date()]}


def calendar_calls(rules: Rules, iso: str, year: int, weights: Sequence[float]) -> list[DayCall]:
    """Call the same hours of every day that counts."""
    calls, its_periods = [], periods(rules, iso, year)
    caught_per_period = figure(rules, iso, "peak_call_hit_rate", year) / max(len(its_periods), 1)
    for period in its_periods:
        hours = calendar_hours(rules, iso, period)
        for day in period.days:
            its_hours = [hour for hour in hours if hour.date() == day]
            shares = _weighed(its_hours, caught_per_period / max(len(hours), 1), weights)
            calls.append(DayCall(day, CallBasis.CALENDAR, shares))
    return calls


def day_ahead_calls(
    rules: Rules, iso: str, year: int, load: Megawatts, editions: Iterable[ForecastHour], weights: Sequence[float]
) -> list[DayCall]:
    """Decide each day that counts by the ISO's forecast, else by the load of the last days, else by the calendar."""
    forecast = forecast_by_close(rules, iso, editions)
    decided = {
        call.day: call
        for period in periods(rules, iso, year)
        for call in _calls_with_load(rules, iso, period, load, forecast, weights)
    }
    return [decided.get(call.day, call) for call in calendar_calls(rules, iso, year, weights)]


def _calls_with_load(
    rules: Rules, iso: str, period: Period, load: Megawatts, forecast: Megawatts, weights: Sequence[float]
) -> Iterator[DayCall]:
    def rule(name: str) -> float:
        return figure(rules, iso, f"peak_{name}", period.first_day.year)

    floor = rule("call_last_year_floor") * last_years_peak(period, load)
    share_per_hour = rule("call_hit_rate") / rule("call_usual_hours")
    days = period.days
    actual, foreseen = ({day: daily_peak(mw, day) for day in days} for mw in (load, forecast))
    for position, day in enumerate(days):
        window = hours_of(day, rule("call_from_hour"), rule("call_until_hour"))
        if all(hour in forecast for hour in window):
            basis, kind, expected = CallBasis.FORECAST, "forecast", {hour: forecast[hour] for hour in window}
        elif expected := _from_past_load(window, load, int(rule("past_load_days"))):
            basis, kind = CallBasis.PAST_LOAD, "past_load"
        else:
            continue
        # The eve is not over when the market closes, so its forecast stands for it, as for any day without load.
        so_far = [(each < day - _DAY and actual[each]) or foreseen[each] for each in days[:position]]
        to_beat, highest = max(floor, least_peak(so_far, period.peaks)), max(expected.values(), default=0)
        is_called = highest >= rule(f"{kind}_day_threshold") * to_beat
        hours = [hour for hour in window if is_called and expected[hour] >= rule("day_ahead_band") * highest]
        yield DayCall(day, basis, _weighed(hours, share_per_hour / rule(f"{kind}_hours_factor"), weights))


def _from_past_load(window: list[datetime], load: Megawatts, days: int) -> dict[datetime, float]:
    """Give each hour's highest load on the last days that were over before the eve began."""
    recent = (back * _DAY for back in range(2, 2 + max(RECENT_DAYS, days)))
    known = [back for back in recent if all(hour - back in load for hour in window)][:days]
    return {hour: max(load[hour - back] for back in known) for hour in window} if known else {}


def _weighed(hours: list[datetime], mean_share: float, weights: Sequence[float]) -> dict[datetime, float]:
    return {hour: mean_share * weights[hour.hour] / fmean(weights[each.hour] for each in hours) for hour in hours}
