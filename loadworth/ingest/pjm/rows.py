"""What all of Data Miner's feeds share: two stamps for an interval's beginning, and corrections as extra rows."""

import re
from datetime import time

import polars as pl

from loadworth.ingest import clock
from loadworth.ingest.clock import FIVE_MINUTES, HOUR
from loadworth.ingest.pjm import ISO
from loadworth.ingest.prices import FINAL, PRELIMINARY, RowIntervals
from loadworth.ingest.sheets import ROW
from loadworth.ingest.table import Table

STAMPS = "datetimebeginning(utc|ept)"
IGNORED_COLUMNS = ("datetimeendingept", r"unnamed\d+|index")
SYSTEM_ZONE = "PJM_RTO"
"""The reserve zone under which prices for all of PJM are filed."""

_UTC, _LOCAL, _END = "datetimebeginningutc", "datetimebeginningept", "datetimeendingutc"
_FLAGS = {"TRUE": True, "FALSE": False, "1": True, "0": False}
_LAST_VERSION = 99


def with_figures(table: Table, *columns: str) -> Table:
    """Some feeds have a blank row for the hour that spring skips, under the stamp of another."""
    present = [column for column in columns if table.has(column)]
    has_figure = pl.any_horizontal(pl.col(present).is_not_null())
    return with_known_flag(table.where(has_figure | (pl.col(ROW) == (table.sheet.cut_row or 0))), "rowiscurrent")


def with_known_flag(table: Table, column: str) -> Table:
    return table.known(_FLAGS, column) if table.has(column) else table


def is_named(table: Table, pattern: str) -> bool:
    return bool(re.search(pattern, table.document.names[0], re.IGNORECASE))


def flags(table: Table, column: str) -> pl.Series:
    """True throughout where the column was left out."""
    if not table.has(column):
        return pl.repeat(True, table.rows.height, eager=True)
    return table.choices(_FLAGS, pl.Boolean(), column)


def among(cells: pl.Series, summary: pl.Expr, *keys: pl.Series) -> pl.Series:
    """For each row, the summary of the cells of all rows with its keys."""
    columns = pl.DataFrame({str(position): column for position, column in enumerate((cells, *keys))})
    return columns.select(summary.over(columns.columns[1:])).to_series()


def intervals(table: Table, market: str, series: pl.Series) -> RowIntervals:
    start = starts(table, series)
    end = _ends(table, market, start, series)
    revision, is_current = _revisions(table, start, series)
    if market == "real_time":
        revision = revision.set(_is_of_unfinished_day(start, end) & (revision == FINAL), PRELIMINARY)
    is_replaced = among(is_current, pl.first().any(), series, start)
    table.doubt(~is_replaced, "PJM has superseded this price, and the file lacks the new one")
    return RowIntervals(market, start, end, revision)


def starts(table: Table, series: pl.Series) -> pl.Series:
    """The UTC stamp decides, since the Eastern one repeats in autumn."""
    if not table.has(_UTC):
        local = table.wall_clock(_LOCAL)
        editions = series + table.names("versionnbr") if table.has("versionnbr") else series
        second_pass = clock.unmarked_second_pass(table, local, editions, ISO.time_zone)
        return clock.stamps_to_utc(table, _LOCAL, local, ISO.time_zone, second_pass)
    utc = table.instants(_UTC, offset_required=False)
    if not table.has(_LOCAL):
        return utc
    local = table.wall_clock(_LOCAL)
    # The older reserve results stamp autumn's second 1 AM an hour late.
    second_pass = clock.to_utc(local, ISO.time_zone, True)
    is_late = clock.is_repeated(local, ISO.time_zone) & (utc - second_pass).eq_missing(HOUR)
    utc = second_pass.zip_with(is_late, utc)
    table.doubt(clock.to_local(utc, ISO.time_zone) != local, "its UTC and Eastern stamps disagree, and UTC is taken")
    return utc


def _ends(table: Table, market: str, start: pl.Series, series: pl.Series) -> pl.Series:
    column = table.pick(_UTC, _LOCAL)
    if market == "day_ahead":
        table.refuse(start != start.dt.truncate(HOUR), column, "is not on the hour, and day-ahead prices are hourly")
    table.refuse(start != start.dt.truncate(FIVE_MINUTES), column, "does not begin a five-minute interval")
    usual = (start + FIVE_MINUTES).zip_with(_is_five_minute(table, start, series), start + HOUR)
    if not table.has(_END):
        return usual
    # An end that is an hour out belongs to a clock change.
    stated = table.instants(_END, offset_required=False)
    return stated.zip_with((stated > start) & (stated <= start + HOUR), usual)


def _is_five_minute(table: Table, start: pl.Series, series: pl.Series) -> pl.Series:
    """Only the stamps tell, and a feed may change its step. A day with one stamp goes with the days beside it."""
    rows = pl.DataFrame({"series": series, "start": start, "day": clock.to_local(start, ISO.time_zone).dt.date()})
    stamp = pl.col("start")
    is_off_the_hour = (stamp.dt.minute() != 0).any()
    days = (
        rows.group_by("series", "day")
        .agg(is_short=pl.when(is_off_the_hour | (stamp.n_unique() > 1)).then(is_off_the_hour))
        .sort("day")
        .with_columns(pl.col("is_short").forward_fill().backward_fill().over("series"))
    )
    by_row = rows.join(days, on=["series", "day"], how="left", maintain_order="left")["is_short"]
    return by_row.fill_null(is_named(table, "fivemin") or bool((start.dt.minute() != 0).any()))


def _revisions(table: Table, start: pl.Series, series: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Each row's version, and whether it is current. A current row ranks above all that it superseded."""
    is_current = flags(table, "rowiscurrent")
    versions = pl.repeat(FINAL, start.len(), dtype=pl.Int64, eager=True)
    if table.has("versionnbr"):
        stated = table.numbers("versionnbr")
        table.refuse(~stated.is_between(0, _LAST_VERSION - 1), "versionnbr", "is not a version")
        versions = stated.fill_null(FINAL).clip(FINAL).cast(pl.Int64)
    rows = pl.DataFrame({"series": series, "start": start, "version": versions, "is_current": is_current})
    superseded = pl.when(~pl.col("is_current")).then("version").max().over("series", "start")
    ranked = pl.when("is_current").then(pl.max_horizontal("version", superseded + 1)).otherwise("version")
    return rows.select(ranked).to_series(), is_current


def _is_of_unfinished_day(start: pl.Series, end: pl.Series) -> pl.Series:
    """An export includes the end of its range, so a last day with one interval only is no sign of that."""
    first, last = (clock.to_local(utc, ISO.time_zone) for utc in (start, end))
    day = first.dt.date()
    is_whole = last.is_empty() or time.min in (first.sort()[-1].time(), last.sort()[-1].time())
    return (day == day.max()) & (not is_whole)
