"""A season's peak charge, laid on the intervals of a span of prices."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

import duckdb
import numpy as np
import polars as pl

from loadworth.ingest.dataset import time_zones
from loadworth.notes import Code, Note
from loadworth.optimize.prices import Floats
from loadworth.optimize.terms import PeakCalls, PeakTerms
from loadworth.settle import Rules
from loadworth.settle.capacity import Zone, capacity_zone
from loadworth.settle.day_ahead_calls import DayCall
from loadworth.settle.figures import Estimate
from loadworth.settle.peaks import Rate, charge_name, rate, season_assumptions
from loadworth.studies.peaks.calls import SeasonCalls, forecasts_table, season_calls
from loadworth.studies.peaks.seasons import Peak, Season, has_peak_tables, not_valued, why_no_season
from loadworth.studies.values.places import Place

_HOUR = timedelta(hours=1)
PEAK_TABLES = (
    "marts.system_peaks",
    "marts.system_load_hourly",
    "marts.system_load_forecasts",
    "reference.listed_peaks",
)
"""These are read for a season's peaks and calls."""
_LEAST_COVERAGE = 0.5
"""The highest hour of less than this share of a period says too little of the period's peak to earn on."""


def peak_terms(
    season: Season | Note,
    place: Place,
    interval_start_utc: pl.Series,
    rules: Rules,
    estimate: Estimate = Estimate.CENTRAL,
) -> PeakTerms | Note:
    """Give the terms, or a note that says why there are none. No call depends on where the peaks fell."""
    if isinstance(season, Note):
        return season
    zone = capacity_zone(place.iso, place.location, place.region)
    if isinstance(its_rate := rate_in(rules, zone, place.year, estimate), Note):
        return its_rate
    if not (known := [outcome for outcome in season.outcomes if all(map(_is_known, outcome.peaks))]):
        return not_valued(f"{place.iso} has too little system load in {place.year} to tell its peaks")
    starts, peaks = _naive(interval_start_utc), [peak for outcome in known for peak in outcome.peaks]
    share = np.sum([_share(peak, starts, _interval_length(starts)) for peak in peaks], axis=0)
    if not share.any():
        return not_valued(f"the prices hold none of {place.iso}'s peaks of {place.year}")
    calls, notes = _laid_on(starts, place.iso, season.calls, peaks)
    assumptions = [*its_rate.assumptions, *season.assumptions, *notes, *season.notes]
    if round(share.sum(), 6) < 1:
        words = f"the prices and the system load hold only {share.sum():.0%} of the year's peak charge"
        assumptions.append(Note(Code.PARTIAL_SEASON, words))
    return PeakTerms(charge_name(place.iso), its_rate.usd_per_kw_year, share, calls, tuple(assumptions))


def expected_peak_terms(
    connection: duckdb.DuckDBPyConnection, place: Place, interval_start_utc: pl.Series, rules: Rules
) -> PeakTerms | Note:
    """Give the terms of a span whose peaks are not known yet: the calls of `peak_terms`, and no share of any peak."""
    iso, year = place.iso, place.year
    if why := why_no_season(connection, iso, year, rules):
        return why
    if isinstance(its_rate := rate_in(rules, capacity_zone(iso, place.location, place.region), year), Note):
        return its_rate
    calls, notes = _laid_on(_naive(interval_start_utc), iso, season_calls(connection, iso, year, rules), [])
    assumptions = (*its_rate.assumptions, *season_assumptions(rules, iso, year), *notes)
    return PeakTerms(charge_name(iso), its_rate.usd_per_kw_year, np.zeros(len(interval_start_utc)), calls, assumptions)


def rate_in(rules: Rules, zone: Zone, year: int, estimate: Estimate = Estimate.CENTRAL) -> Rate | Note:
    found = rate(rules, zone, year, estimate)
    return found or not_valued(f"{zone.iso}'s peak charge has no rate for the months that {year} bills")


