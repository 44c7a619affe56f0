"""A season's peak charge, laid on the intervals of a span of prices."""

from datetime import timedelta

import duckdb
import numpy as np
import polars as pl

from loadworth.home import reference
from loadworth.notes import Code, Note
from loadworth.optimize.prices import Floats
from loadworth.optimize.terms import PeakTerms
from loadworth.settle import Rules
from loadworth.settle.capacity import Zone, capacity_zone
from loadworth.settle.figures import Estimate
from loadworth.settle.peaks import Rate, charge_name, rate
from loadworth.studies.peaks.seasons import Peak, PeriodCalls, Season, has_peak_tables, not_valued
from loadworth.studies.values.places import Place

_HOUR = timedelta(hours=1)
_LEAST_COVERAGE = 0.5
"""The highest hour of less than this share of a period says too little of the period's peak to earn on."""


def peak_terms(
    season: Season | Note,
    place: Place,
    interval_start_utc: pl.Series,
    rules: Rules,
    estimate: Estimate = Estimate.CENTRAL,
) -> PeakTerms | Note:
    """Give the terms, or a note that says why there are none. A period counts only if the prices hold a peak of it."""
    if isinstance(season, Note):
        return season
    zone = capacity_zone(place.iso, place.location, place.region)
    if isinstance(its_rate := rate_in(rules, zone, place.year, estimate), Note):
        return its_rate
    if not (known := [outcome for outcome in season.outcomes if all(map(_is_known, outcome.peaks))]):
        return not_valued(f"{place.iso} has too little system load in {place.year} to tell its peaks")
    starts = interval_start_utc.dt.replace_time_zone(None).cast(pl.Datetime("us"))
    length = _interval_length(starts)
    shares = [np.sum([_share(peak, starts, length) for peak in outcome.peaks], axis=0) for outcome in known]
    if not (priced := [outcome for outcome, share in zip(known, shares, strict=True) if np.any(share)]):
        return not_valued(f"the prices hold none of {place.iso}'s peaks of {place.year}")
    share = np.sum(shares, axis=0)
    assumptions = [*its_rate.assumptions, *season.assumptions, *season.notes]
    if round(share.sum(), 6) < 1:
        words = f"the prices and the system load hold only {share.sum():.0%} of the year's peak charge"
        assumptions.append(Note(Code.PARTIAL_SEASON, words))
    return PeakTerms(
        charge_name(place.iso),
        its_rate.usd_per_kw_year,
        share,
        _called_share(priced, _local_hours(starts, place.iso)) * (length / _HOUR),
        tuple(assumptions),
    )


def rate_in(rules: Rules, zone: Zone, year: int, estimate: Estimate = Estimate.CENTRAL) -> Rate | Note:
    found = rate(rules, zone, year, estimate)
    return found or not_valued(f"{zone.iso}'s peak charge has no rate for the months that {year} bills")


def peak_fingerprints(connection: duckdb.DuckDBPyConnection) -> dict[tuple[str, int], str]:
    """By ISO and year, a digest of all that `season_of` reads from the warehouse. A year with no peak has none."""
    if not has_peak_tables(connection):
        return {}
    rows = connection.sql("""
        with seasons as (
            select iso, year, max(period_last_day) as last_day, sum(hash(peaks)) as digest
            from marts.system_peaks as peaks
            group by all
        ),
        months as (
            select
                iso,
                date_trunc('month', interval_start_local) as month,
                sum(hash(interval_start_utc, load_mw, forecast_mw)) as digest
            from marts.system_load_hourly
            group by all
        )
        select seasons.iso, year, md5(concat(seasons.digest, '/', sum(months.digest)))
        from seasons
        left join months on seasons.iso = months.iso and month between make_date(year - 1, 1, 1) and last_day
        group by seasons.iso, year, seasons.digest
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


def _local_hours(starts: pl.Series, iso: str) -> pl.Series:
    zone = next(row["time_zone"] for row in reference.seed("isos") if row["iso"] == iso)
    return starts.dt.replace_time_zone("UTC").dt.convert_time_zone(zone).dt.replace_time_zone(None).dt.truncate("1h")


def _called_share(outcomes: list[PeriodCalls], local_hours: pl.Series) -> Floats:
    shares = [outcome.share_per_call * local_hours.is_in(outcome.called).to_numpy() for outcome in outcomes]
    return np.asarray(np.sum(shares, axis=0), float)
