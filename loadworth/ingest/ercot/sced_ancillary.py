"""The ancillary prices of each dispatch run: reports 24891 and 25569."""

from collections.abc import Iterator

from loadworth.ingest.dataset import Dataset
from loadworth.ingest.ercot import ISO, columns
from loadworth.ingest.prices import Kind, Prices
from loadworth.ingest.table import Table


def read(table: Table) -> Iterator[Prices]:
    service = table.names(*columns.SERVICE_COLUMNS)
    return columns.service_prices(table, service, columns.sced_runs(table, service))


DATASET = Dataset(
    ISO,
    "sced_ancillary",
    "Real-time prices of regulation and reserves in each SCED run, since December 2025.",
    (Kind.ANCILLARY,),
    header=("scedtimestamp", *map("|".join, (columns.SERVICE_COLUMNS, columns.SERVICE_PRICE_COLUMNS))),
    read=read,
)
