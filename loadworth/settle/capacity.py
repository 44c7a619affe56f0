"""What a capacity programme pays for standing ready, and when it asks a load to. Times are on the local clock."""

import csv
import math
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import NamedTuple

import numpy as np
import polars as pl
from propcache.api import cached_property

from loadworth.settle import ers_periods
from loadworth.settle.emergency import KW_PER_MW
from loadworth.settle.figures import Figures
from loadworth.settle.intervals import Flags, Floats, Intervals
from loadworth.settle.rules import Scope, published_rules

_TEST_HOUR, _FIRST_TEST_MONTH = 14, 8
_TEST_DAY = np.timedelta64(1, "D")
DAY_AHEAD_PROGRAMME = "dadrp"
_VOLUNTARY = (DAY_AHEAD_PROGRAMME, "edrp")
"""They pay for what a load chooses to shed, and nothing for standing ready."""
_MONTHS_OF_NEED = (12, 1, 2, 6, 7, 8, 9)
_ACCREDITED_HOURS = (2, 4, 6)


class Zone(NamedTuple):
    """Where a capacity price holds."""

    iso: str
    name: str = ""
    localities: tuple[str, ...] = ()
    """Its name in the auctions' results, then that of the one it lay in before it had its own."""

    @property
    def scope(self) -> Scope:
        return Scope(self.iso, self.name)


def capacity_zone(iso: str, location: str, region: str) -> Zone:
    zones = _zones()
    return next((zones[iso, place] for place in (location, region, "") if (iso, place) in zones), Zone(iso))


@cache
def programmes_of(iso: str) -> tuple[str, ...]:
    rows = (rule for rule in published_rules() if rule.quantity == "may_join" and rule.iso == iso)
    return tuple(dict.fromkeys(rule.programme for rule in rows))


@cache
def capacity_programmes(*classes: str) -> dict[str, tuple[str, ...]]:
    """Give each ISO's capacity programmes that admit any of the classes. A published `may_join` rule declares one."""
    rows = (rule for rule in published_rules() if rule.quantity == "may_join" and rule.load_class in classes)
    declared = dict.fromkeys((rule.iso, rule.programme) for rule in rows if rule.programme not in _VOLUNTARY)
    return {iso: tuple(name for its, name in declared if its == iso) for iso, _ in declared}


