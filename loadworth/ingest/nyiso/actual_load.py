"""Load by zone: palIntegrated by the hour, and pal as a reading at each dispatch. The system's is their sum."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import polars as pl

from loadworth.ingest import system_load
from loadworth.ingest.clock import FIVE_MINUTES, HOUR
from loadworth.ingest.dataset import Dataset
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.nyiso import ISO, site
from loadworth.ingest.nyiso.intervals import LONGEST_DISPATCH, PTID_COLUMNS, utc_stamps
from loadworth.ingest.prices import Kind, PriceRows
from loadworth.ingest.sheets import ROW
from loadworth.ingest.table import Table, cut_short

_ZONES = (
    *("CAPITL", "CENTRL", "DUNWOD", "GENESE", "HUD VL", "LONGIL"),
    *("MHK VL", "MILLWD", "N.Y.C.", "NORTH", "WEST"),
)
_ZONES_IN_NAME = dict.fromkeys(_ZONES, 1) | {"N.Y.C._LONGIL": 2}
"""The first years have two zones as one."""
_LEAST_READ = 0.75 * HOUR


def read(table: Table) -> Iterator[PriceRows]:
    if table.sheet.cut_row:
        raise cut_short(table, table.sheet.cut_row)
    is_hourly = table.has("integratedload")
    table = table.known(_ZONES_IN_NAME, "name")
    if table.left_out:
        table.doubt(table.rows[ROW].is_not_null(), "a zone that is not known may be a part of the system's load")
    totals = _totals(table)
    hours = totals if is_hourly else _hourly_means(totals)
    table = replace(table, rows=hours.select(ROW).join(table.rows, on=ROW, maintain_order="left"))
    rows = system_load.hours(table, "timestamp", hours["utc"])._replace(is_estimated=not is_hourly)
    yield system_load.actual(table, rows, hours["load"])


def _totals(table: Table) -> pl.DataFrame:
    """A row for each stamp that has every zone, with the number of its first row in the file."""
    zone = table.names("name")
    readings = pl.DataFrame(
        {
            ROW: table.rows[ROW],
            "utc": utc_stamps(table, "timestamp", table.wall_clock("timestamp"), zone),
            "zone": zone,
            "zones": table.choices(_ZONES_IN_NAME, pl.Int64(), "name"),
            "load": system_load.megawatts(table, "integratedload", "load"),
        }
    )
    by_zone = readings.drop_nulls().group_by("utc", "zone").agg(pl.min(ROW), pl.first("zones"), pl.mean("load"))
    totals = by_zone.group_by("utc").agg(pl.min(ROW), pl.sum("zones", "load")).filter(zones=len(_ZONES)).sort("utc")
    if totals.is_empty():
        raise UnreadableFile(f"no stamp has the load of all {len(_ZONES)} zones; import the file as published")
    return totals.with_columns(pl.col("load").round(3))


def _hourly_means(totals: pl.DataFrame) -> pl.DataFrame:
    """A reading holds until the next, or the end of its hour."""
    hour, wait = pl.col("utc").dt.truncate("1h"), pl.col("utc").shift(-1) - pl.col("utc")
    held = pl.min_horizontal(
        pl.when(wait <= LONGEST_DISPATCH).then(wait).otherwise(FIVE_MINUTES), hour + HOUR - pl.col("utc")
    )
    seconds = pl.col("held").dt.total_seconds()
    return (
        totals.with_columns(utc=hour, held=held)
        .group_by("utc", maintain_order=True)
        .agg(pl.min(ROW), pl.sum("held"), load=((pl.col("load") * seconds).sum() / seconds.sum()).round(3))
        .filter(pl.col("held") >= _LEAST_READ)
    )


DATASET = Dataset(
    ISO,
    "actual_load",
    "Hourly system load, as the sum of the zones'.",
    (Kind.LOAD,),
    header=("timestamp", "name", "(integrated)?load"),
    read=read,
    ignored_columns=(PTID_COLUMNS,),
    feeds=(site.load_feed("palIntegrated", "real_time", first_day=date(2001, 6, 1), certain_from=date(2017, 1, 1)),),
)
