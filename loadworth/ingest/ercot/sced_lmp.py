"""The energy price of each dispatch run: report 12300."""

from collections.abc import Iterator

from loadworth.ingest.dataset import Dataset
from loadworth.ingest.ercot import ISO, columns
from loadworth.ingest.prices import Kind, Prices, energy_prices
from loadworth.ingest.table import Table


def read(table: Table) -> Iterator[Prices]:
    location = table.names(*columns.POINT_COLUMNS)
    yield energy_prices(table, columns.sced_runs(table, location), location, lmp=table.prices("lmp"))


DATASET = Dataset(
    ISO,
    "sced_lmp",
    "Real-time energy prices of each SCED run, about five minutes apart, without the price adders.",
    (Kind.ENERGY,),
    header=("scedtimestamp", "|".join(columns.POINT_COLUMNS), "lmp"),
    read=read,
)
