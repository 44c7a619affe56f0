"""NYISO's markets share their columns, so the stamps must tell the market and each row's interval."""

import re
from datetime import datetime, time, timedelta

import polars as pl

from loadworth.ingest import clock
from loadworth.ingest.clock import FIVE_MINUTES, HOUR, QUARTER_HOUR
from loadworth.ingest.daily_files import FILE, Irregular
from loadworth.ingest.dataset import named_market
from loadworth.ingest.nyiso import ISO, unfinished, whole_days
from loadworth.ingest.prices import FINAL, RowIntervals
from loadworth.ingest.table import Table

STAMP_COLUMNS = ("timestamp", "easterndatehour", "rtdendtimestamp", "rtcendtimestamp")
NAME_COLUMNS = ("name", "zonename", "genname", "generatorname")
PTID_COLUMNS = "(zone|gen|generator)?ptid"

LONGEST_DISPATCH = QUARTER_HOUR
"""No real interval is longer, so a longer wait between stamps is a hole in the file."""
_RTD_BEGAN = datetime(2005, 2, 1)
"""Before it, real-time stamps follow no grid, and that they are interval ends is unverified."""

_STEMS = {"day_ahead": "damlbmp|damasp", "hour_ahead": "hamlbmp|hamasp", "real_time": "rtlbmp|rtasp"}
_DISPATCH_NAME = re.compile(r"\drealtime_|\drtasp|realtime_(zone|gen)(_lbmp|-\d)|rtasp-\d")
_REPORT_BUILDER_PREFIXES = {"dam": "day_ahead", "rtc": "hour_ahead", "rtd": "real_time", "twi": "real_time"}
_HOURS_BEHIND_UTC = {"EDT": timedelta(hours=4), "EST": timedelta(hours=5)}


def intervals(table: Table, series: pl.Series, *, hourly_market: str | None = None) -> RowIntervals:
    """Each row's interval. `hourly_market` is given for a layout that only one hourly market has used."""
    if FILE in table.rows.columns:
        return _of_joined_days(table, series, hourly_market)
    column = table.pick(*STAMP_COLUMNS)
    local = table.wall_clock(column)
    utc = utc_stamps(table, column, local, series)
    step = _step(utc)
    market = _market(table, step, hourly_market)
    version = next((key for key in table.headers if key.endswith("priceversion")), None)
    revision = table.numbers(version).fill_null(FINAL).clip(FINAL, 1000) if version else FINAL
    is_real_time_file = market == "real_time" and column == "timestamp"
    if is_real_time_file and _is_latest_dispatch(table, utc, step):
        return unfinished.latest_dispatch(table, local, utc)
    if market == "real_time" and (step != HOUR or _is_named_dispatch_file(table)):
        before_rtd = local < _RTD_BEGAN
        if table.lacks_seconds(column):
            table.doubt(local != local.dt.truncate(FIVE_MINUTES), "a spreadsheet has cut the seconds from this stamp")
        rows = RowIntervals(market, _dispatch_starts(utc, series), utc, revision, before_rtd)
        return unfinished.without_forecasts(table, rows, utc) if is_real_time_file and not before_rtd.all() else rows
    length = step or HOUR
    if "end" in column or (market == "hour_ahead" and _stamps_are_ends(table, local)):
        return RowIntervals(market, utc - length, utc, revision)
    rows = RowIntervals(market, utc, utc + length, revision)
    return unfinished.with_running_hour(table, rows) if market == "real_time" else rows


def _of_joined_days(table: Table, series: pl.Series, hourly_market: str | None) -> RowIntervals:
    if any(key[:3] in _REPORT_BUILDER_PREFIXES or re.search(".timezone$|priceversion$", key) for key in table.headers):
        raise Irregular
    if whole_days.has_seconds(table):
        return whole_days.dispatches(table, series)
    if _is_named_dispatch_file(table):
        raise Irregular
    return whole_days.hours(table, series, _market(table, HOUR, hourly_market))


def utc_stamps(table: Table, column: str, local: pl.Series, series: pl.Series) -> pl.Series:
    if zone := next((key for key in table.headers if key.endswith("timezone")), None):
        return local + table.choices(_HOURS_BEHIND_UTC, pl.Duration("us"), zone)
    second_pass = clock.unmarked_second_pass(table, local, series, ISO.time_zone)
    # The interval that ends as spring's clock jumps may be stamped 02:00, a time that is 03:00.
    skipped = clock.is_skipped(local, ISO.time_zone)
    if skipped.any() and (local.dt.minute() != 0).any():
        local = (local + HOUR).zip_with(skipped & (local == local.dt.truncate("1h")), local)
    return clock.stamps_to_utc(table, column, local, ISO.time_zone, second_pass)


def _step(utc: pl.Series) -> timedelta | None:
    """The grid that all stamps lie on, or None for real-time dispatch."""
    stamps = utc.unique()
    return next((step for step in (HOUR, QUARTER_HOUR) if (stamps == stamps.dt.truncate(step)).all()), None)


def _market(table: Table, step: timedelta | None, hourly_market: str | None) -> str:
    for key in table.headers:
        if key[:3] in _REPORT_BUILDER_PREFIXES:
            return _REPORT_BUILDER_PREFIXES[key[:3]]
    if step is None or (step == QUARTER_HOUR and _is_named_dispatch_file(table)):
        return "real_time"
    if step == QUARTER_HOUR:
        return named_market(table, {market: _STEMS[market] for market in ("hour_ahead", "real_time")})
    return hourly_market or named_market(table, _STEMS)


def _is_named_dispatch_file(table: Table) -> bool:
    return table.has("rtdendtimestamp") or bool(_DISPATCH_NAME.search(table.document.names[0].lower()))


def _is_latest_dispatch(table: Table, utc: pl.Series, step: timedelta | None) -> bool:
    """The site's file of the latest dispatch has one stamp, which has seconds even on the hour."""
    if utc.n_unique() > 1 or utc[0] < _RTD_BEGAN:
        return False
    is_named_hourly = "rtlbmp" in table.document.names[0].lower()
    return step != HOUR or _is_named_dispatch_file(table) or not (is_named_hourly or table.lacks_seconds("timestamp"))


def _stamps_are_ends(table: Table, local: pl.Series) -> bool:
    """A day's stamps open at midnight if they are starts, and close at it if they are ends."""
    opens, closes = (local.sort()[end].time() == time.min for end in (0, -1))
    if not (opens or closes):
        table.doubt(local.is_not_null(), "with no stamp at midnight, the stamps can only be assumed to be ends")
    return not opens


def _dispatch_starts(end: pl.Series, series: pl.Series) -> pl.Series:
    """An interval starts at the stamp before it, or at midnight. After a hole it is five minutes long."""
    midnight = clock.to_utc(clock.to_local(end - timedelta(seconds=1), ISO.time_zone).dt.truncate("1d"), ISO.time_zone)
    stamps = pl.DataFrame({"series": series, "end": end, "midnight": midnight})
    previous = pl.col("end").shift().over("series").fill_null(pl.col("midnight"))
    previous = pl.when(pl.col("end") - previous <= LONGEST_DISPATCH).then(previous).otherwise("midnight")
    start = pl.when(pl.col("end") - previous <= LONGEST_DISPATCH).then(previous)
    starts = stamps.unique().sort("end").with_columns(start=start.otherwise(pl.col("end") - FIVE_MINUTES))
    return stamps.join(starts, on=["series", "end"], how="left", maintain_order="left")["start"]
