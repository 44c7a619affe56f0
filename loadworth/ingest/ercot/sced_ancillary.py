"""The ancillary prices of each dispatch run: reports 24891 and 25569, and their corrections."""

from collections.abc import Iterator

from loadworth.ingest.dataset import Dataset
from loadworth.ingest.ercot import ISO, api, columns, corrections, mis, site
from loadworth.ingest.prices import Kind, PriceRows
from loadworth.ingest.table import Table


def read(table: Table) -> Iterator[PriceRows]:
    yield columns.service_prices(columns.without_footer(table), columns.sced_runs)


_FEEDS = (
    site.feed(
        "sced_ancillary",
        "real_time",
        "ancillary",
        api.rows("np6-332-cd/rt_clear_price_cap_sced", 5 * 300, by_run=True),
        mis.yearly(25569),
        mis.recent(24891, kept_days=5, files_per_day=288, most_days=1),
    ),
    corrections.feed("sced_ancillary_corrections", "real_time", "ancillary", "RTM_MCPC_SCED"),
)

DATASET = Dataset(
    ISO,
    "sced_ancillary",
    "Real-time prices of regulation and reserves in each SCED run, since December 2025.",
    (Kind.ANCILLARY,),
    header=("scedtimestamp", *map("|".join, (columns.SERVICE_COLUMNS, columns.SERVICE_PRICE_COLUMNS))),
    read=read,
    ignored_columns=columns.IGNORED,
    feeds=_FEEDS,
)