def peak_fingerprints(connection: duckdb.DuckDBPyConnection) -> dict[tuple[str, int], str]:
    """Give by ISO and year a digest of all that its peaks and calls read. A year with no peak or load has none."""
    if not has_peak_tables(connection):
        return {}
    rows = connection.sql(f"""
        with loads as (
            select
                iso,
                year(interval_start_local) as year,
                sum(hash(interval_start_utc, load_mw, forecast_mw)) as digest
            from marts.system_load_hourly
            group by all
        ),
        parts as (
            select iso, year, sum(hash(peaks)) as digest from marts.system_peaks as peaks group by all
            union all
            from loads
            union all
            select iso, year + 1, hash(digest) from loads
            union all
            select iso, year(interval_start_local), sum(hash(interval_start_utc, forecast_issued_at_utc, forecast_mw))
            from {forecasts_table(connection)}
            group by all
        ),
        years as (select iso, year, sum(digest) as digest from parts group by all)
        select
            years.iso,
            year,
            md5(concat(digest, '/', sum(hash(interval_end_local)) filter (interval_end_local is not null)))
        from years
        left join reference.listed_peaks as listed on years.iso = listed.iso and year(interval_end_local) < year
        group by years.iso, year, digest
    """).fetchall()
    return {(iso, year): digest for iso, year, digest in rows}


def _is_known(peak: Peak) -> bool:
    return peak.basis != "derived" or peak.load_coverage >= _LEAST_COVERAGE


def _interval_length(starts: pl.Series) -> timedelta:
    step = starts.diff().min()
    return min(step, _HOUR) if isinstance(step, timedelta) else _HOUR


def _share(peak: Peak, starts: pl.Series, length: timedelta) -> Floats:
    """Its weight goes to the intervals that it overlaps."""
    begins = ((starts - peak.interval_start_utc).dt.total_seconds() / 60).to_numpy()
    ends = begins + length / timedelta(minutes=1)
    overlap = np.clip(ends, 0, peak.interval_minutes) - np.clip(begins, 0, peak.interval_minutes)
    return np.asarray(peak.share_of_charge * overlap / peak.interval_minutes, float)


def _naive(interval_start_utc: pl.Series) -> pl.Series:
    return interval_start_utc.dt.replace_time_zone(None).cast(pl.Datetime("us"))


def _laid_on(
    starts: pl.Series, iso: str, season: SeasonCalls, peaks: Sequence[Peak]
) -> tuple[tuple[PeakCalls, ...], list[Note]]:
    """Give the calls a day ahead and the calendar's on those intervals, and what the first rest on."""
    local = starts.dt.replace_time_zone("UTC").dt.convert_time_zone(time_zones()[iso]).dt.replace_time_zone(None)
    hours, part_of_hour = local.dt.truncate("1h"), _interval_length(starts) / _HOUR

    def by_interval(shares: Mapping[datetime, float]) -> Floats:
        by_hour = hours.replace_strict(shares, default=0.0, return_dtype=pl.Float64) if shares else np.zeros(len(hours))
        return np.asarray(by_hour, float) * part_of_hour

    def laid(calls: list[DayCall], notice_minutes: float) -> PeakCalls:
        called = {hour: share for call in calls for hour, share in call.shares.items()}
        return PeakCalls(by_interval(called), by_interval(_counted(calls, peaks)), notice_minutes)

    notes = list(season.notes_on(hours[0].date(), hours[-1].date())) if len(hours) else []
    return (laid(season.day_ahead, season.notice_minutes), laid(season.calendar, math.inf)), notes


def _counted(calls: list[DayCall], peaks: Sequence[Peak]) -> dict[datetime, float]:
    """Spread each caught peak over the called hours of its day, as they were weighed beforehand."""
    return {
        hour: peak.share_of_charge * share / sum(call.shares.values())
        for peak in peaks
        for call in calls
        if call.shares.get(peak.hour)
        for hour, share in call.shares.items()
    }
