"""Calling peak hours for a plant that can react within the hour, from the load so far and the last forecast."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime, time, timedelta
from statistics import fmean
from typing import NamedTuple, Self

from loadworth.settle.peaks import Period, figure
from loadworth.settle.rules import Rules

Megawatts = Mapping[datetime, float]
"""By the hour's start on the local clock. An hour that is not known is absent."""

_HOUR, _DAY = timedelta(hours=1), timedelta(days=1)
_DAYS_OF_USUAL_RISE = 7


class CallRule(NamedTuple):
    """The figures of the quantities `peak_call_...`, whose registry says what each means."""

    from_hour: float
    until_hour: float
    threshold: float
    last_year_floor: float
    forecast_threshold: float | None = None
    forecast_band: float = 1

    @classmethod
    def of(cls, rules: Rules, iso: str, year: int) -> Self:
        names = [name for name in cls._fields if rules.on(None, iso=iso).has(f"peak_call_{name}")]
        return cls(**{name: figure(rules, iso, f"peak_call_{name}", year) for name in names})


def called_hours(
    rule: CallRule, period: Period, load: Megawatts, forecast: Megawatts, last_year_mw: float
) -> list[datetime]:
    """`last_year_mw` is the least of last year's peaks in that period, or 0 if they are not known."""
    called: list[datetime] = []
    daily_peaks: list[float] = []
    for day in period.days:
        to_beat = max(least_peak(daily_peaks, period.peaks), rule.last_year_floor * last_year_mw)
        window = hours_of(day, rule.from_hour, rule.until_hour)
        if rule.forecast_threshold is not None and all(hour in forecast for hour in window):
            highest = max((forecast[hour] for hour in window), default=0)
            least = max(rule.forecast_threshold * to_beat, rule.forecast_band * highest)
            called += [hour for hour in window if forecast[hour] >= least]
        else:
            called += _called_an_hour_ahead(window, load, to_beat, rule.threshold)
        daily_peaks.append(daily_peak(load, day))
    return called


def calendar_hours(rules: Rules, iso: str, period: Period) -> list[datetime]:
    """The same hours of every day that counts, for want of any load."""
    first, end = (figure(rules, iso, f"peak_calendar_{edge}_hour", period.first_day.year) for edge in ("from", "until"))
    return [hour for day in period.days for hour in hours_of(day, first, end)]


def daily_peak(load: Megawatts, day: date, until_hour: int = 24) -> float:
    return max((load.get(hour, 0) for hour in hours_of(day, 0, until_hour)), default=0)


def least_peak(daily_peaks: list[float], peaks: int) -> float:
    """What a day must exceed to be among the highest."""
    return sorted(daily_peaks)[-peaks] if len(daily_peaks) >= peaks else 0


def last_years_peak(period: Period, load: Megawatts) -> float:
    """Give the least of the peaks of the same period a year before, or 0 without its load."""
    first = period.first_day.replace(year=period.first_day.year - 1)
    days = period._replace(first_day=first, last_day=first + (period.last_day - period.first_day)).days
    return least_peak([daily_peak(load, day) for day in days], period.peaks)


def _called_an_hour_ahead(
    window: list[datetime], load: Megawatts, to_beat: float, threshold: float
) -> Iterator[datetime]:
    for hour in window:
        if hour - _HOUR in load:
            predicted = load[hour - _HOUR] + _usual_rise(load, hour)
            if predicted >= threshold * max(to_beat, daily_peak(load, hour.date(), hour.hour)):
                yield hour


def _usual_rise(load: Megawatts, hour: datetime) -> float:
    earlier = (hour - back * _DAY for back in range(1, _DAYS_OF_USUAL_RISE + 1))
    return fmean([load[each] - load[each - _HOUR] for each in earlier if each in load and each - _HOUR in load] or [0])


def hours_of(day: date, first: float, end: float) -> list[datetime]:
    return [datetime.combine(day, time(hour)) for hour in range(int(first), int(end))]
