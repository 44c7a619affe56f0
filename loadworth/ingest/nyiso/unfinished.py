"""Real-time files that were written before their day was over. Nothing in them says so but their stamps."""

from datetime import datetime, time, timedelta

import polars as pl

from loadworth.ingest import clock
from loadworth.ingest.clock import FIVE_MINUTES, HOUR, QUARTER_HOUR
from loadworth.ingest.nyiso import ISO
from loadworth.ingest.prices import PRELIMINARY, RowIntervals
from loadworth.ingest.table import Table

_SECOND = timedelta(seconds=1)


def latest_dispatch(table: Table, local: pl.Series, end: pl.Series) -> RowIntervals:
    """With no stamp before it, it is taken to be five minutes long."""
    table.doubt(clock.is_repeated(local, ISO.time_zone), "one stamp cannot tell which of autumn's two hours it is in")
    start = (end - FIVE_MINUTES).clip(lower_bound=_midnight_before(end[0]))
    return RowIntervals("real_time", start, end, PRELIMINARY)


def without_forecasts(table: Table, rows: RowIntervals, end: pl.Series) -> RowIntervals:
    """After its last dispatch a file has unmarked forecasts for each quarter hour, and that day is preliminary."""
    ends = end.unique().sort().to_list()
    dispatched = ends[: len(ends) - _count_forecasts(ends)]
    if len(dispatched) < len(ends):
        table.note("its last rows are forecasts for a day that was not over, and were left out")
        rows = rows._replace(keep=end < ends[len(dispatched)])
    if not dispatched or _is_midnight(dispatched[-1]):
        return rows
    return _preliminary_where(rows, end > _midnight_before(dispatched[-1]))


def with_running_hour(table: Table, rows: RowIntervals) -> RowIntervals:
    """An hourly file that stops before midnight ends with the average of what had passed of its last hour."""
    last = rows.start_utc.sort()[-1]
    if _is_midnight(last + HOUR):
        return rows
    table.note("it stops before midnight, so its last hour may not have been over, and is preliminary")
    return _preliminary_where(rows, rows.start_utc == last)


def _count_forecasts(ends: list[datetime]) -> int:
    """They are the closing run of quarter hours, if it ends in a longer step than a dispatch takes.

    The first of a longer run may be a dispatch, but there is no telling.
    """
    if len(ends) < 2 or ends[-1].minute % 15 or ends[-1].second:
        return 0
    if not FIVE_MINUTES < ends[-1] - ends[-2] <= QUARTER_HOUR + FIVE_MINUTES:
        return 0
    count = 1
    while count < len(ends) and ends[-count] - ends[-count - 1] == QUARTER_HOUR:
        count += 1
    return count


def _local(utc: datetime) -> datetime:
    local: datetime = clock.to_local(pl.Series([utc]), ISO.time_zone)[0]
    return local


def _is_midnight(utc: datetime) -> bool:
    return _local(utc).time() == time.min


def _midnight_before(utc: datetime) -> datetime:
    midnight: datetime = clock.to_utc(pl.Series([datetime.combine(_local(utc - _SECOND), time.min)]), ISO.time_zone)[0]
    return midnight


def _preliminary_where(rows: RowIntervals, is_unfinished: pl.Series) -> RowIntervals:
    revision = pl.when(is_unfinished).then(PRELIMINARY).otherwise(pl.lit(rows.revision))
    return rows._replace(revision=pl.select(revision).to_series())