@dataclass(frozen=True)
class CapacityProgramme:
    figures: Figures
    """Those of the programme for one class in one zone, over the span of the intervals."""
    intervals: Intervals

    @property
    def name(self) -> str:
        return self.figures.scope.programme

    @property
    def label(self) -> str:
        """A programme that takes loads too has other terms for a battery, and its label says so."""
        scope = self.figures.scope
        takes_loads = self.name in capacity_programmes("interruptible").get(scope.iso, ())
        return f"{self.name}_storage" if takes_loads and scope.load_class == "storage" else self.name

    @property
    def has_time_periods(self) -> bool:
        return self.name == ers_periods.PROGRAMME

    @property
    def hours_to_last(self) -> float:
        return self.figures.mean("programme_duration_hours")

    @property
    def is_voluntary(self) -> bool:
        return self.name in _VOLUNTARY

    @property
    def has_events(self) -> bool:
        return self.name != DAY_AHEAD_PROGRAMME

    @property
    def notice_minutes(self) -> float:
        return self.figures.mean("notice_minutes") if self.has_events else math.inf

    @property
    def block_mw(self) -> float:
        return (self.figures.mean("block_kw") if self.figures.has("block_kw") else 1) / KW_PER_MW

    @property
    def is_needed(self) -> Flags | None:
        """Give the hours whose MW set the pay: the workday afternoons of summer and winter, as far as the span has any.

        A programme with time periods prices each of its hours, and so has none.
        """
        if self.has_time_periods:
            return None
        intervals, needed = self.intervals, self.in_window
        first, end = (self.figures.mean(f"needed_{edge}_hour") for edge in ("from", "until"))
        afternoons = (first <= intervals.hour) & (intervals.hour < end)
        for narrower in (
            afternoons,
            np.is_busday(intervals.days)[intervals.day],
            intervals.in_months(*_MONTHS_OF_NEED),
        ):
            needed = needed & narrower if (needed & narrower).any() else needed
        return needed

    @property
    def least_mw(self) -> float:
        return self.block_mw if self.figures.has("block_kw") else self.figures.mean("programme_minimum_mw")

    @property
    def voids_products(self) -> bool:
        """Whether a day on call can have no award at all, even on other MW."""
        return not (self.figures.allows("may_share_mw") or self.figures.allows("may_sell_other_mw"))

    def choices(self, rates: Floats) -> dict[str, Flags]:
        """The sets of intervals for which it may be joined, each by the words that follow its name."""
        return ers_periods.choices(self.intervals, rates) if self.has_time_periods else {"": ~np.isnan(rates)}

    def unpriced_days(self, rates: Floats) -> Flags:
        """By day: those with hours on call, and no price for any."""
        is_lacking = np.zeros(self.intervals.days.size, dtype=bool)
        is_lacking[self.intervals.day[self.in_window]] = True
        is_lacking[self.intervals.day[~np.isnan(rates)]] = False
        return is_lacking

    @cached_property
    def is_open(self) -> Flags:
        """Whether the class may join, in each interval."""
        return np.asarray((self.figures.daily("may_join") > 0)[self.intervals.day])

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
        """Give each day's price: the given one of its month, else the rules', or NaN."""
        price = np.full(self.intervals.days.size, np.nan)
        for row in monthly.iter_rows(named=True):
            price[self.intervals.months == np.datetime64(row["month"], "M")] = row["usd_per_kw_month"]
        # The published stand-in is a single old figure, so only one that the user has set is taken as the price.
        for quantity in ("capacity_usd_per_kw_month", "assumed_capacity_usd_per_kw_month"):
            for days, rule in self.figures.own_rules(quantity):
                if rule.holds_on(self.intervals.days[days][0].item()):
                    own = self.figures.afresh().daily(quantity)
                    price[days] = np.where(np.isnan(price), own, price)[days]
        return np.where(np.isnan(price), self.figures.on_days("capacity_usd_per_kw_month", np.isnan(price)), price)

    def accreditation(self) -> Floats | float:
        """Give each day's share of a MW that counts: that of the longest class whose hours it lasts."""
        known = [hours for hours in _ACCREDITED_HOURS if self.figures.has(f"accreditation_{hours}h")]
        if not known:
            return 1
        lasted = max((hours for hours in known if hours <= self.hours_to_last), default=known[0])
        return self.figures.daily(f"accreditation_{lasted}h")

    @cached_property
    def in_window(self) -> Flags:
        first = self.figures.mean("first_hour_on_call")
        return np.asarray(((np.arange(24) - int(first)) % 24 < self._hours_a_day)[self.intervals.hour])

    def tests(self, on_call: Flags, events: Floats) -> Floats:
        """The share of each interval that a test takes. A season that has an event needs none.

        No date is known beforehand, so each is in its season's middle month, on the first weekday from the 15th.
        """
        intervals, shares = self.intervals, np.zeros(on_call.size)
        if not (count := min(round(self.figures.mean("tests_per_year")), 12)):
            return shares
        length, season = self.figures.mean("test_hours") / intervals.hours, 12 // count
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
        return min(max(round(self.figures.mean("hours_on_call")), 1), 24)


@cache
def _zones() -> dict[tuple[str, str], Zone]:
    rows = csv.DictReader((resources.files(__package__) / "capacity_zones.csv").read_text("utf-8").splitlines())
    return {(row["iso"], row["place"]): Zone(row["iso"], row["zone"], tuple(row["localities"].split())) for row in rows}
