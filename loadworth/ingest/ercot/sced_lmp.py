"""The energy price of each dispatch run: report 12300, and its corrections."""

from collections.abc import Iterator

from loadworth.ingest.dataset import Dataset
from loadworth.ingest.ercot import ISO, api, columns, corrections, mis, site
from loadworth.ingest.prices import Kind, PriceRows, energy_prices
from loadworth.ingest.table import Table

_PRICE_COLUMNS = ("lmpcorrected", "cappedlmpcorrected", "lmp", "cappedlmp")


def read(table: Table) -> Iterator[PriceRows]:
    location, price = table.names(*columns.POINT_COLUMNS), table.prices(*_PRICE_COLUMNS)
    yield energy_prices(table, columns.sced_runs(table, location, price), location, lmp=price)


_FEEDS = (
    site.feed(
        "sced_lmp",
        "real_time",
        "energy",
        api.rows("np6-788-cd/lmp_node_zone_hub", 300, by_point=True, by_run=True),
        api.archived("np6-788-cd", files_per_day=288),
        mis.recent(12300, kept_days=5, files_per_day=288, most_days=2),
    ),
    corrections.feed("sced_corrections", "real_time", "energy", "RTM_SPLMP"),
)

DATASET = Dataset(
    ISO,
    "sced_lmp",
    "Real-time energy prices of each SCED run, about five minutes apart, without the price adders.",
    (Kind.ENERGY,),
    header=("scedtimestamp", *map("|".join, (columns.POINT_COLUMNS, _PRICE_COLUMNS))),
    read=read,
    ignored_columns=(*columns.IGNORED, "settlementpointtype"),
    feeds=_FEEDS,
)
