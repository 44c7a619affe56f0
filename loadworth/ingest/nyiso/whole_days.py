"""The intervals of daily files that are read as one table.

Only whole days of 24 hours with every zone at every stamp are kept: none of the doubts in `intervals` arises there.
"""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl

from loadworth.ingest.clock import FIVE_MINUTES, HOUR, QUARTER_HOUR
from loadworth.ingest.daily_files import DAY, FILE, Irregular
from loadworth.ingest.nyiso import ISO
from loadworth.ingest.prices import RowIntervals
from loadworth.ingest.table import Table

TEXT_COLUMNS = ("timestamp", "timezone", "name")

_ONE_DAY = timedelta(days=1)
_YEARS = (datetime(2006, 1, 1), datetime(2099, 1, 1))
"""Real-time dispatch had other rules in part of 2005."""
_PLAIN_NAME = r"^[A-Z]([A-Z. ]*[A-Z.])?$"
_TO_THE_MINUTE = r"^[0-9]{2}/[0-9]{2}/[0-9]{4} [0-9]{2}:[0-9]{2}"


def has_seconds(table: Table) -> bool:
    return bool(table.rows["timestamp"][0].count(":") == 2)


def dispatches(table: Table, zones: pl.Series) -> RowIntervals:
    """Stamps are ends. A wait of a quarter hour may be a hole, and a last one of over five minutes a forecast."""
    stamps = _stamps(table, zones, _TO_THE_MINUTE + ":[0-5][0-9]$", "%m/%d/%Y %H:%M:%S")
    wait = pl.col("local") - pl.col("local").shift().over(FILE).fill_null(pl.col(DAY))
    last, before_last = (pl.col("local").shift(back).last().over(FILE) for back in (0, 1))
    is_whole = (
        wait.is_between(timedelta(), QUARTER_HOUR, closed="none")
        & (last == pl.col(DAY) + _ONE_DAY)
        & (last - before_last <= FIVE_MINUTES).fill_null(False)
    )
    return _for_each_zone(table, "real_time", stamps, pl.col("utc") - wait, pl.col("utc"), is_whole)


def hours(table: Table, zones: pl.Series, market: str) -> RowIntervals:
    """Stamps are starts."""
    stamps = _stamps(table, zones, _TO_THE_MINUTE + "$", "%m/%d/%Y %H:%M")
    expected = pl.col(DAY) + pl.duration(hours=pl.int_range(pl.len()).over(FILE))
    is_whole = (pl.col("local") == expected) & (pl.len().over(FILE) == 24)
    return _for_each_zone(table, market, stamps, pl.col("utc"), pl.col("utc") + HOUR, is_whole)


def _stamps(table: Table, zones: pl.Series, pattern: str, form: str) -> pl.DataFrame:
    """A row for each block of zones, with `is_ordinary` false where its day's clock changes."""
    shared = table.rows.select(FILE, DAY, *(table.pick(key) for key in ("timestamp", "timezone") if table.has(key)))
    opens_block = shared.select(pl.any_horizontal(pl.all().ne_missing(pl.all().shift()))).to_series()
    stamps = shared.filter(opens_block)
    width, left_over = divmod(shared.height, stamps.height)
    first_block = zones.head(width)
    is_grid = not left_over and opens_block.gather_every(width).all() and zones.slice(width).equals(zones.head(-width))
    if not (is_grid and (first_block.is_unique() & first_block.str.contains(_PLAIN_NAME)).all()):
        raise Irregular
    lags = {day: _steady_lag_behind_utc(day) for day in stamps[DAY].unique()}
    to_utc = stamps[DAY].replace_strict(lags, return_dtype=pl.Duration("us"))
    is_ordinary = stamps["timestamp"].str.contains(pattern) & to_utc.is_not_null()
    if table.has("timezone"):
        is_ordinary &= stamps["timezone"].replace_strict({"EDT": 4, "EST": 5}) == to_utc.dt.total_hours()
    local = stamps["timestamp"].str.to_datetime(form, time_unit="us", cache=False)
    return stamps.with_columns(local=local, utc=local + to_utc, is_ordinary=is_ordinary)


def _steady_lag_behind_utc(day: datetime) -> timedelta | None:
    """None if the clock changes that day. For a month's few days this is much quicker than `clock.to_utc`."""
    offset, next_offset = map(ZoneInfo(ISO.time_zone).utcoffset, (day, day + _ONE_DAY))
    return -offset if offset and offset == next_offset and _YEARS[0] <= day <= _YEARS[1] else None


def _for_each_zone(
    table: Table, market: str, stamps: pl.DataFrame, start: pl.Expr, end: pl.Expr, is_whole: pl.Expr
) -> RowIntervals:
    spans = stamps.with_columns(start=start, end=end, keep=is_whole & pl.col("is_ordinary"))
    spans = spans.select("start", "end", pl.col("keep").all().over(FILE))
    starts, ends, keep = (pl.Series(each.to_numpy().repeat(table.rows.height // stamps.height)) for each in spans)
    return RowIntervals(market, starts, ends, keep=keep)
