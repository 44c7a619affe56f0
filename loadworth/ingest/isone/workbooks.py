"""Where each year's SMD workbook is: in the settings, at a known path, or in the site's list of files."""

import json
import re
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial

from loadworth.ingest.download.client import Client, Conditions, Download, expect_data, expect_json, expect_zip
from loadworth.ingest.download.errors import Absent, Failed, NotUnderstood
from loadworth.ingest.download.feed import FeedScope, FileRequest, Route
from loadworth.ingest.isone import ISO, site

_KNOWN_PATHS = {
    **{year: f"markets/hstdata/znl_info/hourly/{year}_smd_hourly.xls" for year in range(2003, 2014)},
    2014: "2015/05/2014_smd_hourly.xls",
    2015: "2015/02/smd_hourly.xls",
    2016: "2016/02/smd_hourly.xls",
    **{year: f"{year}/02/{year}_smd_hourly.xlsx" for year in range(2017, 2024)},
    2024: "100008/2024_smd_hourly.xlsx",
    2025: "100020/2025_smd_hourly.xlsx",
    2026: "100032/2026_smd_hourly.xlsx",
}
_LISTING = "isoexpress/web/reports/download/docWidgetGetMore"
_LISTED_PATH = re.compile(r"/static-assets/documents/(?P<path>[\w/]+/(?P<year>\d{4})_smd_hourly[\w-]*\.xlsx?)")
_FILES_ON_A_PAGE = 40
_MOST_PAGES = 10


def _requests(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[FileRequest]:
    year = days[0].year
    ending = _KNOWN_PATHS.get(year, "xlsx").rpartition(".")[2]
    yield FileRequest(f"{year}_smd_hourly.{ending}", days, partial(_fetch, client, year))


def _fetch(client: Client, year: int, conditions: Conditions) -> Download:
    if folder := client.options.folders.get(ISO.name, {}).get(year):
        return _get(client, f"{folder}/{year}_smd_hourly.xlsx", conditions)
    if year not in _KNOWN_PATHS:
        return _get(client, _listed_path(client, year), conditions)
    try:
        return _get(client, _KNOWN_PATHS[year], conditions)
    except Absent:
        # A workbook that is posted again may move.
        return _get(client, _listed_path(client, year), conditions)


def _get(client: Client, path: str, conditions: Conditions) -> Download:
    expect = expect_zip if path.endswith(".xlsx") else expect_data
    return client.get(site.WEB, f"static-assets/documents/{path}", headers=conditions, expect=expect)


def _listed_path(client: Client, year: int) -> str:
    try:
        for path in _listed_paths(client):
            if (match := _LISTED_PATH.fullmatch(path)) and int(match["year"]) == year:
                return match["path"]
    except (Absent, Failed) as error:
        client.note(
            f"ISO-NE's list of workbooks cannot be read ({error}), so the daily files stand in for {year}; copy the "
            f'number after /documents/ from its link, and set {year} = "NUMBER" under [refresh.folders.isone]'
        )
    raise Absent(f"ISO-NE lists no SMD workbook for {year}")


def _listed_paths(client: Client) -> Iterator[str]:
    for page in range(_MOST_PAGES):
        query = {"start": page * _FILES_ON_A_PAGE, "treenode": "zone-info"}
        reply = site.get_with_cookie(client, _LISTING, query, expect_json)
        try:
            paths = [str(file.get("path")) for file in json.loads(reply.content or b"")["data"]]
        except (AttributeError, LookupError, TypeError):
            raise NotUnderstood(f"{reply.url}: the reply is no list of files") from None
        yield from paths
        if len(paths) < _FILES_ON_A_PAGE:
            return


ROUTE = Route(site.WEB, _requests, 366, report="SMD Hourly Data")
