"""The yearly workbooks of hourly load by weather zone, which ERCOT lists on a page of its site."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial

import polars as pl

from loadworth.ingest import clock, system_load
from loadworth.ingest.clock import HOUR
from loadworth.ingest.dataset import Dataset
from loadworth.ingest.download.client import Client, Conditions, Download, expect_data, expect_zip
from loadworth.ingest.download.errors import NotUnderstood
from loadworth.ingest.download.feed import Feed, FeedScope, FileRequest, Route
from loadworth.ingest.ercot import ISO, columns
from loadworth.ingest.ercot.mis import MIS
from loadworth.ingest.prices import Kind, PriceRows
from loadworth.ingest.table import Table

_STAMP_COLUMNS = ("hourending", "hourend")
_SECOND_PASS_MARK = r"(?i)\s*DST$"
_PAGE = "gridinfo/load/load_hist"
_LINK = re.compile(
    r"/(files/docs/[\d/]+/(?:native_load_(\d{4})|(\d{4})_ercot_hourly_load_data)[\w-]*\.(?:zip|xlsx?))", re.IGNORECASE
)


def read(table: Table) -> Iterator[PriceRows]:
    column = table.pick(*_STAMP_COLUMNS)
    stamps = table.rows[column]
    table = replace(table, rows=table.rows.with_columns(stamps.str.replace(_SECOND_PASS_MARK, "")))
    local = _local_starts(table, column)
    second_pass = stamps.str.contains(_SECOND_PASS_MARK)
    if not second_pass.any():
        second_pass = clock.unmarked_second_pass(table, local, table.constant(""), ISO.time_zone)
    hours = system_load.hours(table, column, clock.to_utc(local, ISO.time_zone, second_pass))
    yield system_load.actual(table, hours, system_load.megawatts(table, "ercot"))


def _local_starts(table: Table, column: str) -> pl.Series:
    """Old workbooks hold date cells that have drifted by up to a minute, and either label for spring's second hour."""
    end = table.wall_clock(column)
    on_the_hour = end.dt.round("1h")
    start = on_the_hour.zip_with((end - on_the_hour).dt.total_seconds().abs() <= 60, end) - HOUR
    return (start - HOUR).zip_with(clock.is_skipped(start, ISO.time_zone), start)


def _requests(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[FileRequest]:
    if path := _listed_paths(client).get(days[0].year):
        yield FileRequest(path.rpartition("/")[2], days, partial(_fetch, client, path))


def _listed_paths(client: Client) -> dict[int, str]:
    """By year. A path holds the day of its posting, so of two the greater is the later."""
    if _PAGE not in client.memory:
        page = client.get(MIS, _PAGE, expect=lambda content: None)
        if not (links := _LINK.findall((page.content or b"").decode(errors="replace"))):
            raise NotUnderstood(f"{page.url}: the page has no link to a yearly file of load")
        client.memory[_PAGE] = {int(year or old_year): path for path, year, old_year in sorted(links)}
    paths: dict[int, str] = client.memory[_PAGE]
    return paths


def _fetch(client: Client, path: str, conditions: Conditions) -> Download:
    expect = expect_data if path.lower().endswith(".xls") else expect_zip
    return client.get(MIS, path, headers=conditions, expect=expect)


DATASET = Dataset(
    ISO,
    "native_load",
    "The yearly workbook of hourly system load, as settled.",
    (Kind.LOAD,),
    header=("|".join(_STAMP_COLUMNS), "ercot"),
    read=read,
    ignored_columns=(columns.LOAD_ZONES,),
    year_to_date_column="hour ending",
    feeds=(
        # It is posted in whole months, about ten days late. Old years lack an hour here and there.
        Feed(
            "native_load",
            "real_time",
            "load",
            (Route(MIS, _requests, 366, report="Native_Load"),),
            first_day=date(2004, 1, 1),
            certain_from=date(2004, 1, 1),
            grace_days=60,
            correction_days=90,
            least_share=0.9,
        ),
    ),
)
