"""The hourly load forecast of the web services, with every edition that was made for a day."""

from collections.abc import Iterator

from loadworth.ingest import system_load
from loadworth.ingest.dataset import Dataset
from loadworth.ingest.download.feed import Feed
from loadworth.ingest.isone import ISO, site
from loadworth.ingest.prices import Kind, PriceRows
from loadworth.ingest.table import Table

_RECENT_DAYS = 122
"""A request brings one day, so a first refresh gets a summer's length and no more."""


def read(table: Table) -> Iterator[PriceRows]:
    hours = system_load.hours(table, "begindate", table.instants("begindate"))
    load = system_load.megawatts(table, "loadmw")
    yield system_load.forecast(table, hours, load, table.instants("creationdate"), ISO.time_zone)


DATASET = Dataset(
    ISO,
    "load_forecast",
    "The forecast of hourly system load.",
    (Kind.LOAD,),
    header=("begindate", "creationdate", "loadmw"),
    read=read,
    ignored_columns=("netloadmw|loadadjustmentmw",),
    feeds=(
        Feed(
            "load_forecast",
            "day_ahead",
            "load",
            (site.web_service("hourlyloadforecast/all"),),
            recent_days=_RECENT_DAYS,
        ),
    ),
)
