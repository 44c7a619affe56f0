"""Day-ahead and 15-minute ancillary prices: reports 13091 (a column per service), 12329, 24898 and 25570."""

from collections.abc import Iterator

from loadworth.ingest.dataset import Dataset
from loadworth.ingest.ercot import ISO, api, columns, mis, site
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.prices import Kind, Prices, ancillary_prices
from loadworth.ingest.table import Table


def read(table: Table) -> Iterator[Prices]:
    if not table.has(*columns.QUARTER_COLUMNS, "hourending"):
        raise UnreadableFile("it is a real-time report without its Delivery Interval; import it as published")
    table = columns.without_stray_rows(table)
    if table.has(*columns.SERVICE_PRICE_COLUMNS):
        service = table.names(*columns.SERVICE_COLUMNS)
        yield from columns.service_prices(table, service, columns.delivery_intervals(table, service))
        return
    rows = columns.delivery_intervals(table, table.constant(columns.REGION))
    for name, product in columns.PRODUCTS.items():
        if table.has(name.lower()):
            yield ancillary_prices(table, rows, columns.REGION, product, price=table.prices(name.lower()))


_FEEDS = (
    site.feed(
        "dam_ancillary",
        "day_ahead",
        "ancillary",
        api.rows("np4-188-cd/dam_clear_price_for_cap"),
        mis.yearly(13091),
        mis.recent(12329, kept_days=31, files_per_day=1),
        api.archived("np4-188-cd", files_per_day=1),
    ),
    site.feed(
        "rt_ancillary",
        "real_time_15min",
        "ancillary",
        api.rows("np6-331-cd/rt_clear_price_cap"),
        mis.yearly(25570),
        mis.recent(24898, kept_days=7, files_per_day=96),
    ),
)

DATASET = Dataset(
    ISO,
    "ancillary",
    "Day-ahead and 15-minute real-time prices of regulation up and down, RRS, non-spin and ECRS.",
    (Kind.ANCILLARY,),
    header=(
        "deliverydate",
        "|".join(columns.HOUR_COLUMNS),
        "|".join((*columns.SERVICE_PRICE_COLUMNS, *map(str.lower, columns.PRODUCTS))),
    ),
    read=read,
    year_to_date_column=columns.YEARLY_DATE_HEADER,
    feeds=_FEEDS,
)
