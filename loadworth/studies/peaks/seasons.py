"""One ISO's peaks in one year, and how the calls fared."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

import duckdb

from loadworth.notes import Code, Note, once_each
from loadworth.settle import Rules
from loadworth.settle.peak_calls import CallRule, Megawatts, calendar_hours, called_hours, daily_peak, last_years_peak
from loadworth.settle.peaks import Period, charging_isos, periods, season_assumptions
from loadworth.studies.peaks.calls import SeasonCalls, has_mart, megawatts, season_calls

_WHOLE = 0.98
"""A period with this share of its load counts as whole."""


class Peak(NamedTuple):
    """A row of `marts.system_peaks`."""

    interval_start_utc: datetime
    interval_start_local: datetime
    interval_minutes: int
    share_of_charge: float
    basis: str
    is_estimated: bool
    source: str
    load_coverage: float

    @property
    def hour(self) -> datetime:
        return self.interval_start_local.replace(minute=0)


class PeriodCalls(NamedTuple):
    """It holds one period's peaks, and the calls of a plant that can react within the hour."""

    period: Period
    peaks: list[Peak]
    called: list[datetime]
    """The hours' local starts."""
    by_calendar: bool
    notes: list[Note]

    def catches(self, peak: Peak) -> bool:
        return peak.hour in self.called


@dataclass(frozen=True)
class Season:
    outcomes: list[PeriodCalls]
    """Of the periods that have a peak."""
    peaks_expected: int
    calls: SeasonCalls
    """Those made a day ahead, which a load is valued on."""
    notes: list[Note]
    assumptions: list[Note]
    """These and the notes are on the peaks, and so hold whichever way the hours are called."""

    @property
    def peaks(self) -> list[Peak]:
        return [peak for outcome in self.outcomes for peak in outcome.peaks]

    @property
    def peaks_caught(self) -> int:
        return sum(outcome.catches(peak) for outcome in self.outcomes for peak in outcome.peaks)

    @property
    def share_caught(self) -> float:
        return sum(peak.share_of_charge for each in self.outcomes for peak in each.peaks if each.catches(peak))

    @property
    def hours_curtailed(self) -> int:
        return sum(len(outcome.called) for outcome in self.outcomes)

    @property
    def hours_called_day_ahead(self) -> list[datetime]:
        """Give the local starts of those in the periods that have a peak."""
        days = {day for outcome in self.outcomes for day in outcome.period.days}
        return [hour for call in self.calls.day_ahead if call.day in days for hour in call.shares]

    @property
    def caught_day_ahead(self) -> list[Peak]:
        called = self.hours_called_day_ahead
        return [peak for peak in self.peaks if peak.hour in called]

    @property
    def notes_within_the_hour(self) -> tuple[Note, ...]:
        return once_each(note for outcome in self.outcomes for note in outcome.notes)

    @property
    def assumptions_within_the_hour(self) -> Iterator[Note]:
        if any(each.by_calendar for each in self.outcomes):
            yield Note(Code.PEAK_CALLS, "with no system load, a fixed calendar calls the peak hours")
        if not all(each.by_calendar for each in self.outcomes):
            yield Note(Code.PEAK_CALLS, "a plant that reacts within the hour may be called as the hour begins")

    @property
    def is_complete(self) -> bool:
        """Whether every peak is known, and the calls had all the load that they need."""
        has_load = (each.by_calendar or each.peaks[0].load_coverage >= _WHOLE for each in self.outcomes)
        return len(self.peaks) == self.peaks_expected and all(has_load)


def has_peak_tables(connection: duckdb.DuckDBPyConnection) -> bool:
    return has_mart(connection, "system_peaks")


def seasons_with_load(
    connection: duckdb.DuckDBPyConnection, iso: str | None, year: int | None
) -> list[tuple[str, int]]:
    if not has_peak_tables(connection):
        return []
    found = connection.sql("select distinct iso, year from marts.system_peaks where load_coverage > 0 order by all")
    return [
        (its_iso, its_year)
        for its_iso, its_year in found.fetchall()
        if iso in (None, its_iso) and year in (None, its_year)
    ]


