"""Regional shadow prices of regulation, mileage and reserves: PRC_AS and PRC_INTVL_AS."""

from collections.abc import Iterator

from loadworth.ingest.caiso import ISO, columns, site
from loadworth.ingest.caiso.routes import Query
from loadworth.ingest.dataset import Dataset
from loadworth.ingest.prices import Kind, PriceRows, ancillary_prices
from loadworth.ingest.table import Table

_CAPACITY = {
    "RU_CLR_PRC": "regulation_up",
    "RD_CLR_PRC": "regulation_down",
    "SP_CLR_PRC": "spin",
    "NS_CLR_PRC": "nonspin",
}
_MILEAGE = {"RMU_CLR_PRC": "regulation_up", "RMD_CLR_PRC": "regulation_down"}


def read(table: Table) -> Iterator[PriceRows]:
    table, item = columns.known_items(table, _CAPACITY | _MILEAGE)
    price = table.prices(*columns.PRICE_COLUMNS)
    is_mileage = item.is_in(list(_MILEAGE))
    yield ancillary_prices(
        table,
        columns.intervals(table),
        table.names("ancregion"),
        item.replace(_CAPACITY | _MILEAGE),
        price=price.set(is_mileage, None),
        mileage=price.set(~is_mileage, None),
    )


_FEEDS = (
    site.ancillary_feed("dam_ancillary", "day_ahead", Query("PRC_AS", "DAM", 12), "RU RD SR NR RMU RMD"),
    site.ancillary_feed("hasp_ancillary", "hour_ahead", Query("PRC_AS", "HASP", 12), "RU RD SR NR"),
    site.real_time_ancillary_feed("rt_ancillary", Query("PRC_INTVL_AS", "RTM", 1)),
)

DATASET = Dataset(
    ISO,
    "ancillary",
    "Day-ahead, hour-ahead and 15-minute shadow prices of regulation, mileage and reserves, by nested region.",
    (Kind.ANCILLARY,),
    header=(*columns.HEADER, "ancregion"),
    read=read,
    ignored_columns=columns.IGNORED,
    feeds=_FEEDS,
)
