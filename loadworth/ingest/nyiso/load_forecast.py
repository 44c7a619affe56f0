"""isolf: the load forecast for six days, which is posted on the morning before the first."""

from collections.abc import Iterator
from datetime import date, timedelta

from loadworth.ingest import clock, system_load
from loadworth.ingest.dataset import Dataset
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.nyiso import ISO, site
from loadworth.ingest.nyiso.intervals import utc_stamps
from loadworth.ingest.prices import Kind, PriceRows
from loadworth.ingest.table import Table

_OUT_BEFORE_FIRST_DAY = timedelta(hours=12)
"""A file tells no time of issue. They are written at about 07:00, so by noon it is known."""
_LONGEST_REACH = timedelta(days=8)


def read(table: Table) -> Iterator[PriceRows]:
    local = table.wall_clock("timestamp")
    days = local.dt.truncate("1d").sort()
    if days[-1] - days[0] > _LONGEST_REACH:
        raise UnreadableFile(
            "it joins several forecasts, so nothing tells when each was issued; import each as published"
        )
    issued_at = clock.to_utc(days.head(1) - _OUT_BEFORE_FIRST_DAY, ISO.time_zone)[0]
    hours = system_load.hours(table, "timestamp", utc_stamps(table, "timestamp", local, table.constant("")))
    yield system_load.forecast(table, hours, system_load.megawatts(table, "nyiso"), issued_at, ISO.time_zone)


DATASET = Dataset(
    ISO,
    "load_forecast",
    "The forecast of hourly system load for the next six days.",
    (Kind.LOAD,),
    header=("timestamp", "capitl", "nyiso"),
    read=read,
    ignored_columns=("capitl|centrl|dunwod|genese|hudvl|longil|mhkvl|millwd|nyc(longil)?|north|west",),
    feeds=(site.load_feed("isolf", "day_ahead", first_day=date(2005, 2, 1), certain_from=date(2017, 1, 1)),),
)
