"""Day-ahead and 15-minute energy prices: reports 13060, 13061, 12331 and 12301, and their corrections."""

from collections.abc import Iterator

from loadworth.ingest.dataset import Dataset
from loadworth.ingest.ercot import ISO, api, columns, corrections, mis, site
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.prices import Kind, PriceRows, energy_prices
from loadworth.ingest.table import Table

_PRICE_COLUMNS = ("sppcorrected", "settlementpointprice")


def read(table: Table) -> Iterator[PriceRows]:
    if table.has("settlementpointtype") and not table.has(*columns.QUARTER_COLUMNS, "hourending"):
        raise UnreadableFile("it is a real-time report without its Delivery Interval; import it as published")
    table = columns.without_stray_rows(table)
    location = table.names(*columns.POINT_COLUMNS)
    if table.has("settlementpointtype"):
        # A load zone comes twice under one name: weighted by time, and weighted by energy.
        location = (location + "_EW").zip_with(table.names("settlementpointtype").str.ends_with("EW"), location)
    price = table.prices(*_PRICE_COLUMNS)
    yield energy_prices(table, columns.delivery_intervals(table, location, price), location, lmp=price)


_FEEDS = (
    site.feed(
        "dam_spp",
        "day_ahead",
        "energy",
        api.rows("np4-190-cd/dam_stlmnt_pnt_prices", 24, by_point=True),
        mis.yearly(13060),
        mis.recent(12331, kept_days=31, files_per_day=1),
        api.archived("np4-190-cd", files_per_day=1),
    ),
    site.feed(
        "rt_spp",
        "real_time_15min",
        "energy",
        api.rows("np6-905-cd/spp_node_zone_hub", 2 * 96, by_point=True),
        mis.yearly(13061),
        mis.recent(12301, kept_days=7, files_per_day=96, most_days=2),
        api.archived("np6-905-cd", files_per_day=96),
    ),
    corrections.feed("dam_corrections", "day_ahead", "energy", "DAM_SPP"),
    corrections.feed("rt_corrections", "real_time_15min", "energy", "RTM_SPP"),
)

DATASET = Dataset(
    ISO,
    "settlement_point_prices",
    "Day-ahead and 15-minute real-time energy prices at hubs, load zones and nodes.",
    (Kind.ENERGY,),
    header=("deliverydate", *map("|".join, (columns.HOUR_COLUMNS, columns.POINT_COLUMNS, _PRICE_COLUMNS))),
    read=read,
    ignored_columns=columns.IGNORED,
    year_to_date_column=columns.YEARLY_DATE_HEADER,
    feeds=_FEEDS,
)
