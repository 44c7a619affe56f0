"""Day-ahead prices of imbalance reserve and reliability capacity by node: DAM_CAP_PRC_GRP."""

from collections.abc import Iterator
from datetime import date

from loadworth.ingest.caiso import ISO, columns, site
from loadworth.ingest.dataset import Dataset
from loadworth.ingest.prices import Kind, PriceRows, RowIntervals, unvalued_prices
from loadworth.ingest.table import Table

_MARKET_OPENED = date(2026, 5, 1)
_PRODUCT_COLUMNS = ("product", "producttype")
_PRODUCTS = {
    "IRU": "imbalance_reserve_up",
    "IRD": "imbalance_reserve_down",
    "RCU": "reliability_capacity_up",
    "RCD": "reliability_capacity_down",
}


def read(table: Table) -> Iterator[PriceRows]:
    table, product = columns.known_items(table, _PRODUCTS, *_PRODUCT_COLUMNS)
    yield unvalued_prices(
        table,
        RowIntervals("day_ahead", *columns.spans(table)),
        table.names(*columns.NODE_COLUMNS),
        product.replace(_PRODUCTS),
        price=table.prices("marginalclearingprice"),
    )


DATASET = Dataset(
    ISO,
    "imbalance_reserves",
    "Day-ahead prices of imbalance reserve and reliability capacity, since May 2026. They are kept, and not valued.",
    (Kind.UNVALUED,),
    header=(*columns.STAMPS, "|".join(columns.NODE_COLUMNS), "|".join(_PRODUCT_COLUMNS), "marginalclearingprice"),
    read=read,
    ignored_columns=(*columns.IGNORED, "(capacity|congestion|loss)price"),
    feeds=(site.group_feed("dam_imbalance_reserves", "DAM_CAP_PRC_GRP", _MARKET_OPENED),),
)
