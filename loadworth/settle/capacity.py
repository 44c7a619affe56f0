"""What a capacity programme pays for standing ready, and when it asks a load to. Times are on the local clock."""

import csv
import re
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import NamedTuple

import numpy as np
import polars as pl
from propcache.api import cached_property

from loadworth.settle import ers_periods
from loadworth.settle.emergency import KW_PER_MW
from loadworth.settle.figures import Figures, editions, first_known
from loadworth.settle.intervals import Flags, Floats, Intervals

_TEST_HOUR, _FIRST_TEST_MONTH = 14, 8
_TEST_DAY = np.timedelta64(1, "D")


class Zone(NamedTuple):
    """Where a capacity price holds."""

    iso: str
    name: str = ""
    localities: tuple[str, ...] = ()
    """Its name in the auctions' results, then that of the one it lay in before it had its own."""

    @property
    def stems(self) -> tuple[str, str]:
        return f"{self.iso}_capacity_{self.name}", f"{self.iso}_capacity"


def capacity_zone(iso: str, location: str, region: str) -> Zone:
    zones = _zones()
    return next((zones[iso, place] for place in (location, region, "") if (iso, place) in zones), Zone(iso))


@cache
def capacity_programmes(*classes: str) -> dict[str, tuple[str, ...]]:
    """By ISO, those for any of the classes. The rules `<iso>_<programme>_<class>_allowed` declare a programme."""
    admits = re.compile(f"([a-z]+)_(.+)_(?:{'|'.join(classes)})_allowed")
    declared = dict.fromkeys(found.groups() for name in editions() if (found := admits.fullmatch(name)))
    return {iso: tuple(name for its, name in declared if its == iso) for iso, _ in declared}


@dataclass(frozen=True)
class Programme:
    name: str
    zone: Zone
    figures: Figures
    """Over the span of the intervals."""
    intervals: Intervals

    @property
    def has_time_periods(self) -> bool:
        return first_known(f"{self.name}_usd_per_mw_hour") is not None

    @property
    def hours_to_last(self) -> float:
        return self.figures.mean(f"{self.name}_minimum_hours", f"{self.name}_duration_hours")

    def figure(self, kind: str) -> float:
        return self.figures.mean(f"{self.name}_{kind}", f"capacity_{kind}")

    def allows(self, what: str) -> bool:
        return self.figures.allows(f"{self.name}_{what}_allowed", f"capacity_{what}_allowed")

    @property
    def voids_products(self) -> bool:
        """Whether a day on call can have no award at all, even on other MW."""
        return not (self.allows("shared_mw") or self.allows("other_mw"))

    def choices(self, rates: Floats) -> dict[str, Flags]:
        """The sets of intervals for which it may be joined, each by the words that follow its name."""
        return ers_periods.choices(self.intervals, rates) if self.has_time_periods else {"": ~np.isnan(rates)}

    def unpriced_days(self, rates: Floats) -> Flags:
        """By day: those with hours on call, and no price for any."""
        is_lacking = np.zeros(self.intervals.days.size, dtype=bool)
        is_lacking[self.intervals.day[self.in_window]] = True
        is_lacking[self.intervals.day[~np.isnan(rates)]] = False
        return is_lacking

    def open_to(self, load_class: str) -> Flags:
        """By interval."""
        by_day = self.figures.daily(f"{self.zone.iso}_{self.name}_{load_class}_allowed") > 0
        return np.asarray(by_day[self.intervals.day])

    def usd_per_mw_hour(self, monthly: pl.DataFrame, cleared: pl.DataFrame | None) -> Floats:
        """In each interval, after accreditation. NaN off call, and without a price.

        The prices that are given come before the rules': by `month`, or by time period.
        """
        if self.has_time_periods:
            return ers_periods.usd_per_mw_hour(self.intervals, cleared, self.figures)
        return self.spread(self.usd_per_kw_month(monthly))

    def spread(self, price: Floats) -> Floats:
        """Each day's price per kW-month, after accreditation, over the month's hours on call."""
        if np.isnan(price).all():
            return price[self.intervals.day]
        hours_in_month = self._hours_a_day * self.intervals.days_in_month
        rate = KW_PER_MW * price * self.accreditation() / hours_in_month
        return np.where(self.in_window, rate[self.intervals.day], np.nan)

    def usd_per_kw_month(self, monthly: pl.DataFrame) -> Floats:
        """By day."""
        price = np.full(self.intervals.days.size, np.nan)
        for row in monthly.iter_rows(named=True):
            price[self.intervals.months == np.datetime64(row["month"], "M")] = row["usd_per_kw_month"]
        if np.isnan(price).any():
            # The programme's own rule is a single old figure, unless the user has set it.
            own = {rule.name for rule in self.figures.rules.own} & {f"{self.name}_usd_per_kw_month"}
            yearly = self.figures.daily(*(f"{stem}_usd_per_kw_month" for stem in self.zone.stems), *own)
            price = np.where(np.isnan(price), yearly, price)
        return price

    def accreditation(self) -> Floats | float:
        """By day: that of the longest class whose hours it lasts."""
        named = (
            [f"{stem}_{hours}h_accreditation" for stem in self.zone.stems]
            for hours in (*range(int(min(self.hours_to_last, 24)), 0, -1), *range(1, 25))
        )
        names = next((names for names in named if first_known(*names)), None)
        return self.figures.daily(*names, nearest=True) if names else 1

    @cached_property
    def in_window(self) -> Flags:
        first = self.figures.mean(f"{self.name}_first_hour", default=0)
        return np.asarray(((np.arange(24) - int(first)) % 24 < self._hours_a_day)[self.intervals.hour])

    def tests(self, on_call: Flags, events: Floats) -> Floats:
        """The share of each interval that a test takes. A season that has an event needs none.

        No date is known beforehand, so each is in its season's middle month, on the first weekday from the 15th.
        """
        intervals, shares = self.intervals, np.zeros(on_call.size)
        if not (count := min(round(self.figures.mean(f"{self.name}_tests_per_year", default=0)), 12)):
            return shares
        length, season = self.figures.mean(f"{self.name}_test_hours") / intervals.hours, 12 // count
        event_months = intervals.months[intervals.day[events > 0]]
        for month in np.unique(intervals.months):
            opens = month - season // 2
            has_event = ((event_months >= opens) & (event_months < opens + season)).any()
            if has_event or (month.item().month - _FIRST_TEST_MONTH) % season:
                continue
            due = np.busday_offset(month + np.timedelta64(14, "D"), 0, "forward") + np.timedelta64(_TEST_HOUR, "h")
            for first in np.flatnonzero(on_call & (intervals.times >= due) & (intervals.times < due + _TEST_DAY))[:1]:
                shares[first:] += np.clip(length - np.arange(shares.size - first), 0, 1)
        return np.asarray(np.minimum(shares, 1) * on_call)

    @property
    def _hours_a_day(self) -> int:
        return min(max(round(self.figures.mean(f"{self.name}_hours_on_call", default=24)), 1), 24)


@cache
def _zones() -> dict[tuple[str, str], Zone]:
    rows = csv.DictReader((resources.files(__package__) / "capacity_zones.csv").read_text("utf-8").splitlines())
    return {(row["iso"], row["place"]): Zone(row["iso"], row["zone"], tuple(row["localities"].split())) for row in rows}
