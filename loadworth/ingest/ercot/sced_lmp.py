"""The energy price of each dispatch run: report 12300."""

from collections.abc import Iterator

from loadworth.ingest.dataset import Dataset
from loadworth.ingest.ercot import ISO, api, columns, mis, site
from loadworth.ingest.prices import Kind, Prices, energy_prices
from loadworth.ingest.table import Table


def read(table: Table) -> Iterator[Prices]:
    location = table.names(*columns.POINT_COLUMNS)
    yield energy_prices(table, columns.sced_runs(table, location), location, lmp=table.prices("lmp"))


_FEEDS = (
    site.feed(
        "sced_lmp",
        "real_time",
        "energy",
        api.rows("np6-788-cd/lmp_node_zone_hub", by_run=True),
        api.archived("np6-788-cd", files_per_day=288),
        mis.recent(12300, kept_days=5, files_per_day=288),
    ),
)

DATASET = Dataset(
    ISO,
    "sced_lmp",
    "Real-time energy prices of each SCED run, about five minutes apart, without the price adders.",
    (Kind.ENERGY,),
    header=("scedtimestamp", "|".join(columns.POINT_COLUMNS), "lmp"),
    read=read,
    feeds=_FEEDS,
)
