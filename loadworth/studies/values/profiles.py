"""Laying a plant's profile and peak hours on a year of prices."""

from datetime import timedelta

import numpy as np
import polars as pl

from loadworth.home.loads import Plant
from loadworth.ingest.own.events import Peaks
from loadworth.notes import Code, Note
from loadworth.optimize import InvalidLoad, Profile
from loadworth.optimize.prices import Floats
from loadworth.studies.values.price_years import PriceYear

_START = pl.col("local_start")
_DAY_AND_HOUR = _START.dt.strftime("%m-%d %H").str.replace("^02-29", "02-28")


def profile_for(plant: Plant, year: PriceYear) -> tuple[Profile, list[Note]]:
    """Give the profile, with notes on what was assumed."""
    interval = timedelta(hours=year.prices.interval_hours)
    starts = year.rows.select(local_start="interval_start_local")
    series = {}
    notes = list(plant.notes)
    if plant.profile is not None:
        is_metered = plant.tariff and "local_start" in plant.profile.columns
        laid = (_as_metered if is_metered else _laid_on)(plant.profile, starts, interval, notes)
        series = {name: laid[name].to_numpy() for name in laid.columns}
    if plant.peaks is not None:
        series["coincident_peak_share"] = _peak_shares(plant.peaks, year, interval, notes)
    return Profile(**series), notes


def _peak_shares(peaks: Peaks, year: PriceYear, interval: timedelta, notes: list[Note]) -> Floats:
    starts = year.rows["interval_start_local"]
    listed = [peak for peak in peaks.starts if peak.year == year.place.year]
    overlaps = [starts.is_between(peak - interval, peak + peaks.length, "none").to_numpy() for peak in listed]
    shares = [overlap / overlap.sum() / len(listed) for overlap in overlaps if overlap.any()]
    if not listed:
        notes.append(
            Note(Code.PEAKS_NOT_VALUED, "no peak is listed for this year, so the coincident-peak charge is left out")
        )
    else:
        notes.append(
            Note(
                Code.OWN_PEAKS,
                f"{len(shares)} of the {len(listed)} peaks listed for this year have prices, and are taken as known",
            )
        )
    if listed and peaks.length < interval:
        notes.append(Note(Code.OWN_PEAKS, "each peak is charged on the mean draw of the interval around it"))
    return sum(shares, np.zeros(starts.len()))


def _as_metered(profile: pl.DataFrame, starts: pl.DataFrame, interval: timedelta, notes: list[Note]) -> pl.DataFrame:
    """A tariff bills the meter's own peaks and tells weekends apart, so readings keep their interval and weekday."""
    year = starts.select(_START.dt.year().first()).item()
    if (own := profile.filter(_START.dt.year() == year)).height:
        is_as_read = own.height == starts.height
        return own.drop("local_start") if is_as_read else _laid_on(own, starts, interval, notes)
    weeks = ((pl.date(year, 1, 1) - _START.dt.truncate("1y").dt.date()).dt.total_days() / 7).round().cast(pl.Int64)
    moved = profile.with_columns(_START + pl.duration(weeks=weeks)).unique("local_start", keep="last")
    laid = _looked_up(moved, starts, _START.dt.truncate(interval))
    if laid[:, 0].has_nulls():
        by_date = _looked_up(profile, starts, _DAY_AND_HOUR)
        laid = laid.select(
            pl.col(name).fill_null(by_date[name]).forward_fill().backward_fill() for name in laid.columns
        )
    notes.append(
        Note(Code.PROFILE, "the profile lacks this year, so the nearest same weekdays of its latest years stand in")
    )
    return laid


def _laid_on(profile: pl.DataFrame, starts: pl.DataFrame, interval: timedelta, notes: list[Note]) -> pl.DataFrame:
    if "hour" in profile.columns:
        hour = _START.dt.hour().cast(pl.Int64) + 24 * (_START.dt.weekday().cast(pl.Int64) - 1)
        return _joined(starts.select(key=hour % profile.height), profile.rename({"hour": "key"}))
    by_time = _looked_up(profile, starts, _START.dt.truncate(interval))
    by_hour = _looked_up(profile, starts, _START.dt.truncate("1h"))
    laid = by_time.select(pl.col(name).fill_null(by_hour[name]) for name in by_time.columns)
    if laid.null_count().sum_horizontal().item():
        # The hour that one year's clock skips exists in another's.
        other_year = _looked_up(profile, starts, _DAY_AND_HOUR).fill_null(strategy="forward", limit=1)
        laid = laid.select(pl.col(name).fill_null(other_year[name]) for name in laid.columns)
        notes.append(
            Note(Code.PROFILE, "the profile lacks hours of this year, so the same dates of its other years stand in")
        )
    if (is_missing := laid[:, 0].is_null()).any():
        raise InvalidLoad(f"the profile has nothing for {starts['local_start'].filter(is_missing)[0]}, in any year")
    return laid


def _looked_up(profile: pl.DataFrame, starts: pl.DataFrame, key: pl.Expr) -> pl.DataFrame:
    return _joined(starts.select(key=key), profile.group_by(key=key).agg(pl.exclude("local_start").mean()))


def _joined(keys: pl.DataFrame, values: pl.DataFrame) -> pl.DataFrame:
    return keys.join(values, on="key", how="left", maintain_order="left").drop("key")
