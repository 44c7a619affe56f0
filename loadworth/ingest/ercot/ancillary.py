"""Day-ahead and 15-minute ancillary prices: reports 13091 (a column per service), 12329, 24898, 25570, corrections."""

from collections.abc import Iterator

from loadworth.ingest.dataset import Dataset
from loadworth.ingest.ercot import ISO, api, columns, corrections, mis, site
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.prices import Kind, PriceRows, ancillary_prices
from loadworth.ingest.table import Table


def read(table: Table) -> Iterator[PriceRows]:
    # Of the day-ahead reports, only the corrections have a Delivery Hour.
    is_day_ahead_correction = table.has("mcpccorrected") and "RTM_" not in table.document.names[0].upper()
    if not (table.has(*columns.QUARTER_COLUMNS, "hourending") or is_day_ahead_correction):
        raise UnreadableFile("it is a real-time report without its Delivery Interval; import it as published")
    table = columns.without_stray_rows(table)
    if table.has(*columns.SERVICE_PRICE_COLUMNS):
        yield columns.service_prices(table, columns.delivery_intervals)
        return
    for name, product in columns.PRODUCTS.items():
        if table.has(name.lower()):
            price = table.prices(name.lower())
            hours = columns.delivery_intervals(table, table.constant(name), price)
            yield ancillary_prices(table, hours, columns.REGION, product, price=price)


_FEEDS = (
    site.feed(
        "dam_ancillary",
        "day_ahead",
        "ancillary",
        api.rows("np4-188-cd/dam_clear_price_for_cap", 5 * 24),
        mis.yearly(13091),
        mis.recent(12329, kept_days=31, files_per_day=1),
        api.archived("np4-188-cd", files_per_day=1),
    ),
    site.feed(
        "rt_ancillary",
        "real_time_15min",
        "ancillary",
        api.rows("np6-331-cd/rt_clear_price_cap", 5 * 96),
        mis.yearly(25570),
        mis.recent(24898, kept_days=7, files_per_day=96, most_days=1),
    ),
    corrections.feed("dam_ancillary_corrections", "day_ahead", "ancillary", "DAM_MCPC"),
    corrections.feed("rt_ancillary_corrections", "real_time_15min", "ancillary", "RTM_MCPC_SPP"),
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
    ignored_columns=columns.IGNORED,
    year_to_date_column=columns.YEARLY_DATE_HEADER,
    feeds=_FEEDS,
)
