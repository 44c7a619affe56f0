"""A meter's readings as a load's demand."""

from dataclasses import replace
from datetime import datetime

import polars as pl

from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.own.meters import Meter
from loadworth.ingest.own.series import Series

_START = pl.col("local_start")
_DEMAND = pl.col("demand_mw")


def metered_demand(meter: Meter, hints: Hints) -> Series:
    """Add up a meter's sites. The rows have `local_start`, and the sum in `demand_mw`."""
    series = meter.series
    if series.zone == "UTC":
        raise UnreadableFile(f"its times are UTC, and a plant's day is local; {hints.ask_for('time_zone')}")
    sites = {name: key for name, key in meter.sites.items() if name not in meter.totals}
    if meter.sum_of_the_others in sites:
        raise UnreadableFile(
            f"{meter.sum_of_the_others!r} is the sum of the other sites; {hints.ask_for('site')} with it"
        )
    rows = series.rows.drop_nulls(list(sites.values())).select(_START, demand_mw=pl.sum_horizontal(*sites.values()))
    if rows.is_empty():
        raise UnreadableFile(f"no interval has a reading of every site; {hints.ask_for('site')}")
    notes = list(series.notes)
    if len(sites) > 1:
        notes.append(f"its {len(sites):,} sites were added up")
    if exporting := (rows["demand_mw"] < 0).sum():
        notes.append(f"it sends power to the grid in {exporting:,} intervals, where its demand was taken as 0")
    return replace(series, rows=rows.with_columns(_DEMAND.clip(0)), notes=notes)


def with_a_whole_year(demand: Series) -> Series:
    """An hour of the calendar that no year has gets the mean at that time on that weekday, or else on any day."""
    rows, year = demand.rows, demand.rows["local_start"].dt.year().mode().sort()[-1]
    starts = pl.datetime_range(
        datetime(year, 1, 1), datetime(year + 1, 1, 1), demand.interval, closed="left", eager=True
    )
    hour = _START.dt.strftime("%m-%d %H").str.replace("^02-29", "02-28")
    lacking = starts.to_frame("local_start").filter(~hour.is_in(rows.select(hour.unique()).to_series().implode()))
    # A whole year of readings lacks the hour that spring skips, which is no gap.
    if lacking.select(hour.n_unique()).item() <= 1:
        return demand
    filled = lacking.with_columns(demand_mw=pl.lit(None, pl.Float64))
    for key in (_START.dt.strftime("%u %T"), _START.dt.strftime("%T")):
        usual = rows.group_by(key=key).agg(usual=_DEMAND.mean())
        filled = (
            filled.with_columns(key=key).join(usual, "key", "left").select(_START, _DEMAND.fill_null(pl.col("usual")))
        )
    filled = filled.with_columns(_DEMAND.fill_null(rows["demand_mw"].mean()))
    note = (
        f"{lacking.height / starts.len():.1%} of the year has no readings, and the meter's mean week stands in for it"
    )
    rows = pl.concat([rows, filled]).sort("local_start", maintain_order=True)
    return replace(demand, rows=rows, notes=[*demand.notes, note])
