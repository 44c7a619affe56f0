"""NYISO's real-time stamps in a copy, read as in its own files.

A copy starts each dispatch five minutes before its stamp, though NYISO's are irregular. It may also have taken over
a day that was not over, with its forecasts.
"""

from dataclasses import replace

import polars as pl

from loadworth.ingest.clock import HOUR
from loadworth.ingest.nyiso import ISO
from loadworth.ingest.nyiso.intervals import intervals
from loadworth.ingest.prices import RowIntervals
from loadworth.ingest.sheets import ROW
from loadworth.ingest.table import Table


def restamped(table: Table, series: pl.Series, rows: RowIntervals) -> RowIntervals:
    assert rows.end_utc is not None
    is_hourly = (rows.end_utc - rows.start_utc == HOUR).all()
    stamps, report = (rows.start_utc, "rtlbmp") if is_hourly else (rows.end_utc, "realtime")
    local = stamps.dt.replace_time_zone("UTC").dt.convert_time_zone(ISO.time_zone)
    columns = {"timestamp": local.dt.strftime("%F %T"), "timezone": local.dt.strftime("%Z")}
    as_published = replace(
        table,
        rows=table.rows.select(ROW).with_columns(**columns),
        headers={"timestamp": "Time Stamp", "timezone": "Time Zone"},
        preamble=(),
        document=replace(table.document, names=(f"{local[0]:%Y%m%d}{report}_zone.csv", "")),
    )
    return intervals(as_published, series)
