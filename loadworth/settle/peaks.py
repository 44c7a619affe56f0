"""Charges on the draw at a system's peaks: which days count, and what a kW at the peaks costs.

An ISO has such a charge if the table of rules has a `peak_first_month` for it.
"""

from datetime import date, timedelta
from functools import cache
from typing import NamedTuple, Self

from pydantic import NaiveDatetime, model_validator

from loadworth.notes import Code, Note, once_each
from loadworth.settle.capacity import Zone
from loadworth.settle.eils.calendar import grid_holidays
from loadworth.settle.figures import Estimate, doubts
from loadworth.settle.rules import PUBLISHED, Rules, Scope, mid_year, published_rules
from loadworth.settle.terms import InvalidTerms, Terms, total


class Period(NamedTuple):
    """A stretch of a season that has peaks of its own: a month of ERCOT's, or the whole summer of a capacity tag."""

    first_day: date
    last_day: date
    peaks: int
    interval_minutes: int
    workdays_only: bool

    @property
    def days(self) -> list[date]:
        """Those on which a peak counts."""
        days = [self.first_day + timedelta(days=n) for n in range((self.last_day - self.first_day).days + 1)]
        holidays = set(grid_holidays()) if self.workdays_only else set()
        return [day for day in days if not self.workdays_only or (day.weekday() < 5 and day not in holidays)]


class Rate(NamedTuple):
    usd_per_kw_year: float
    first_billed: date
    assumptions: tuple[Note, ...]


class OwnPeak(Terms):
    """A peak that a user knows. Those given for a period take the place of all its others."""

    iso: str
    interval_end_local: NaiveDatetime
    source: str = "your own figure"

    @property
    def day(self) -> date:
        return (self.interval_end_local - timedelta(seconds=1)).date()

    @model_validator(mode="after")
    def _has_a_charge(self) -> Self:
        if self.iso not in charging_isos():
            raise ValueError(f"iso should be one with a peak charge: {', '.join(charging_isos())}")
        return self


@cache
def charging_isos() -> list[str]:
    return sorted({rule.iso for rule in published_rules() if rule.quantity == "peak_first_month"})


def charge_name(iso: str) -> str:
    return "transmission charge" if _has_own_rate(iso) else "capacity tag"


def figure(rules: Rules, iso: str, quantity: str, year: int) -> float:
    """A season goes by the rules of its 1 July."""
    return float(rules.row(quantity, Scope(iso), mid_year(year)).value)


def periods(rules: Rules, iso: str, year: int) -> list[Period]:
    """Give the season's periods. There are none if the ISO has no such charge, or no rule for that year."""
    if iso not in charging_isos() or not rules.find("peak_first_month", Scope(iso), mid_year(year)):
        return []
    first, last, months, peaks, minutes, workdays_only = (
        int(figure(rules, iso, f"peak_{name}", year))
        for name in ("first_month", "last_month", "period_months", "count", "interval_minutes", "workdays_only")
    )
    if first > last:
        raise InvalidTerms(f"{iso}_peak_first_month is after {iso}_peak_last_month in {year}")
    return [
        Period(
            _month(year, month),
            _month(year, min(month + months, last + 1)) - timedelta(days=1),
            peaks,
            minutes,
            bool(workdays_only),
        )
        for month in range(first, last + 1, months)
    ]


def rate(rules: Rules, zone: Zone, year: int, estimate: Estimate = Estimate.CENTRAL) -> Rate | None:
    """Give what a kW at that year's peaks costs over the twelve months that they bill, or None before all rates.

    A charge with no rate of its own bills the price of capacity.
    """
    quantity, months = ("peak_usd_per_kw_year", 12) if _has_own_rate(zone.iso) else ("capacity_usd_per_kw_month", 1)
    day, scope = mid_year(year), zone.scope
    first = int(rules.row("peak_billing_month", scope, day).value)
    billed = {month: rules.find(quantity, scope, month) for month in (_month(year + 1, first + n) for n in range(12))}
    known = {month: rule for month, rule in billed.items() if rule}
    if len(known) < len(billed):
        return None
    published = total(rules.figure(rule, estimate.end_of(quantity), month) for month, rule in known.items()) / months
    factor = rules.row("peak_rate_factor", scope, day)
    assumptions = [*(note for month, rule in known.items() for note in doubts(rule, month)), *doubts(factor, day)]
    usd = published * rules.figure(factor, estimate.end_of(factor.quantity), day)
    return Rate(float(usd), min(billed), once_each(assumptions))


def season_assumptions(rules: Rules, iso: str, year: int) -> tuple[Note, ...]:
    first, last = (rules.row(f"peak_{edge}_month", Scope(iso), mid_year(year)) for edge in ("first", "last"))
    months = f"{date(year, int(first.value), 1):%B} to {date(year, int(last.value), 1):%B}"
    note = Note(Code.ASSUMED_RULE, f"peaks count from {months} ({first.source})", first.quantity)
    return (note,) if first.is_assumption else ()


def check_own(rules: Rules, peaks: tuple[OwnPeak, ...]) -> None:
    """Refuse a user's rules and peaks that no season can have."""
    for rule in (rule for rule in rules.own if rule.quantity in ("peak_first_month", "peak_last_month")):
        for year in range((rule.first_day or date(2000, 1, 1)).year, date.today().year + 2):
            for iso in charging_isos():
                periods(rules, iso, year)
    seen: list[tuple[str, Period, date]] = []
    for peak in peaks:
        named = f"the {peak.iso} peak that ends at {peak.interval_end_local}"
        period = next((each for each in periods(rules, peak.iso, peak.day.year) if peak.day in each.days), None)
        if not period:
            raise InvalidTerms(f"{named} is on no day that counts; see `loadworth settle rules --iso {peak.iso}`")
        if peak.interval_end_local.minute % period.interval_minutes or peak.interval_end_local.second:
            raise InvalidTerms(f"{named} is not at the end of an interval of {period.interval_minutes} minutes")
        days = [day for iso, its_period, day in seen if (iso, its_period) == (peak.iso, period)]
        if len(days) == period.peaks or peak.day in days:
            raise InvalidTerms(f"{named} is one too many for the period from {period.first_day}")
        seen.append((peak.iso, period, peak.day))


def _has_own_rate(iso: str) -> bool:
    return PUBLISHED.on(date.max, iso=iso).has("peak_usd_per_kw_year")


def _month(year: int, month: int) -> date:
    return date(year + (month - 1) // 12, (month - 1) % 12 + 1, 1)