def why_no_season(connection: duckdb.DuckDBPyConnection, iso: str, year: int, rules: Rules) -> Note | None:
    if iso not in charging_isos():
        return Note(Code.NO_PEAK_CHARGE, f"no charge on the system's peaks is known for {iso}")
    if not periods(rules, iso, year):
        return not_valued(f"{iso}'s peak charge has no rule for {year}")
    if not has_peak_tables(connection):
        return not_valued("the warehouse is from before there were peaks, so run `loadworth refresh --offline`")
    return None


def season_of(connection: duckdb.DuckDBPyConnection, iso: str, year: int, rules: Rules) -> Season | Note:
    """Give an ISO's season of that year, or a note that says why there is none."""
    if why := why_no_season(connection, iso, year, rules):
        return why
    its_periods = periods(rules, iso, year)
    rows = connection.execute(
        f"select {', '.join(Peak._fields)} from marts.system_peaks where iso = ? and year = ? order by 1", [iso, year]
    ).fetchall()
    peaks = [Peak(*row) for row in rows]
    load, forecast = (megawatts(connection, column, iso, year) for column in ("load_mw", "forecast_mw"))
    outcomes: list[PeriodCalls] = []
    notes: list[Note] = []
    for period in its_periods:
        if own := [peak for peak in peaks if period.first_day <= peak.hour.date() <= period.last_day]:
            outcomes.append(_outcome(rules, iso, period, own, load, forecast))
            notes += _if_only_so_far(period, own[0])
        else:
            words = f"{_named(period)} has no listed peak and no system load, so the season is partial"
            notes.append(Note(Code.PARTIAL_SEASON, words))
    if not outcomes:
        lacking = f"{iso} has no listed peak and no system load in the season of {year}"
        return not_valued(f"{lacking}, so import or refresh its load")
    assumptions = [*season_assumptions(rules, iso, year), *_assumptions(outcomes)]
    calls = season_calls(connection, iso, year, rules)
    return Season(outcomes, sum(period.peaks for period in its_periods), calls, notes, assumptions)


def not_valued(why: str) -> Note:
    return Note(Code.PEAKS_NOT_VALUED, why)


def _outcome(
    rules: Rules, iso: str, period: Period, peaks: list[Peak], load: Megawatts, forecast: Megawatts
) -> PeriodCalls:
    year = period.first_day.year
    if not all(daily_peak(load, peak.hour.date()) for peak in peaks):
        called = calendar_hours(rules, iso, period)
        words = f"{_named(period)} lacks the system load of its peak's day, so every day that counts is called"
        note = Note(Code.PARTIAL_SEASON, words)
        return PeriodCalls(period, peaks, called, True, [note])
    last_year_mw = last_years_peak(period, load)
    called = called_hours(CallRule.of(rules, iso, year), period, load, forecast, last_year_mw)
    notes = []
    if not last_year_mw:
        notes.append(Note(Code.PEAK_CALLS, f"the load of {year - 1} is absent, so more hours are called than with it"))
    if (coverage := peaks[0].load_coverage) < _WHOLE:
        words = f"{_named(period)} {_state(period)}: {coverage:.0%} of it has system load"
        notes.append(Note(Code.PARTIAL_SEASON, f"{words}, and no hour without is called as it begins"))
    return PeriodCalls(period, peaks, called, False, notes)


def _if_only_so_far(period: Period, peak: Peak) -> Iterator[Note]:
    if peak.basis == "derived" and peak.load_coverage < _WHOLE:
        words = f"{_named(period)} {_state(period)}, and its peak is the highest so far"
        yield Note(Code.PARTIAL_SEASON, f"{words}, with {peak.load_coverage:.0%} of its system load")


def _state(period: Period) -> str:
    return "is still running" if period.last_day >= date.today() else "is partial"


def _assumptions(outcomes: list[PeriodCalls]) -> Iterator[Note]:
    bases = {peak.basis for outcome in outcomes for peak in outcome.peaks}
    if "derived" in bases:
        yield Note(
            Code.ESTIMATED_PEAK, "no official peak is listed, so the highest hour of the system load stands for it"
        )
    if "recalled" in bases:
        yield Note(Code.ESTIMATED_PEAK, "a peak's time is recalled, with no source")


def _named(period: Period) -> str:
    first, last = period.first_day, period.last_day
    return f"{first:%B %Y}" if first.month == last.month else f"{first:%B} to {last:%B %Y}"
