"""Hourly and five-minute energy prices, from the daily CSVs and the web services."""

from collections.abc import Iterator

from loadworth.ingest.dataset import Dataset, named_market
from loadworth.ingest.isone import ISO, reports
from loadworth.ingest.prices import PRELIMINARY, Kind, Prices, energy_prices
from loadworth.ingest.table import Table

_NAME_COLUMNS = ("locationname", "location")
_LMP_COLUMNS = ("locationalmarginalprice", "lmp", "lmptotal")


def read(table: Table) -> Iterator[Prices]:
    table = reports.data_rows(table)
    identifier = reports.identifiers(table, "locationid") if table.has("locationid") else None
    # The five-minute CSV has no names. The warehouse looks them up by identifier.
    location = table.names(*_NAME_COLUMNS) if identifier is None or table.has(*_NAME_COLUMNS) else identifier
    has_preliminary_layout = table.has("h") and table.has("location") and table.has("energy")
    if has_preliminary_layout or reports.is_five_minute(table):
        market = "real_time"
    else:
        market = named_market(table, {"day_ahead": "dalmp", "real_time": "rtlmp"})
    rows = reports.intervals(table, market, location)
    yield energy_prices(
        table,
        rows._replace(revision=PRELIMINARY) if has_preliminary_layout else rows,
        location,
        location_id=identifier,
        lmp=table.prices(*_LMP_COLUMNS),
        energy=table.optional_prices("energycomponent", "energy"),
        congestion=table.optional_prices("congestioncomponent", "congestion"),
        loss=table.optional_prices("marginallosscomponent", "losscomponent", "loss"),
    )


DATASET = Dataset(
    ISO,
    "lmp",
    "Day-ahead, hourly real-time and five-minute energy prices, preliminary and final.",
    (Kind.ENERGY,),
    header=(
        reports.TIME_COLUMNS,
        "|".join(("locationid", *_NAME_COLUMNS)),
        "|".join(_LMP_COLUMNS),
        "energy(component)?",
    ),
    read=read,
)
