"""Charges on the draw at a system's peaks: which days count, and what a kW at the peaks costs.

An ISO has such a charge if the rules table has rows named `<iso>_peak_...` for it.
"""

from datetime import date, timedelta
from typing import Literal, NamedTuple, Self

from pydantic import NaiveDatetime, model_validator

from loadworth.settle.capacity import Zone
from loadworth.settle.eils.calendar import grid_holidays
from loadworth.settle.rules import PUBLISHED, Rule, Rules, mid_year, published_rules
from loadworth.settle.terms import InvalidTerms, Terms, total

Case = Literal["usual", "low", "high"]

_YEARS_A_RATE_IS_CARRIED = 2
_RANGES = {
    "_month": range(1, 13),
    "_months": range(1, 13),
    "_count": range(1, 29),
    "_only": range(2),
    "_minutes": (5, 15, 30, 60),
    "_hour": range(1, 25),
    "_usual_hours": range(1, 8761),
}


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
    assumptions: tuple[str, ...]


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


def charging_isos() -> list[str]:
    suffix = "_peak_first_month"
    return sorted({rule.name.removesuffix(suffix) for rule in published_rules() if rule.name.endswith(suffix)})


def charge_name(iso: str) -> str:
    return "transmission charge" if _has_own_rate(iso) else "capacity tag"


def figure(rules: Rules, iso: str, name: str, year: int) -> float:
    """A season goes by the rules of its 1 July."""
    return float(_edition(rules, iso, name, year).value)


def periods(rules: Rules, iso: str, year: int) -> list[Period]:
    """None if the ISO has no such charge, or no rule for that year."""
    if iso not in charging_isos() or not _edition(rules, iso, "first_month", year).holds_on(mid_year(year)):
        return []
    first, last, months, peaks, minutes, workdays_only = (
        int(figure(rules, iso, name, year))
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


def rate(rules: Rules, iso: str, year: int, locality: str, case: Case = "usual") -> Rate | None:
    """What a kW at that year's peaks costs over the twelve months that they bill. None if no rule reaches them."""
    names, months_in_figure = _rate_rules(iso, locality)
    first = int(figure(rules, iso, "billing_month", year))
    billed = {month: _rate_edition(rules, names, month) for month in (_month(year + 1, first + n) for n in range(12))}
    carried = {month: rule for month, rule in billed.items() if not rule.holds_on(month)}
    if not all(_can_be_carried(rule, month) for month, rule in carried.items()):
        return None
    factor = _edition(rules, iso, "rate_factor" + ("" if case == "usual" else f"_{case}"), year)
    assumptions = _assumed(*billed.values(), factor)
    if carried:
        assumptions.append(f"{names[-1]} is not known from {min(carried):%Y-%m}, so the last known is kept")
    published = total(rule.value for rule in billed.values()) / months_in_figure
    return Rate(float(published * factor.value), min(billed), tuple(assumptions))


def season_assumptions(rules: Rules, iso: str, year: int) -> tuple[str, ...]:
    first, last = (_edition(rules, iso, name, year) for name in ("first_month", "last_month"))
    months = f"{date(year, int(first.value), 1):%B} to {date(year, int(last.value), 1):%B}"
    return (f"peaks count from {months} ({first.source})",) if _assumed(first) else ()


def check_own(rules: Rules, peaks: tuple[OwnPeak, ...]) -> None:
    """Refuse a user's rules and peaks that no season can have."""
    for rule in rules.own:
        iso, is_of_peaks, _ = rule.name.partition("_peak_")
        if is_of_peaks and iso in charging_isos():
            _check_range(rule)
            for year in range((rule.first_day or date(2000, 1, 1)).year, date.today().year + 2):
                periods(rules, iso, year)
    seen: list[tuple[str, Period, date]] = []
    for peak in peaks:
        named = f"the {peak.iso} peak that ends at {peak.interval_end_local}"
        period = next((each for each in periods(rules, peak.iso, peak.day.year) if peak.day in each.days), None)
        if not period:
            raise InvalidTerms(f"{named} is on no day that counts; see the rules {peak.iso}_peak_...")
        if peak.interval_end_local.minute % period.interval_minutes or peak.interval_end_local.second:
            raise InvalidTerms(f"{named} is not at the end of an interval of {period.interval_minutes} minutes")
        days = [day for iso, its_period, day in seen if (iso, its_period) == (peak.iso, period)]
        if len(days) == period.peaks or peak.day in days:
            raise InvalidTerms(f"{named} is one too many for the period from {period.first_day}")
        seen.append((peak.iso, period, peak.day))


def _check_range(rule: Rule) -> None:
    for suffix, allowed in _RANGES.items():
        if rule.name.endswith(suffix) and rule.value not in allowed:
            choice = f"{allowed[0]} to {allowed[-1]}" if isinstance(allowed, range) else f"among {allowed}"
            raise InvalidTerms(f"{rule.name} must be a whole number, {choice}")
    if rule.name.endswith(("_hit_rate", "_band")) and rule.value > 1:
        raise InvalidTerms(f"{rule.name} is a share, so it must be at most 1")


def _edition(rules: Rules, iso: str, name: str, year: int) -> Rule:
    return rules.edition(f"{iso}_peak_{name}", mid_year(year))


def _rate_rules(iso: str, locality: str) -> tuple[list[str], int]:
    """Their names, the most local first, and the months that a figure is for.

    A charge with no rate of its own bills the price of capacity.
    """
    if _has_own_rate(iso):
        return [f"{iso}_peak_usd_per_kw_year"], 12
    names = (f"{stem}_usd_per_kw_month" for stem in Zone(iso, locality).stems)
    return list(filter(PUBLISHED.on(None).has, names)), 1


def _rate_edition(rules: Rules, names: list[str], month: date) -> Rule:
    """A user's own before all. A zone has a price of its own only in the years in which it cleared apart."""
    holding = [rule for name in names if (rule := rules.edition(name, month)).holds_on(month)]
    return min(holding, key=lambda rule: rule not in rules.own) if holding else rules.edition(names[-1], month)


def _has_own_rate(iso: str) -> bool:
    return PUBLISHED.on(None).has(f"{iso}_peak_usd_per_kw_year")


def _can_be_carried(rule: Rule, month: date) -> bool:
    """The newest summers bill months whose rate is not set yet."""
    return rule.last_day is not None and 0 < (month - rule.last_day).days <= 365 * _YEARS_A_RATE_IS_CARRIED


def _assumed(*editions: Rule) -> list[str]:
    return [
        f"{rule.name} = {rule.value} ({rule.source})"
        for rule in dict.fromkeys(editions)
        if rule.source.startswith("assumption")
    ]


def _month(year: int, month: int) -> date:
    return date(year + (month - 1) // 12, (month - 1) % 12 + 1, 1)
