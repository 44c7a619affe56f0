"""Holidays, business days, and the time periods that bids are made for."""

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Annotated, NamedTuple, Self

import holidays
import polars as pl
from pydantic import Field, model_validator

from loadworth.settle.terms import InvalidTerms, Name, Terms

BUSINESS_HOURS, OTHER_HOURS = "business_hours", "non_business_hours"
TIME_ZONE = "America/Chicago"
_NERC_HOLIDAYS = ("New Year", "Memorial", "Independence Day", "Labor", "Thanksgiving", "Christmas Day")

Hour = Annotated[int, Field(ge=0, le=24, strict=True)]


class Span(NamedTuple):
    """On the local clock."""

    start: datetime
    end: datetime
    notified: date | None = None

    def touches(self, interval: timedelta) -> pl.Expr:
        return pl.col("local_start").is_between(self.start - interval, self.end, "none")


def touched(spans: Iterable[Span], interval: timedelta) -> pl.Expr:
    return pl.any_horizontal(pl.col("local_start").is_null(), *(span.touches(interval) for span in spans))


class TimePeriod(Terms):
    """Some hours of business days, or with `non_business_hours` all that lie outside 8:00 to 20:00 of those."""

    time_period: Name
    hours: tuple[Hour, Hour] | None = None
    """From and until, for a period of your own."""

    def includes(self) -> pl.Expr:
        first, end = self.hours or (8, 20)
        day, hour = pl.col("local_start").dt.date(), pl.col("local_start").dt.hour()
        within = day.dt.is_business_day(holidays=grid_holidays()) & hour.is_between(first, end, "left")
        return ~within if self.time_period == OTHER_HOURS else within

    @model_validator(mode="after")
    def _defined_once(self) -> Self:
        if (self.time_period in (BUSINESS_HOURS, OTHER_HOURS)) == bool(self.hours):
            raise ValueError(f"a time_period is {BUSINESS_HOURS} or {OTHER_HOURS}, or has another name and hours")
        if self.hours and self.hours[0] >= self.hours[1]:
            raise ValueError("hours should run from an earlier hour until a later one, such as [13, 16]")
        return self


USUAL_PERIODS = (TimePeriod(time_period=BUSINESS_HOURS), TimePeriod(time_period=OTHER_HOURS))


@cache
def grid_holidays() -> list[date]:
    """NERC's six. One on a Sunday moves to the Monday."""
    named = holidays.country_holidays("US", years=range(1990, 2100), observed=False)
    days = [day for day, name in named.items() if name.startswith(_NERC_HOLIDAYS)]
    return [day + timedelta(days=day.weekday() == 6) for day in days]


def public_holidays(country: str, years: Iterable[int]) -> list[date]:
    try:
        return list(holidays.country_holidays(country.upper(), years=years))
    except NotImplementedError:
        raise InvalidTerms(f"{country!r} is no country that has known holidays; give a code such as US") from None


def business_days_between(first: date, last: date) -> int:
    return int(pl.select(pl.business_day_count(first, last, holidays=grid_holidays())).item())


def local_starts(first_day: date, last_day: date, interval: timedelta, zone: str | None = TIME_ZONE) -> pl.DataFrame:
    """Every interval of those days. Without a zone, the clock does not change."""
    first, end = (datetime.combine(day, time.min) for day in (first_day, last_day + timedelta(days=1)))
    starts = pl.datetime_range(first, end, interval, closed="left", time_zone=zone, eager=True)
    return pl.DataFrame({"local_start": starts.dt.replace_time_zone(None)})
