"""The capacity auctions' clearing prices, from the monthly ICAP market report."""

import calendar
import re
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from itertools import groupby

import polars as pl

from loadworth.ingest import clock
from loadworth.ingest.dataset import Dataset
from loadworth.ingest.download.client import Client, Conditions, Download, Site, expect_zip
from loadworth.ingest.download.feed import Feed, Request, Route, Scope
from loadworth.ingest.nyiso import ISO
from loadworth.ingest.prices import AUCTIONS, Kind, Prices, capacity_prices
from loadworth.ingest.table import Table

DOCUMENTS = Site("nyiso_documents", "https://www.nyiso.com/documents/20142", pause_seconds=1)

_PRICE_COLUMN = re.compile(f"(nyca|ghij|nyc|li)({'|'.join(AUCTIONS)})")
_FOLDERS = {
    2019: "4266869",
    2020: "10106066",
    2021: "18170164",
    2022: "27447313",
    2023: "35397361",
    2024: "42146126",
    2025: "48997190",
    2026: "56195933",
}


def read(table: Table) -> Iterator[Prices]:
    columns = [match for key in table.headers if (match := _PRICE_COLUMN.fullmatch(key))]
    if not columns:
        table.note("the row above Strip, Monthly and Spot names no locality")
        return
    table = table.where(pl.any_horizontal(pl.col(match[0]).is_not_null() for match in columns))
    month = clock.to_utc(table.wall_clock("date").dt.truncate("1mo"), ISO.time_zone)
    for match in columns:
        yield capacity_prices(table, match[2], month, match[1].upper(), table.prices(match[0]))


def _folder(client: Client, year: int) -> str | None:
    return {**_FOLDERS, **client.options.folders.get(ISO.name, {})}.get(year)


def _unknown_folder(client: Client, scope: Scope, day: date) -> str | None:
    if _folder(client, day.year):
        return None
    return (
        f"the folder of {day.year}'s ICAP market reports is not known; copy the number after /20142/ from a "
        f'report\'s link, and set {day.year} = "NUMBER" under [refresh.folders.nyiso]'
    )


def _reports(client: Client, scope: Scope, days: Sequence[date]) -> Iterator[Request]:
    """The newest first, since it holds the months before it too."""
    for month, its_days in groupby(reversed(days), lambda day: day.replace(day=1)):
        name = f"ICAP-Market-Report-{calendar.month_name[month.month]}-{month.year}.xlsx"
        yield Request(name, list(its_days), partial(_get, client, f"{_folder(client, month.year)}/{name}"))


def _get(client: Client, path: str, conditions: Conditions) -> Download:
    return client.get(DOCUMENTS, path, headers=conditions, expect=expect_zip)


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
            (Route(DOCUMENTS, _reports, 365, _unknown_folder),),
            first_day=date(min(_FOLDERS), 1, 1),
            certain_from=date(min(_FOLDERS), 1, 1),
            lag_days=0,
            grace_days=45,
        ),
    ),
)
