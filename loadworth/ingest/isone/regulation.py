"""Regulation prices, from the five-minute CSV and the web services. It clears in real time only."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from loadworth.ingest.dataset import Dataset
from loadworth.ingest.download.feed import Feed
from loadworth.ingest.isone import ISO, reports, site
from loadworth.ingest.prices import Kind, PriceRows, ancillary_prices
from loadworth.ingest.table import Table

_CAPACITY_COLUMNS = ("regulationcapacityclearingprice", "regcapacityclearingprice")
_SERVICE_COLUMNS = ("regulationserviceclearingprice", "regserviceclearingprice")


def read(table: Table) -> Iterator[PriceRows]:
    table = reports.data_rows(table)
    zone = table.constant(reports.SYSTEM_ZONE)
    yield ancillary_prices(
        table,
        reports.intervals(table, "real_time", zone),
        zone,
        "regulation",
        price=_capacity_price(table),
        mileage=table.optional_prices(*_SERVICE_COLUMNS),
    )


def _capacity_price(table: Table) -> pl.Series:
    """One clearing price paid for everything until March 2015. Since then that field is a zero for nothing."""
    if not table.has("regclearingprice"):
        return table.prices(*_CAPACITY_COLUMNS)
    single = table.prices("regclearingprice")
    is_before_split = table.instants("begindate") < reports.REGULATION_SPLIT_UTC
    single = single.set(~is_before_split, None)
    return single.fill_null(pl.lit(table.optional_prices(*_CAPACITY_COLUMNS)))


_FEEDS = (
    Feed(
        "regulation_5min",
        "real_time",
        "ancillary",
        (site.web_service("fiveminutercp/final"), site.report("fiveminrcp", type="final")),
        first_day=date(2017, 12, 1),
        certain_from=date(2025, 1, 1),
        grace_days=7,
        correction_days=7,
        least_share=0.9,
    ),
    Feed(
        "regulation_hourly",
        "real_time",
        "ancillary",
        (site.web_service("hourlyrcp/final"),),
        first_day=date(2015, 3, 31),
        grace_days=7,
        correction_days=7,
    ),
)

DATASET = Dataset(
    ISO,
    "regulation",
    "Hourly and five-minute regulation prices: capacity, and service (mileage).",
    (Kind.ANCILLARY,),
    header=(reports.TIME_COLUMNS, "|".join((*_CAPACITY_COLUMNS, "regclearingprice"))),
    read=read,
    ignored_columns=("hourend",),
    feeds=_FEEDS,
)
