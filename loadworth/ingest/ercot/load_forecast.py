"""The seven-day load forecast, which is posted every hour: report 12312, and its twins by model and forecast zone."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta

import polars as pl

from loadworth.ingest import clock, system_load
from loadworth.ingest.dataset import Dataset
from loadworth.ingest.download.feed import Feed
from loadworth.ingest.ercot import ISO, columns, mis
from loadworth.ingest.prices import Kind, PriceRows
from loadworth.ingest.table import Table

_KEPT_DAYS = 6
_DAY_AHEAD_MARKET_CLOSES = time(10)


def read(table: Table) -> Iterator[PriceRows]:
    if table.has("inuseflag"):
        table = table.known(columns.FLAGS, "inuseflag")
        table = table.where(table.choices(columns.FLAGS, pl.Boolean(), "inuseflag"))
    if table.rows.is_empty():
        return
    load = system_load.megawatts(table, "systemtotal")
    hours = columns.delivery_intervals(table, table.constant(""), load)
    yield system_load.forecast(table, hours, load, clock.to_utc(_posted_at(table), ISO.time_zone), ISO.time_zone)


def _posted_at(table: Table) -> pl.Series:
    """A file opens with the day of its posting. If it has lost its name, it is taken to be that day's last."""
    if table.has("posteddatetime"):
        return table.wall_clock("posteddatetime")
    posted_at = table.wall_clock("deliverydate").sort()[0] + timedelta(hours=23, minutes=30)
    if stamp := ISO.edition_stamp and ISO.edition_stamp.search("\n".join(table.document.names)):
        posted_at = datetime.strptime("".join(stamp.group("year", "month", "day", "time")), "%Y%m%d%H%M%S")
    return pl.repeat(posted_at, table.rows.height, eager=True)


DATASET = Dataset(
    ISO,
    "load_forecast",
    "The forecast of hourly system load for the next seven days.",
    (Kind.LOAD,),
    header=("deliverydate", "hourending", "systemtotal"),
    read=read,
    ignored_columns=(columns.LOAD_ZONES, "model"),
    feeds=(
        Feed(
            "load_forecast",
            "day_ahead",
            "load",
            (mis.one_a_day(12312, days_after=-1, by=_DAY_AHEAD_MARKET_CLOSES),),
            recent_days=_KEPT_DAYS,
        ),
    ),
)
