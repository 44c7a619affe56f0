"""The capacity auctions' clearing prices, from the monthly ICAP market report."""

import re
from collections.abc import Iterator
from datetime import datetime

import polars as pl

from loadworth.ingest import clock, spellings
from loadworth.ingest.dataset import Dataset
from loadworth.ingest.download.feed import Feed
from loadworth.ingest.nyiso import ISO, documents
from loadworth.ingest.prices import AUCTIONS, FINAL, Kind, PriceRows, capacity_prices
from loadworth.ingest.table import Table

_PRICE_COLUMN = re.compile(f"(nyca|ghij|nyc|li)({'|'.join(AUCTIONS)})")
_REVISED_NAME = re.compile(
    rf"(?P<month>{'|'.join(spellings.MONTHS)})[a-z]*[-_ ]+(?P<year>20\d\d)[-_ ]+version[-_ ]*(?P<version>[1-9]\d?)"
)


def read(table: Table) -> Iterator[PriceRows]:
    columns = [match for key in table.headers if (match := _PRICE_COLUMN.fullmatch(key))]
    if not columns:
        table.note("the row above Strip, Monthly and Spot names no locality")
        return
    table = table.where(pl.any_horizontal(pl.col(match[0]).is_not_null() for match in columns))
    for rows, revision in _by_revision(table):
        month = clock.to_utc(_months(rows), ISO.time_zone)
        for match in columns:
            yield capacity_prices(rows, match[2], month, match[1].upper(), rows.prices(match[0]), revision)


def _months(table: Table) -> pl.Series:
    return table.wall_clock("date").dt.truncate("1mo")


def _by_revision(table: Table) -> list[tuple[Table, int]]:
    """A report's version is the revision of its own month.

    The years before it go by when the workbook was saved, so that a later report can still correct them.
    """
    name = _REVISED_NAME.search(table.document.names[0].lower())
    if not name:
        return [(table, FINAL)]
    is_own = _months(table) == datetime(int(name["year"]), spellings.MONTHS.index(name["month"]) + 1, 1)
    return [(table.where(~is_own), FINAL), (table.where(is_own), int(name["version"]))]


DATASET = Dataset(
    ISO,
    "capacity",
    "Clearing prices of the strip, monthly and spot capacity auctions, by locality.",
    (Kind.CAPACITY,),
    header=("date", *AUCTIONS),
    read=read,
    sheet_name="MCP Table",
    has_two_row_header=True,
    feeds=(
        Feed(
            "capacity",
            "auction",
            "capacity",
            (documents.REPORTS,),
            first_day=documents.FIRST_DAY,
            certain_from=documents.FIRST_DAY,
            lag_days=0,
            grace_days=45,
            correction_days=120,
        ),
    ),
)
