"""Reports of one product for all of PJM: regulation as billed, and the scheduling reserve that ended in 2022."""

from collections.abc import Iterator
from datetime import date

from loadworth.ingest.dataset import Dataset
from loadworth.ingest.download.feed import Feed
from loadworth.ingest.errors import OtherReport
from loadworth.ingest.pjm import ISO, rows, site
from loadworth.ingest.prices import Kind, PriceRows, ancillary_prices
from loadworth.ingest.table import Table


def read(table: Table) -> Iterator[PriceRows]:
    if not table.has("rmccp", "dasrmcp"):
        raise OtherReport(
            "it is reg_market_results, which has regulation's MW, mileage and scores but no prices; those are in "
            f"reserve_market_results and reg_zone_prelim_bill{_mileage_ratio(table)}"
        )
    market, product = ("real_time", "regulation") if table.has("rmccp") else ("day_ahead", "thirty_minute")
    table = rows.with_figures(table, "rmccp", "dasrmcp")
    zone = table.constant(rows.SYSTEM_ZONE)
    yield ancillary_prices(
        table,
        rows.intervals(table, market, zone),
        zone,
        product,
        price=table.prices("rmccp", "dasrmcp"),
        mileage=table.optional_prices("rmpcp"),
    )


def _mileage_ratio(table: Table) -> str:
    """Of the sums, since the slow signal may not move at all in an hour."""
    if not (table.has("regahourly") and table.has("regdhourly") and (slow := table.numbers("regahourly").sum())):
        return ""
    ratio = float(table.numbers("regdhourly").sum()) / float(slow)
    return f". In it RegD moved {ratio:.2f} times as far as RegA: for a load on RegD, that is mileage_mw_per_mw_hour"


_FEEDS = (
    # The reserve results have the same prices from June 2013.
    Feed(
        "reg_zone_prelim_bill",
        "real_time",
        "ancillary",
        (site.route("reg_zone_prelim_bill", 183),),
        first_day=date(2012, 10, 1),
        last_day=date(2013, 6, 13),
    ),
    Feed(
        "dasr_results",
        "day_ahead",
        "ancillary",
        (site.route("dasr_results", 183),),
        first_day=date(2008, 6, 1),
        last_day=date(2022, 9, 30),
    ),
)

DATASET = Dataset(
    ISO,
    "regulation",
    "Hourly regulation prices as billed, and the day-ahead scheduling reserve.",
    (Kind.ANCILLARY,),
    header=(rows.STAMPS, "rmccp|dasrmcp|rtoperfscore|reg[ad]hourly"),
    read=read,
    ignored_columns=(*rows.IGNORED_COLUMNS, "total.+"),
    feeds=_FEEDS,
)
