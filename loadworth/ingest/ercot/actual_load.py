"""Yesterday's hourly load: reports 13101 and 14836. It stands in until the yearly workbook has the day."""

from collections.abc import Iterator
from datetime import time

from loadworth.ingest import system_load
from loadworth.ingest.dataset import Dataset
from loadworth.ingest.download.feed import Feed
from loadworth.ingest.ercot import ISO, columns, mis
from loadworth.ingest.prices import PRELIMINARY, Kind, PriceRows
from loadworth.ingest.table import Table

_KEPT_DAYS = 30


def read(table: Table) -> Iterator[PriceRows]:
    load = system_load.megawatts(table, "total")
    hours = columns.delivery_intervals(table, table.constant(""), load)
    yield system_load.actual(table, hours._replace(revision=PRELIMINARY), load)


DATASET = Dataset(
    ISO,
    "actual_load",
    "Hourly system load, as measured in operation.",
    (Kind.LOAD,),
    header=("operday|operatingday", "hourending", "total"),
    read=read,
    ignored_columns=(columns.LOAD_ZONES,),
    feeds=(
        Feed(
            "actual_load",
            "real_time",
            "load",
            (mis.one_a_day(13101, days_after=1, by=time.max),),
            recent_days=_KEPT_DAYS,
            lag_days=2,
            covered_by="native_load",
        ),
    ),
)
